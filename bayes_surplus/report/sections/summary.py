"""The first page, for a chair to table: the status and how sure it is, the advice, and what they rest on."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bayes_surplus.advice.catch_options import catch_advice
from bayes_surplus.advice.tables import advice_of
from bayes_surplus.diagnostics.checklist import CONVERGENCE
from bayes_surplus.diagnostics.plan import Review, review_of
from bayes_surplus.plumbing.text import listing, percent, ratio
from bayes_surplus.report.document import Block, PageBreak, Paragraph, guarded
from bayes_surplus.report.sections import status
from bayes_surplus.results.assessment import Assessment
from bayes_surplus.results.fit import Fit
from bayes_surplus.settings.advice import FutureKeys
from bayes_surplus.settings.keys import key_names


def summary_blocks(assessment: Assessment, refits: bool = True) -> Iterator[Block]:
    yield from status.alarms(assessment)
    review = review_of(assessment, refits)
    if review.fits:
        base = next(iter([*review.chosen, *review.fits]))
        for part in (_status, partial(_advice, assessment), _dependence, _checks):
            yield from guarded("A part of the summary", partial(part, review, base))
    for result in assessment.values():
        if not isinstance(result, Fit):
            yield Paragraph(result.status(), lead=f"{result.label}.")
    for rule in assessment.rule_advice.values():
        yield Paragraph(rule.sentence(), lead="Advice without a model.")
    if len(review.fits) > 1:
        yield status.status_table(list(review.fits.values()))
    yield PageBreak()


def _status(review: Review, base: str) -> Iterator[Block]:
    fit, several = review.fits[base], len(review.fits) > 1
    yield Paragraph(fit.status(), lead=f"Status, in the base case {fit.label}." if several else "Status.")
    _, lower, upper = fit.summary().loc["B_Bmsy"]
    spread = (
        f"Biomass is between {ratio(lower)} and {ratio(upper)} times the level that gives the largest sustainable "
        f"catch, Bmsy (95% interval). The chance that it is below that level is "
        f"{percent(np.mean(fit.draws('B_Bmsy') < 1))}, and that fishing is too heavy, "
        f"{percent(np.mean(fit.draws('F_Fmsy') > 1))}."
    )
    agreement = status.agreement(list(review.fits.values())) if several else ""
    yield Paragraph(" ".join(filter(None, [spread, fit.track_record(), agreement])), lead="How sure it is.")


def _advice(assessment: Assessment, review: Review, base: str) -> Iterator[Block]:
    advice = advice_of(assessment)
    for name in advice.ensembles or [base if base in advice.matrices else next(iter(advice.matrices), "")]:
        if matrix := advice.matrices.get(name):
            future = {key: value for key, value in assessment.advice.items() if key in key_names(FutureKeys)}
            rule = advice.catches.get(name) or catch_advice(matrix.projection._source, **future)
            opening = "The rule" if name in advice.catches else "ICES's standard rule"
            # The last horizon alone would hide how much less a stock can give if it must recover sooner.
            years = dict.fromkeys([matrix.years[0], matrix.years[-1]])
            said = [
                rule.sentence().replace("The rule", opening, 1),
                *(matrix._sentence("green", y) for y in years),
            ]
            yield Paragraph(" ".join([*said, *rule._future_notes]), lead=f"Advice, under {rule.label}.")


def _dependence(review: Review, base: str) -> Iterator[Block]:
    sensitivity = review.sensitivity(base)
    said = [f"The status comes {sensitivity._origin}." * bool(sensitivity._origin), sensitivity._sensitive]
    if base in review.swept:
        table = review.sweep(base).table
        said.append(
            f"Other assumptions about the final depletion move B/Bmsy from {ratio(table['B_Bmsy'].min())} to "
            f"{ratio(table['B_Bmsy'].max())}."
        )
    if text := " ".join(filter(None, said)):
        yield Paragraph(text, lead="What it depends on most.")


def _checks(review: Review, base: str) -> Iterator[Block]:
    checks = review.checklist(base)
    said = [
        "No index is fitted, so nothing can test the result." if checks._fit.catch_only else checks._tally()
    ]
    failing: dict[str, list[str]] = {}
    for name, fit in review.fits.items():
        # The page already leads with any failure to converge.
        if failed := [check for check in review.checklist(name)._named("fail") if check != CONVERGENCE]:
            kinds = dict.fromkeys(check[0].lower() + check[1:].split(":")[0] for check in failed)
            failing.setdefault(listing(kinds), []).append(fit.label)
    said += [f"{listing(names)} fail{'s' * (len(names) == 1)} on {what}." for what, names in failing.items()]
    if not failing and len(review.fits) > 1 and all(fit.converged for fit in review.fits.values()):
        said.append("No scenario fails a check that could be made.")
    yield Paragraph(" ".join(said), lead="Checks.")
