"""Whether the other scenarios give the verdict of the base case."""

from collections.abc import Iterable, Mapping

from bayes_surplus.advice.ensembles import Ensemble
from bayes_surplus.plumbing.text import clauses, listing, shortened
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.verdict import GRADES, grade, leaning

_MOST_NAMED, _LONGEST_NAME = 4, 30


def some_of(names: Iterable[str]) -> str:
    """Scenarios by name, or the first few and a count."""
    shown = [shortened(name, _LONGEST_NAME) for name in names]
    if len(shown) > _MOST_NAMED:
        shown = [*shown[: _MOST_NAMED - 1], f"{len(shown) - _MOST_NAMED + 1} others"]
    return listing(shown)


def agreement(base: Fit | Ensemble, others: Mapping[str, Fit]) -> str:
    """They agree if each leans the same way on both questions, and disagree if any two lean opposite ways."""
    own = base._verdict
    verdicts = {
        name if fit._verdict.year == own.year else f"{name} (to {fit._verdict.year})": fit._verdict
        for name, fit in others.items()
        if fit.converged
    }
    if not verdicts:
        return ""
    overfished = {name: each.p_overfished for name, each in verdicts.items()}
    overfishing = {name: each.p_overfishing for name, each in verdicts.items()}
    leanings = [
        {leaning(chance) for chance in (own.p_overfished, *overfished.values())},
        {leaning(chance) for chance in (own.p_overfishing, *overfishing.values())},
    ]
    if any({-1, 1} <= each for each in leanings):
        extent = "disagree"
    else:
        extent = "agree" if all(len(each) == 1 for each in leanings) else "agree only in part"
    who = "The scenarios" if len(verdicts) == len(others) else "The scenarios that converged"
    together = "others" if isinstance(base, Fit) else "scenarios"
    details = (
        f"That the stock was overfished is {_by_grade(overfished, together)}. "
        f"Overfishing is {_by_grade(overfishing, together)}."
    )
    return f"{who} {extent}. {details}" if base.converged else details


def _by_grade(chances: Mapping[str, float], together: str) -> str:
    """ "likely under M1 and M3, and unclear under M2"."""
    parts = []
    for word in reversed(GRADES):
        names = [name for name, chance in chances.items() if grade(chance) == word]
        if len(names) == len(chances) > 2:
            parts.append(f"{word} under all {len(names)} {together}")
        elif names:
            parts.append(f"{word} under {some_of(names)}")
    return clauses(parts)
