"""A prior as the three fields of its form, and back."""

from typing import Any, NamedTuple

from bayes_surplus.errors import InputError
from bayes_surplus.inputs.cells.numbers import find_notation, is_missing
from bayes_surplus.priors import RESILIENCE

KEYS = {
    "r": "Growth rate r",
    "K": "Unfished biomass K",
    "initial_depletion": "Initial B/K",
    "final_depletion": "Final B/K",
    "process_sd": "Process error (log sd)",
}
KEPT = "kept"


class Form(NamedTuple):
    """One way to give a prior: its words, and the labels of the numbers that it needs."""

    words: str
    numbers: tuple[str, ...] = ()


FORMS = {
    "default": Form("The method's default"),
    **{level: Form(f"{level.capitalize()} resilience") for level in RESILIENCE},
    "range": Form("A range", ("From", "To")),
    "median": Form("A median and cv", ("Median", "cv")),
    "typical": Form("A typical value", ("Typically",)),
    "learnt": Form("Learnt from assessed stocks"),
    "none": Form("None"),
    KEPT: Form("As in the assessment file"),
}


def offered(key: str, method: str) -> list[str]:
    own = {
        "r": [*RESILIENCE, "range", "median"],
        "process_sd": ["typical", "median"],
        "final_depletion": ["range", "median", "learnt", *["none"] * (method not in ("ocom", "sra"))],
        "initial_depletion": ["range", "median", *["learnt"] * (method == "empirical")],
    }
    return ["default", *own.get(key, ["range", "median"])]


def to_fields(spec: Any) -> tuple[str, list[Any]]:
    """The form and its numbers."""
    match spec:
        case None:
            return "default", []
        case "learnt" | "none":
            return spec, []
        case {"resilience": str(level)} if level in RESILIENCE:
            return level, []
        case {"range": [low, high]} if len(spec) == 1:
            return "range", [low, high]
        case {"median": median, "cv": cv} if len(spec) == 2:
            return "median", [median, cv]
        case {"typical": sd}:
            return "typical", [sd]
    return KEPT, []


def from_fields(form: str, first: Any, second: Any) -> Any:
    """The prior as an assessment file has it; None for the default."""
    specs = {"default": None, "range": {"range": [first, second]}, "median": {"median": first, "cv": second}}
    return (specs | {"typical": {"typical": first}}).get(
        form, {"resilience": form} if form in RESILIENCE else form
    )


def as_number(text: Any) -> Any:
    """What is no number stays as it was typed, for the assessment file's reader to refuse by name."""
    typed = " ".join(str(text).split())
    if typed.isdecimal():
        return int(typed)
    # A point is always the decimal mark here. A comma may be, but 1,234 could be either and is refused.
    notation = find_notation([typed], delimiter="", ratios=True)
    try:
        return typed if is_missing(typed) else notation.read(typed)
    except InputError:
        return typed
