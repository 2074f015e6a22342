"""The model's names as a paper writes them."""

import re
from collections.abc import Iterable

import pandas as pd

from bayes_surplus.model import pieces
from bayes_surplus.plumbing.text import listing, recorded_catch

LABELS = {"B_K": "B/K", "B_Bmsy": "B/Bmsy", "F_Fmsy": "F/Fmsy"}
_WORDS = {
    **LABELS,
    "psi": "initial depletion",
    "process_sd": "process error",
    "extra_index_sd": "index error",
    "indices": "index settings",
    **pieces.WORDS,
}


def words(name: str) -> str:
    """``catchability[survey]`` is "catchability of survey", and ``B_K[1990]`` is "B/K in 1990"."""
    stem, _, member = name.removesuffix("]").partition("[")
    said = _WORDS.get(stem, stem.replace("_", " "))
    if stem == "psi":
        return f"expected {said}"
    joint = "of" if stem in ("catchability", "extra_index_sd") else "in"
    return f"{said} {joint} {member}" if member else said


def prior_words(names: Iterable[str]) -> str:
    """Priors as a sentence names them: "K, catchability and final depletion"."""
    return listing(dict.fromkeys(words(name.split("[")[0]).removeprefix("expected ") for name in names))


def without_keys(text: str) -> str:
    """A prior's basis, with the keys of the depletion priors as words."""
    return re.sub(r"\b(initial|intermediate|final)_depletion\b", r"\1 depletion", text)


def catch_rows(catch: pd.Series, unit: str) -> dict[str, str]:
    """The last catch and the mean of five years, as a status table starts. `unit` ends each label."""
    recent, last = catch.iloc[-5:], catch.index[-1]
    return {
        f"Catch in {last}{unit}": recorded_catch(catch.iloc[-1]),
        f"Mean catch {recent.index[0]}–{last}{unit}": recorded_catch(recent.mean()),
    }
