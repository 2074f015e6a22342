"""The review's sections of the report, and what the first page says of them."""

from collections.abc import Iterator

from bayes_surplus.advice.tables import advice_of
from bayes_surplus.diagnostics.checklist import CONVERGENCE
from bayes_surplus.diagnostics.plan import Review, review_of
from bayes_surplus.report.document import Block, Caveat, Paragraph, guarded
from bayes_surplus.report.sections.advice import advice_blocks as advice_blocks
from bayes_surplus.report.sections.diagnostics import diagnostics_blocks as diagnostics_blocks
from bayes_surplus.report.sections.sensitivity import sensitivity_blocks as sensitivity_blocks
from bayes_surplus.results.assessment import Assessment


def headlines(assessment: Assessment, refits: bool = True) -> list[Block]:
    """The failed checks, how much of the status is the prior, and the largest catch that stays green."""
    review = review_of(assessment, refits)
    return [
        *guarded("The summary of the diagnostics", lambda: _failed_checks(review)),
        *guarded("The summary of the prior sensitivity", lambda: _priors(review)),
        *guarded("The summary of the projections", lambda: _catch(assessment, review)),
    ]


def _failed_checks(review: Review) -> Iterator[Block]:
    for name, fit in review.fits.items():
        # The page already leads with any failure to converge.
        if failed := [check for check in review.checklist(name)._named("fail") if check != CONVERGENCE]:
            yield Caveat(f"{fit.label} fails these checks: {'; '.join(failed)}. See Diagnostics.")


def _priors(review: Review) -> Iterator[Block]:
    for name in review.chosen:
        yield Paragraph(review.sensitivity(name).sentence(), lead="How much is the prior.")
    if pairs := review.pairs:
        yield Paragraph(
            " ".join(review.attribution(*pair).sentence() for pair in pairs), lead="Why scenarios differ."
        )


def _catch(assessment: Assessment, review: Review) -> Iterator[Block]:
    advice = advice_of(assessment)
    reviewed = [name for name in review.chosen if name in advice.matrices]
    for name in advice.ensembles or reviewed or advice.matrices:
        if matrix := advice.matrices.get(name):
            # The last horizon alone would hide how much less a stock can give if it must recover sooner.
            years = dict.fromkeys([matrix.years[0], matrix.years[-1]])
            sentences = " ".join(matrix._sentence("green", year) for year in years)
            yield Paragraph(sentences, lead=f"Catch under {matrix.projection.label}.")
