"""The parts of the page that the user fills in."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from htmltools import Tag, TagList, tags
from shiny import ui

from bayes_surplus.keys.validation import key_names
from bayes_surplus.learnt.features import GROUPS
from bayes_surplus.plots.data import data as data_figure
from bayes_surplus.plots.prior_posterior import prior_alone
from bayes_surplus.plots.style import offscreen
from bayes_surplus.plumbing.text import number
from bayes_surplus.priors import Range, ResolvedPrior
from bayes_surplus.results.wording import without_keys
from bayes_surplus.settings import rules
from bayes_surplus.settings.methods import METHODS
from bayes_surplus.web import columns, priors
from bayes_surplus.web.controls import action, button, field, picture, row, select
from bayes_surplus.web.workspace import Workspace

_SETTINGS: dict[str, tuple[str, Mapping[Any, str]]] = {
    "group": ("Group of species", {group: group.replace("_", " and ").capitalize() for group in GROUPS}),
    "production": ("Production curve", {"schaefer": "Schaefer", "fox": "Fox", "pella": "Pella-Tomlinson"}),
    "seasons": ("Steps in a year", {1: "1", 2: "2", 4: "4", 12: "12"}),
}
_READING = {
    "decimal": ("Decimal mark", {"": "As it appears", ".": "Point", ",": "Comma"}),
    "blank_catch": ("A blank among fleets", {"": "Ask me", "zero": "Is no catch"}),
    "missing_catch": ("A gap in the catch", {"": "Ask me", "estimate": "Is estimated"}),
}
_RULE = {
    "trigger": ("Trigger (B/Bmsy)", rules.TRIGGER),
    "limit": ("Limit (B/Bmsy)", rules.LIMIT),
    "percentile": ("Percentile", f"{rules.PERCENTILE:g}"),
    "max_change": ("Largest change (0.2 is 20%)", "no cap"),
    "interim_catch": ("Catch of the year between", "no such year"),
}


def data_form(work: Workspace) -> TagList:
    if not work.sheets:
        return TagList(tags.p("Start with a spreadsheet of the catch by year, and any index of abundance."))
    labels = (("stock", "Name of the stock"), ("unit", "Unit of catch"))
    choices = (
        select(words, own, work.data.get(key, ""), action("reading", key=key))
        for key, (words, own) in _READING.items()
    )
    typed = (("stock", "Stock to take from a table of several"), ("encoding", "Encoding"))
    return TagList(
        row(*(field(words, work.document.get(key, ""), action("label", key=key)) for key, words in labels)),
        *(_sheet(work, place) for place in range(len(work.sheets))),
        tags.fieldset(
            tags.legend("If the files leave it open"),
            row(
                *choices,
                *(field(words, work.data.get(key, ""), action("reading", key=key)) for key, words in typed),
            ),
        ),
    )


def _sheet(work: Workspace, place: int) -> Tag:
    sheet = work.sheets[place]
    uses = (
        select(name, columns.USES, use, action("use", sheet=place, column=name))
        for name, use in columns.uses(sheet, work.data).items()
    )
    return tags.fieldset(tags.legend(str(sheet)), row(*uses, button("Remove", action("drop", sheet=place))))


def data_view(work: Workspace) -> TagList:
    if (stock := work.stock) is None:
        return TagList()
    return TagList(
        picture("The catch and the indices by year", lambda: data_figure(stock)),
        tags.ul(*map(tags.li, stock.remarks)),
    )


def scenario_form(work: Workspace, name: str) -> TagList:
    if not name:
        return TagList(tags.p("Scenarios appear here once there are data."))
    own = work.scenarios[name]
    method = str(own.get("method"))
    known = key_names(METHODS[method].keys) if method in METHODS else []
    settings = (
        select(words, {"": "Default", **choices}, own.get(key, ""), action("setting", scenario=name, key=key))
        for key, (words, choices) in _SETTINGS.items()
        if key in known
    )
    return TagList(
        row(
            field(f"Name ({method})", name, action("rename", scenario=name)),
            button("Copy", action("copy", scenario=name)),
            button("Remove", action("remove", scenario=name)),
        ),
        *(_prior(work, name, key, method) for key in priors.KEYS if key in known),
        row(*settings),
    )


def _prior(work: Workspace, name: str, key: str, method: str) -> Tag:
    form, numbers = priors.to_fields(work.scenarios[name].get(key))
    does = action("prior", scenario=name, key=key)
    starts = _starts(resolved(work, name, key))
    options = (
        tags.option(
            priors.FORMS[each].words,
            {
                "data-labels": "|".join(priors.FORMS[each].numbers),
                "data-starts": "|".join(starts.get(each, ())),
            },
            value=each,
            selected=each == form,
        )
        for each in dict.fromkeys([*priors.offered(key, method), form])
    )
    labels = priors.FORMS[form].numbers
    boxes = (
        field(label, value, {"name": part, "id": f"{does['id']}-{part}"})
        for part, label, value in zip(
            ("first", "second"), (*labels, "", ""), (*numbers, "", ""), strict=False
        )
    )
    choice = tags.select(*options, name="form", id=f"{does['id']}-form", class_="form-select")
    entry = row(tags.label(tags.span(priors.KEYS[key], class_="prior-name"), choice, class_="field"), *boxes)
    return tags.div(
        entry,
        ui.output_ui(f"prior_{key}"),
        does,
        {"aria-label": priors.KEYS[key]},
        role="group",
        class_="prior",
    )


def _starts(used: ResolvedPrior | None) -> dict[str, list[str]]:
    """The numbers with which each form begins: near the prior as it is."""
    prior = used.prior if used else None
    middle = prior.middle if isinstance(prior, Range) else getattr(prior, "median", getattr(prior, "sd", 0.5))
    ends = (prior.low, prior.high) if isinstance(prior, Range) else (middle / 1.5, middle * 1.5)
    starts = {"range": ends, "median": (middle, 0.3), "typical": (middle,)}
    return {form: [number(each, 2).replace(",", "") for each in values] for form, values in starts.items()}


def resolved(work: Workspace, name: str, key: str) -> ResolvedPrior | None:
    used = work.plan.scenarios[name].priors if work.plan and name in work.plan.scenarios else ()
    return next((each for each in used if each.name == key), None)


@lru_cache(200)
def prior_view(used: ResolvedPrior | None, unit: str) -> Tag:
    if used is None:
        return tags.div()
    with offscreen():
        ax = prior_alone(used, unit)
    words = f"{used.prior} [{without_keys(used.provenance)}]"
    return tags.div(
        picture(words, lambda: ax, "small") if ax else None, tags.small(words), class_="prior-view"
    )


def advice_form(work: Workspace) -> Tag:
    rule = work.document.get("advice", {}).get("catch_advice")
    given = rule if isinstance(rule, dict) else {}
    return row(
        *(
            field(words, given.get(key, ""), action("advice", key=key), usual)
            for key, (words, usual) in _RULE.items()
        )
    )
