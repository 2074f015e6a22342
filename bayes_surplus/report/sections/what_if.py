"""The depletion slider's place in the report."""

from collections.abc import Iterator
from functools import partial

from bayes_surplus.diagnostics.plan import review_of
from bayes_surplus.diagnostics.refits import is_state_space
from bayes_surplus.report.document import Block, Heading, Widget, guarded
from bayes_surplus.report.slider import depletion_slider
from bayes_surplus.results.assessment import Assessment
from bayes_surplus.results.fit import Fit


def slider_blocks(assessment: Assessment, refits: bool) -> Iterator[Block]:
    """A slider for each state-space scenario that is reviewed by refitting."""
    chosen = review_of(assessment, refits).chosen if refits else []
    if names := [name for name in chosen if is_state_space(assessment[name])]:
        yield Heading("The depletion slider")
    for name in names:
        yield from guarded(f"The slider for {name}", partial(_slider, name, assessment[name]))


def _slider(name: str, fit: Fit) -> list[Block]:
    html = depletion_slider(fit)._html(f"bs.load_assessment('.')[{name!r}]", "in the folder of this report")
    fallback = f"In report.html, a slider redraws the status of {name} under any range of final depletion."
    return [Widget(html, fallback)]
