"""CMSY's search for viable r-K pairs (Froese et al. 2017), with its extra rounds where they are rare."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields

import numpy as np

from bayes_surplus.methods.catch_only import trials
from bayes_surplus.methods.catch_only.trials import Dynamics, Viable
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.priors import Range, cv_to_log_sd

Ends = tuple[float, float]

ENOUGH = 1000
FEWEST = 5
_SCARCE = 50
_START_STEPS = 10
_TRIES = 3
_MOST_EXTRA_ROUNDS = 3


@dataclass(frozen=True)
class Problem:
    """What CMSY searches. `ranges` holds B/K's ranges by position in the catch series."""

    catch: Array
    r: Range
    K: Range
    k_is_given: bool
    start: Ends
    ranges: Mapping[str, tuple[int, Range]]
    recruitment_limit: float
    production_sd: float
    catch_cv: float
    pairs: int

    def dynamics(self, error_scale: float) -> Dynamics:
        lowest, highest = np.full(len(self.catch), trials.COLLAPSE), np.full(len(self.catch), np.inf)
        for year, allowed in self.ranges.values():
            lowest[year], highest[year] = max(lowest[year], allowed.low), min(highest[year], allowed.high)
        return Dynamics(
            self.catch,
            lowest,
            highest,
            float(self.recruitment_limit),
            trials.lognormal_errors(error_scale * self.production_sd),
            trials.lognormal_errors(cv_to_log_sd(error_scale * self.catch_cv)),
        )


@dataclass
class Search:
    """The viable trajectories found so far, by the factor on the errors under which they were found."""

    problem: Problem
    rng: np.random.Generator
    error_scale: int = 1
    tried: int = 0
    k_searched: Ends = (math.inf, 0.0)
    found: list[tuple[int, Viable]] = field(default_factory=list)

    @property
    def viable(self) -> Viable:
        parts = [vars(viable) for _, viable in self.found]
        return Viable(*(np.concatenate([part[each.name] for part in parts]) for each in fields(Viable)))

    def draw(self, r: Ends, K: Ends, size: int, *, tries: int = _TRIES, steps: int = _START_STEPS) -> None:
        """Try `size` more log-uniform pairs, each from `steps` + 1 even starting depletions."""
        problem = self.problem
        if problem.k_is_given:
            K = max(K[0], problem.K.low), min(K[1], problem.K.high)
        r_draws, k_draws = (low * (high / low) ** self.rng.random(size) for low, high in (r, K))
        starts = np.linspace(*problem.start, steps + 1)
        dynamics = problem.dynamics(self.error_scale)
        self.found.append(
            (self.error_scale, trials.try_pairs(dynamics, r_draws, k_draws, starts, tries, self.rng))
        )
        self.tried += size
        self.k_searched = min(self.k_searched[0], K[0]), max(self.k_searched[1], K[1])

    def depletion(self, chosen: np.ndarray) -> Array:
        """B/K by year of the trajectories at the positions `chosen` in `viable`."""
        scales = np.concatenate([np.full(len(viable), scale) for scale, viable in self.found])[chosen]
        viable = self.viable[chosen]
        paths = np.empty((len(chosen), len(self.problem.catch)))
        for scale in np.unique(scales):
            paths[scales == scale] = trials.replay(self.problem.dynamics(scale), viable[scales == scale])
        return paths


def search_pairs(problem: Problem, rng: np.random.Generator) -> Search:
    search = Search(problem, rng)
    search.draw(ends(problem.r), ends(problem.K), problem.pairs)
    _extend_below_k(search)
    rounds = _close_in_on_k(search)
    _persist(search)
    if len(search.viable) >= FEWEST:
        _fill_tip(search, rounds)
    return search


def ends(prior: Range) -> Ends:
    return prior.low, prior.high


def _extend_below_k(search: Search) -> None:
    """Halve K's lower bound where it cuts off pairs of low r. A bound that the user gave stays."""
    problem, viable = search.problem, search.viable
    at_bound = np.sum((viable.K / problem.K.low < 1.1) & (viable.r < problem.r.middle))
    if at_bound > 10 and not problem.k_is_given:
        search.draw(ends(problem.r), (problem.K.low / 2, problem.K.high), problem.pairs)


def _close_in_on_k(search: Search) -> int:
    """Make up to three larger rounds while viable trajectories are few; return how many were made."""
    problem = search.problem
    low, high = floor, _ = search.k_searched
    for count in (1, 2, 3):
        viable = search.viable
        if len(viable) > ENOUGH:
            return count - 1
        if len(viable):
            low, high = _halfway(floor, viable.K.min()), _halfway(high, viable.K.max())
        if count == 2 and len(viable) < _SCARCE:
            search.error_scale = 2
        steps = _START_STEPS * search.error_scale
        search.draw(ends(problem.r), (low, high), count * problem.pairs, tries=2 * _TRIES, steps=steps)
    return 3


def _persist(search: Search) -> None:
    """Where a few viable pairs show that there are more, luck should not decide whether there is a result."""
    problem = search.problem
    for _ in range(_MOST_EXTRA_ROUNDS):
        if not 0 < len(np.unique((viable := search.viable).r)) < FEWEST:
            return
        K = _halfway(search.k_searched[0], viable.K.min()), _halfway(search.k_searched[1], viable.K.max())
        search.draw(
            ends(problem.r), K, 3 * problem.pairs, tries=2 * _TRIES, steps=_START_STEPS * search.error_scale
        )


def _fill_tip(search: Search, rounds: int) -> None:
    """The estimates rest on the high-r tip of the viable cloud: draw more there if it is thin."""
    problem, viable = search.problem, search.viable
    if np.sum(viable.r > 0.9 * problem.r.high) >= 5:
        return
    base = float(np.quantile(viable.r, 0.6))
    K = 0.8 * viable.K.min(), viable.K[viable.r >= base].max()
    # The harder the pairs were to find, the more are drawn.
    effort = rounds + 1 if rounds < 2 else 3 if len(viable) > ENOUGH / 2 else 6
    search.draw((base, problem.r.high), K, effort * problem.pairs)


def _halfway(bound: float, target: float) -> float:
    return math.sqrt(bound) * math.sqrt(target)
