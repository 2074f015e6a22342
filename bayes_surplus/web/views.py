"""The parts of the page that show results."""

from collections.abc import Mapping
from typing import Any

from htmltools import Tag, TagList, tags

from bayes_surplus.advice.catch_options import catch_advice
from bayes_surplus.advice.conclusion import conclusion_of
from bayes_surplus.advice.matrix import strategy_matrix
from bayes_surplus.diagnostics.checklist import Checklist, diagnose
from bayes_surplus.keys.validation import key_names
from bayes_surplus.plots.diagnostics import VERDICT_COLOURS
from bayes_surplus.results.assessment import Assessment
from bayes_surplus.results.comparison import Comparison
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.result import Result
from bayes_surplus.settings.advice import MatrixKeys
from bayes_surplus.settings.advice_table import keys_of
from bayes_surplus.web.controls import picture, shown

NOT_FITTED = "There is no result for these settings yet. Press Fit."


def caveats(texts: list[str]) -> TagList:
    return TagList(*(tags.p(text, class_="caveat") for text in texts))


def kobe(result: Result | None) -> Tag:
    if not isinstance(result, Fit):
        return tags.p(NOT_FITTED) if result is None else shown(result)
    figure = picture(f"Kobe plot of {result.label}. {result.status()}", result.plot.kobe, "figure kobe")
    return tags.div(figure, tags.p(result.status()), caveats(result.caveats), tags.p(result.track_record()))


def comparison(results: Mapping[str, Result]) -> Tag:
    if not results:
        return tags.p(NOT_FITTED)
    compared = Comparison(results)
    figures = {
        "The scenarios on one Kobe plot": compared.plot.kobe,
        "Their trajectories": compared.plot.trajectories,
    }
    drawn = [picture(words, draw) for words, draw in figures.items() if compared.fits]
    return tags.div(tags.div(*drawn, class_="halves"), shown(compared))


def diagnostics(result: Result | None, checked: Checklist | None) -> Tag:
    if not isinstance(result, Fit):
        return tags.p(
            NOT_FITTED if result is None else "These checks are for the methods that estimate biomass."
        )
    checks = checked if checked and checked._fit is result else diagnose(result, refits=False)
    figures = (
        {}
        if result.catch_only
        else {"The fit to each index": result.plot.index_fits, "Residuals": checks.plot.residuals}
    )
    figures |= {"Peels": checks.retrospective.plot} if checks.retrospective else {}
    figures |= {"Priors and posteriors": result.plot.priors} if result.convergence else {}
    tables = [
        _verdicts(f"Checks of {result.label}", checks.table),
        _verdicts("ICES's seven points", checks.acceptance),
    ]
    drawn = (picture(words, draw) for words, draw in figures.items())
    return tags.div(tags.div(caveats(checks.caveats), *tables), tags.div(*drawn), class_="halves")


def _verdicts(title: str, table: Any) -> Tag:
    rows = (
        tags.tr(
            tags.th(name, scope="row"),
            tags.td(verdict, style=f"background:{VERDICT_COLOURS[verdict]}"),
            tags.td(finding),
        )
        for name, verdict, finding in table[["verdict", "finding"]].itertuples()
    )
    return tags.div(tags.h4(title), tags.table(*rows, class_="verdicts"), class_="result")


def headline(assessment: Assessment) -> Tag:
    """The verdict and the catch of the whole assessment, as its executive summary gives them."""
    conclusion = conclusion_of(assessment)
    said = (tags.p(tags.strong(lead), " ", text) for lead, text in conclusion.paragraphs().items())
    rules = (shown(rule) for rule in assessment.rule_advice.values())
    return tags.div(
        tags.h4("Summary"),
        *said,
        caveats(conclusion.warnings),
        tags.div(*rules, class_="halves"),
        class_="result",
    )


def advice(result: Result | None, table: Mapping[str, Any]) -> Tag:
    """`table` is the file's ``[advice]``."""
    if not isinstance(result, Fit):
        return tags.p(NOT_FITTED if result is None else "Catch advice needs a method that estimates biomass.")
    advised = catch_advice(result, **keys_of("catch_advice", {"catch_advice": {}, **table}))
    matrix = strategy_matrix(
        result, **{key: value for key, value in table.items() if key in key_names(MatrixKeys)}
    )
    figures = (
        picture("The control rule and its advice", advised.plot),
        picture("Projections", matrix.projection.plot),
    )
    return tags.div(shown(advised), figures[0], shown(matrix), figures[1], class_="halves")
