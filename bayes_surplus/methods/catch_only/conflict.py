"""Where CMSY finds no viable pairs: which prior does the catch contradict?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bayes_surplus.errors import PriorConflictError
from bayes_surplus.methods.catch_only.search import FEWEST, Problem, Search, ends
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.text import listing, number, ratio
from bayes_surplus.priors import Range

_WIDER = 20


def explain_conflict(problem: Problem, first_year: int, rng: np.random.Generator) -> PriorConflictError:
    """Lift each prior in turn, and name those without which the catch could have been taken."""
    culprits = dict(_culprits(problem, first_year, rng))
    if culprits:
        which = "this prior, given the others" if len(culprits) == 1 else "these priors together"
        cures = " Or change ".join(culprits.values())
        return PriorConflictError(
            f"{listing(culprits)}: the catch contradicts {which}; CMSY found almost no viable r-K pairs. "
            f"Change {cures}"
        )
    names = ["r", *(["K"] if problem.k_is_given else []), "initial_depletion", *problem.ranges]
    return PriorConflictError(
        f"{listing(names)}: the catch contradicts more than one of these priors; CMSY found almost no viable "
        "r-K pairs, even with any one of them lifted. Check the catch and its unit, and widen the ranges."
    )


def _culprits(problem: Problem, first_year: int, rng: np.random.Generator) -> Iterator[tuple[str, str]]:
    def probe(**changes: object) -> Search | None:
        lifted = replace(problem, **changes)  # type: ignore[arg-type]
        search = Search(lifted, rng)
        search.draw(ends(lifted.r), ends(lifted.K), problem.pairs)
        return search if len(np.unique(search.viable.r)) >= FEWEST else None

    for key, (year, allowed) in reversed(list(problem.ranges.items())):
        if search := probe(ranges={name: each for name, each in problem.ranges.items() if name != key}):
            reached = search.depletion(rng.permutation(len(search.viable))[:5000])[:, year]
            yield key, _cure(key, ends(allowed), f"B/K in {first_year + year}", reached)
    if search := probe(start=(0.02, 1.0)):
        yield "initial_depletion", _cure("initial_depletion", problem.start, "a start", search.viable.start)
    # A default K follows from the catch and r, so it is lifted with r.
    largest = float(problem.catch.max())
    r = Range(min(problem.r.low, 0.015), max(problem.r.high, 2.0))
    K = problem.K if problem.k_is_given else Range(largest / r.high, max(problem.K.high, _WIDER * largest))
    if search := probe(r=r, K=K):
        yield "r", _cure("r", ends(problem.r), "r", search.viable.r)
    if search := probe(K=Range(largest / problem.r.high / 2, _WIDER * 4 * largest / problem.r.low)):
        yield "K", _cure("K", ends(problem.K), "K", search.viable.K)


def _cure(key: str, stated: tuple[float, float], quantity: str, allowed: Array) -> str:
    style = number if key == "K" else ratio
    now = " to ".join(dict.fromkeys(map(number, stated)))
    possible = " to ".join(dict.fromkeys(map(style, np.quantile(allowed, [0.025, 0.975]))))
    return f"{key} (now {now}): the other priors allow {quantity} of about {possible}."
