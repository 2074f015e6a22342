"""The truth of a closed loop: one posterior draw for each replicate, with all its random numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_surplus.advice.ensembles import Ensemble
from bayes_surplus.advice.population import PROJECTION_STREAM, Population
from bayes_surplus.advice.strategies import Schedule
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.management.surveys import Series, Survey, monitoring, surveys
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.results.fit import Fit

# Tuning has random numbers of its own, so that the run that is reported checks it.
REPORTED, TUNING = 0, 1
_LOOP_STREAM = 402


@dataclass(frozen=True, eq=False)
class Truth:
    """The replicates that come from one fit. Arrays are by year and replicate.

    `log_biomass` covers the years of `real`, the data that every replicate starts from.
    """

    population: Population
    log_biomass: Array
    surveys: list[Survey]
    implementation_error: Array
    real: Stock
    schedule: Schedule
    current_catch: float


def leading_fit(source: Ensemble) -> Fit:
    """The member whose data and priors all procedures get. Each replicate's own would give its member away."""
    fits, weights = source.fits, source.weights
    return fits[
        max(fits, key=lambda n: (not fits[n].catch_only, bool(fits[n].stock.index_names), weights[n]))
    ]


def truths(source: Ensemble, keys: Mapping[str, Any], schedule: Schedule, purpose: int) -> list[Truth]:
    """A `Truth` for each member of `source`, with its weight's share of the replicates."""
    leader = leading_fit(source)
    real, followed = monitoring(leader, keys.get("indices"))
    edges = np.round(np.cumsum([0, *source.weights.values()]) * keys["replicates"]).astype(int)
    seed = keys.get("seed", leader.seed)
    return [
        _truth(fit, count, real, followed, keys, schedule, seed, (member, purpose))
        for member, (fit, count) in enumerate(zip(source.fits.values(), np.diff(edges), strict=True))
        if count
    ]


def _truth(
    fit: Fit,
    count: int,
    real: Stock,
    followed: list[Series],
    keys: Mapping[str, Any],
    schedule: Schedule,
    seed: int,
    stream: tuple[int, int],
) -> Truth:
    choice, observation, implementation = np.random.default_rng([seed, _LOOP_STREAM, *stream]).spawn(3)
    size, future = fit.draws("r").size, len(schedule.all_years) - 1
    spare = np.sort(choice.choice(size, count % size, replace=False))
    draws = np.append(np.tile(np.arange(size), count // size), spare)
    # The first member's reported run meets the process errors of `project`.
    process = np.random.default_rng([seed, PROJECTION_STREAM, *(stream if any(stream) else ())])
    population = Population.of(fit, future, process, keys, draws)
    depletion = fit.posterior["B_K"].reindex(year=real.years).values.reshape(size, -1)[draws].T
    log_biomass = np.log(depletion * population.K)
    # By year first, so that a longer simulation begins with a shorter one's numbers.
    shocks = observation.standard_normal((len(real.years) + future, len(followed), count)).swapaxes(0, 1)
    sd = keys["implementation_sd"]
    return Truth(
        population,
        log_biomass,
        surveys(fit, draws, log_biomass, real, followed, keys, shocks),
        np.exp(sd * implementation.standard_normal((schedule.years, count)) - sd**2 / 2),
        real,
        schedule,
        keys.get("current_catch", float(real.catch.iloc[-1])),
    )
