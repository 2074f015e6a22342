"""The report's account of how much of the answer is the prior."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from bayes_surplus.diagnostics.plan import Review, review_of
from bayes_surplus.diagnostics.sensitivity import SENSITIVE, WITH_Q
from bayes_surplus.plots.diagnostics import VERDICT_COLOURS
from bayes_surplus.report.document import Block, Bullets, Caveat, Figure, Heading, Paragraph, Table, guarded
from bayes_surplus.results.assessment import Assessment


def sensitivity_blocks(assessment: Assessment, refits: bool = True) -> list[Block]:
    review = review_of(assessment, refits)
    if not review.fits:
        return []
    blocks = guarded("The status without the index", partial(_overview, review))
    for name in review.chosen:
        blocks += guarded(f"The prior sensitivity of {name}", partial(_priors, review, name))
        if name in review.swept:
            blocks += guarded(f"The depletion sweep of {name}", partial(_sweep, review, name))
    if pairs := review.pairs:
        blocks.append(Heading("Why the scenarios differ"))
    for first, second in pairs:
        what = f"The difference between {first} and {second}"
        blocks += guarded(what, partial(_difference, review, first, second))
    return blocks


def _overview(review: Review) -> Iterator[Block]:
    each = {fit.label: review.sensitivity(name) for name, fit in review.fits.items()}
    yield Bullets([sensitivity.sentence() for sensitivity in each.values()])
    for label, sensitivity in each.items():
        yield from (Caveat(f"{label}: {caveat}") for caveat in sensitivity._own_caveats)
    if refitted := {label: one._status_cells() for label, one in each.items() if len(one.status) > 1}:
        caption = "The status from priors and catch alone, beside the fitted one, with 95% intervals."
        if any(WITH_Q in one.status.index for one in each.values()):
            caption += (
                " BSM derives its catchability prior from the mean of the index itself, so that prior fixes the "
                "level of biomass whatever the index's trend."
            )
        yield Table(caption, pd.concat(refitted, names=["Scenario", "Information"]))


def _priors(review: Review, name: str) -> Iterator[Block]:
    sensitivity, label = review.sensitivity(name), review.fits[name].label
    cells = sensitivity._cells()
    yield Heading(f"The priors of {label}")
    caption = f"{label}: each prior beside its posterior (median and 95% interval), and how far it was moved."
    shades = pd.DataFrame("", cells.index, cells.columns)
    if review.fits[name].convergence:
        caption += f" The last three columns are power-scaling sensitivities, shaded from {SENSITIVE}."
        sensitive = sensitivity.table.iloc[:, -3:].to_numpy() >= SENSITIVE
        shades.iloc[:, -3:] = shades.iloc[:, -3:].mask(sensitive, VERDICT_COLOURS["warn"])
    yield Table(caption, cells, shades)
    if review.fits[name].convergence:
        caption = (
            f"{label}: B/Bmsy with its 95% interval, and the priors to which the results are most sensitive."
        )
        yield Figure(f"{name}_prior_sensitivity", caption, sensitivity.plot)


def _sweep(review: Review, name: str) -> Iterator[Block]:
    sweep, label = review.sweep(name), review.fits[name].label
    yield Heading(f"{label} under other final depletion ranges")
    yield Paragraph(sweep._sentence())
    yield from map(Caveat, sweep._own_caveats)
    yield Table(f"{label} refitted with each final depletion range, with 95% intervals.", sweep._cells())
    yield Figure(f"{name}_depletion_sweep", f"{label}: the Kobe probabilities under each range.", sweep.plot)


def _difference(review: Review, first: str, second: str) -> Iterator[Block]:
    attribution = review.attribution(first, second)
    yield Paragraph(attribution.sentence())
    if len(attribution.table) > 1:
        caption = (
            f"From {first} to {second}: the effect of each change, averaged over every order of the changes."
        )
        yield Table(caption, attribution._cells())
        yield Figure(
            f"{first}_to_{second}", f"From {first}'s B/Bmsy to {second}'s.", attribution.plot, file_only=True
        )
