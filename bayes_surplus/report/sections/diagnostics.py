"""The report's diagnostics: the verdicts side by side, then the evidence for each reviewed scenario."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from bayes_surplus._text import listing
from bayes_surplus.diagnostics import refits as standard
from bayes_surplus.diagnostics.checklist import Checklist
from bayes_surplus.diagnostics.plan import Review, review_of
from bayes_surplus.diagnostics.predictive import PRIOR
from bayes_surplus.plots.diagnostics import VERDICT_COLOURS
from bayes_surplus.report.document import Block, Caveat, Figure, Heading, Paragraph, Table, guarded
from bayes_surplus.results.assessment import Assessment

_SAMPLER_CAPTIONS = {
    "trace": "the draws of each chain in order. Chains that have mixed overlap",
    "rank": "the ranks of each chain's draws among all, which are uniform where the chains agree",
    "energy": "the sampler's energy. A BFMI above 0.3 shows that it reaches the tails",
    "pair": "the joint posterior, with any divergences marked",
}
_REFIT_STANDARD = (
    f"A refit counts as converged at R-hat up to {standard.REFIT_RHAT}, a bulk ESS of {standard.REFIT_ESS} and "
    f"up to {standard.REFIT_DIVERGENT_SHARE:.0%} divergences ({standard.CATCH_ONLY_DIVERGENT_SHARE:.0%} with no index)."
)


def diagnostics_blocks(assessment: Assessment, refits: bool = True) -> list[Block]:
    review = review_of(assessment, refits)
    blocks = guarded("The checklist", partial(_overview, review))
    for name, fit in review.fits.items():
        if name in review.chosen and fit.convergence:
            blocks += guarded(
                f"The diagnostics of {fit.label}", partial(_evidence, name, review.checklist(name))
            )
    return blocks + guarded("The comparison by PSIS-LOO", partial(_cross_validation, review))


def _shades(verdicts: pd.DataFrame) -> pd.DataFrame:
    return verdicts.map(lambda cell: VERDICT_COLOURS.get(cell, ""))


def _overview(review: Review) -> Iterator[Block]:
    if untested := [fit.label for fit in review.fits.values() if fit.catch_only]:
        yield Paragraph(
            f"No index is fitted in {listing(untested)}, so there are no residuals, peels or forecasts: "
            "those checks are not assessable, and nothing tests the result."
        )
    sampled = {name: fit for name, fit in review.fits.items() if fit.convergence}
    others = [name for name in sampled if name not in review.chosen]
    if not sampled:
        return
    yield Paragraph(
        'The checks follow Carvalho et al. (2021). One that cannot be made is "not assessable", never a pass. '
        + _REFIT_STANDARD * review.refits
    )
    tables = {name: review.checklist(name).table for name in sampled}
    if len(sampled) > 1:
        verdicts = pd.DataFrame(
            {sampled[name].label: table["verdict"] for name, table in tables.items()},
            pd.Index(
                dict.fromkeys(check for table in tables.values() for check in table.index), name="Check"
            ),
        ).fillna("–")
        yield Table("The verdict of each check.", verdicts, _shades(verdicts))
    for name in others:
        yield Paragraph(_findings(review.checklist(name)), lead=f"{sampled[name].label}.")


def _findings(checks: Checklist) -> str:
    """Convergence, the warnings and failures, and the causes for which the other checks have no verdict."""
    convergence, *others = checks._checks
    words = [convergence.finding]
    words += [
        f"{each.name} ({each.verdict}): {each.finding}" for each in others if each.verdict in ("warn", "fail")
    ]
    unassessed: dict[str, list[str]] = {}
    for each in others:
        if each.verdict == "not assessable":
            unassessed.setdefault(each.reason or each.finding, []).append(
                each.name[0].lower() + each.name[1:]
            )
    words += [f"Not assessable: {listing(names)}. {reason}" for reason, names in unassessed.items()]
    return " ".join(words)


def _evidence(name: str, checks: Checklist) -> Iterator[Block]:
    fit, plot = checks._fit, checks.plot
    label = fit.label
    yield Heading(label)
    cells = checks.table[["verdict", "finding"]].rename(columns=str.capitalize).rename_axis("Check")
    yield Table(f"{label}: the checklist. {checks._tally()}", cells, _shades(cells))
    for kind, caption in _SAMPLER_CAPTIONS.items():
        yield Figure(f"{name}_{kind}", f"{label}: {caption}.", getattr(plot, kind))
    if not fit.catch_only:
        caption = "log residuals. The band is three sigma wide on each side, and coloured by the runs test"
        yield Figure(f"{name}_residuals", f"{label}: {caption}.", plot.residuals)
    caption = (
        "process deviations with 95% intervals. Above zero, biomass is more than production and catch explain"
    )
    yield Figure(f"{name}_process_deviations", f"{label}: {caption}.", plot.process_deviations)
    if checks.table["value"].notna().get(PRIOR, False):
        caption = (
            "predictive checks. Left, each index's trend beside that which priors and catch predict. Right, the "
            "mean squared standardised residual by draw, which lies about the line where the errors are right"
        )
        yield Figure(f"{name}_predictive", f"{label}: {caption}.", plot.predictive)
    if peels := checks.retrospective:
        yield Table(
            f"{label}: each peel's relative difference from the full fit in its last year.",
            peels._rho_cells(),
        )
        yield Figure(
            f"{name}_retrospective", f"{label}: peels, which drop index years and keep the catch.", peels.plot
        )
        if len(peels.forecasts):
            caption = "each peel's forecast of the next index value. A MASE under 1 beats the previous value"
            yield Figure(f"{name}_hindcast", f"{label}: {caption}.", peels.plot_hindcast)
    if left_out := checks.jackknife:
        yield Table(f"{label}: status without each index, with 95% intervals.", left_out._cells())
        yield Figure(f"{name}_jackknife", f"{label}: medians without each index.", left_out.plot)


def _cross_validation(review: Review) -> Iterator[Block]:
    for position, comparison in enumerate(review.loo_comparisons()):
        if position == 0:
            yield Heading("Prediction of left-out index values")
        yield Paragraph(comparison._sentence())
        yield from map(Caveat, comparison._pareto_warnings())
        yield Table(
            "PSIS-LOO of scenarios fitted to the same data. A higher elpd is better.", comparison._cells()
        )
