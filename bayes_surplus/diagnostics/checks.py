"""One line of the checklist, and the rule that too few data never make a pass."""

from dataclasses import dataclass
from typing import Literal

Verdict = Literal["pass", "warn", "fail", "not assessable"]

SIGNIFICANCE = 0.05
# With fewer index values a check may show a fault, but it cannot show that there is none.
MIN_VALUES = 10


@dataclass(frozen=True)
class Check:
    """A verdict and the sentence behind it. `value` is the statistic that was judged."""

    name: str
    verdict: Verdict
    finding: str
    value: float = float("nan")
    # Why there is no verdict, where the finding says more than that.
    reason: str = ""


class NotAssessable(Exception):
    """A check cannot be made. The message says why."""


def judged(
    name: str, verdict: Verdict, finding: str, value: float, *, count: int, of: str = "values"
) -> Check:
    """The check, unless it would pass on too few index values or years."""
    if verdict == "pass" and count < MIN_VALUES:
        reason = f"Too few index {of} to rule out a fault ({count} of the {MIN_VALUES} needed)."
        return Check(name, "not assessable", f"{finding} {reason}", value, reason)
    return Check(name, verdict, finding, value)


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}" if p_value < 0.1 else f"p = {p_value:.2f}"
