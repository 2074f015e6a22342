"""The depletion slider's place in the report."""

from collections.abc import Iterator
from functools import partial
from html import escape

from bayes_surplus.diagnostics.plan import review_of
from bayes_surplus.diagnostics.refits import is_state_space
from bayes_surplus.report.document import Block, Heading, Widget, guarded
from bayes_surplus.report.slider import slider_for
from bayes_surplus.results.assessment import Assessment
from bayes_surplus.results.fit import Fit


def slider_blocks(assessment: Assessment, refits: bool) -> Iterator[Block]:
    """A slider for each state-space scenario that is reviewed by refitting."""
    review = review_of(assessment, refits)
    if names := [name for name in review.refitted if is_state_space(assessment[name])]:
        yield Heading("The depletion slider")
    fallback = (
        "In the HTML report, a slider redraws each scenario's status under any range of final depletion."
    )
    for name in names:
        slider = partial(
            _slider, name, assessment[name], name in review.chosen, fallback * (name == names[0])
        )
        yield from guarded(f"The slider for {name}", slider)


def _slider(name: str, fit: Fit, thorough: bool, fallback: str) -> list[Block]:
    source = f"bs.load_assessment('.')[{name!r}]"
    html = slider_for(fit, thorough)._html(source, "in the folder of this report", brief=True)
    folded = f"<details><summary>The slider for <bdi>{escape(fit.label)}</bdi></summary>{html}</details>"
    return [Widget(html if thorough else folded, fallback)]
