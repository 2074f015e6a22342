"""CMSY's compiled core: Schaefer trajectories with random error, tried against the depletion ranges.

Each trajectory's errors follow from one 64-bit ticket. So no result depends on how the work is split
among threads, and a viable trajectory is kept as its ticket and replayed only if it is wanted.
"""

from dataclasses import dataclass
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayes_surplus.methods.catch_only.dynamics import schaefer_step
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import in_threads, kernel

Tickets = NDArray[np.uint64]

COLLAPSE = 0.01
_PAIRS_PER_TASK = 500
_ERROR_BITS = 14


class Dynamics(NamedTuple):
    """What every trajectory shares. All but the last three are by year."""

    catch: Array
    lowest: Array
    highest: Array
    recruitment_limit: float
    production_errors: Array
    catch_errors: Array


@dataclass(frozen=True)
class Viable:
    """Viable trajectories, one for each r-K pair and starting depletion that has one."""

    r: Array
    K: Array
    start: Array
    ticket: Tickets

    def __len__(self) -> int:
        return len(self.r)

    def __getitem__(self, chosen: NDArray) -> "Viable":
        return Viable(self.r[chosen], self.K[chosen], self.start[chosen], self.ticket[chosen])


def lognormal_errors(log_sd: float) -> Array:
    """Equally likely multipliers. Picking one is several times as fast as drawing a lognormal."""
    return np.exp(log_sd * _normal_quantiles())


@cache
def _normal_quantiles() -> Array:
    size, normal = 2**_ERROR_BITS, NormalDist()
    return np.array([normal.inv_cdf((rank + 0.5) / size) for rank in range(size)])


def try_pairs(
    dynamics: Dynamics, r: Array, K: Array, starts: Array, tries: int, rng: np.random.Generator
) -> Viable:
    """Give each pair `tries` trajectories from each starting depletion, and keep the first viable one."""
    seeds = rng.integers(2**64, size=len(r), dtype=np.uint64)
    tasks = [slice(first, first + _PAIRS_PER_TASK) for first in range(0, len(r), _PAIRS_PER_TASK)]
    tickets = np.concatenate(
        in_threads(lambda task: _first_viable(dynamics, r[task], K[task], seeds[task], starts, tries), tasks)
    )
    pair, start = np.nonzero(tickets)
    return Viable(r[pair], K[pair], starts[start], tickets[pair, start])


def replay(dynamics: Dynamics, viable: Viable) -> Array:
    """B/K by trajectory and year."""
    return _replay(dynamics, viable.r, viable.K, viable.start, viable.ticket)


@kernel
def _split_mix(state: np.uint64) -> tuple[np.uint64, np.uint64]:
    """The next state of the SplitMix64 generator, and its 64 random bits."""
    state += np.uint64(0x9E3779B97F4A7C15)
    bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state, bits ^ (bits >> np.uint64(31))


@kernel
def _is_viable(dynamics: Dynamics, r: float, K: float, start: float, ticket: np.uint64, path: Array) -> bool:
    """Write B/K by year into `path`, as far as it stays within each year's bounds."""
    catch, lowest, highest, limit, production_errors, catch_errors = dynamics
    depletion, state, per_k = start, ticket, 1 / K
    for year in range(len(catch)):
        if not lowest[year] <= depletion <= highest[year]:
            return False
        path[year] = depletion
        state, bits = _split_mix(state)
        growth = r * production_errors[bits >> np.uint64(64 - _ERROR_BITS)]
        removed = catch[year] * per_k * catch_errors[bits & np.uint64(2**_ERROR_BITS - 1)]
        depletion = schaefer_step(depletion, growth, removed, limit)
    return True


@kernel
def _first_viable(
    dynamics: Dynamics, r: Array, K: Array, seeds: Tickets, starts: Array, tries: int
) -> Tickets:
    """By pair and start, the ticket of the first viable try; 0 where there is none."""
    tickets = np.zeros((len(r), len(starts)), np.uint64)
    path = np.empty(len(dynamics.catch))
    for pair in range(len(r)):
        state = seeds[pair]
        for start in range(len(starts)):
            for _ in range(tries):
                state, ticket = _split_mix(state)
                if _is_viable(dynamics, r[pair], K[pair], starts[start], ticket, path):
                    tickets[pair, start] = ticket
                    break
    return tickets


@kernel
def _replay(dynamics: Dynamics, r: Array, K: Array, start: Array, ticket: Tickets) -> Array:
    paths = np.empty((len(r), len(dynamics.catch)))
    for each in range(len(r)):
        _is_viable(dynamics, r[each], K[each], start[each], ticket[each], paths[each])
    return paths
