"""Sampling until converged, within a bounded effort.

Every chain runs from its own start to the end. None is dropped and no seed is tried twice: each run
continues the same chains, in coordinates fitted to the draws of the run before.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from bayes_surplus._progress import progress
from bayes_surplus._text import listing
from bayes_surplus.production import Array
from bayes_surplus.results.convergence import MAX_RHAT, MIN_ESS, Convergence
from bayes_surplus.statespace.engine import Chains, Target, compiled
from bayes_surplus.statespace.frame import centred_frame, fit_frame
from bayes_surplus.statespace.mixing import assess
from bayes_surplus.statespace.starts import starting_points
from bayes_surplus.statespace.tables import Tables

CHAINS, RETRIES = 4, 4
_MOST_ACCEPTANCE = 0.999
# Longer runs are thinned to this many draws a chain, or to the number asked for, which bounds the memory.
_MOST_KEPT = 2000


@dataclass(frozen=True)
class Effort:
    draws: int = 1000
    tune: int = 200
    target_accept: float = 0.93
    thin: int = 1


@dataclass(frozen=True)
class Outcome:
    chains: Chains
    posterior: xr.Dataset
    convergence: Convergence
    seconds: float


def sample(tables: Tables, keys: Mapping[str, Any], describe: Callable[[Array], xr.Dataset]) -> Outcome:
    """Sample the posterior. `describe` turns points into the named quantities that must converge."""
    with progress("Compiling the sampler (first use only)"):
        compiled()
    began = time.perf_counter()
    rng = np.random.default_rng(keys["seed"])
    effort = Effort(**{key: keys[key] for key in ("draws", "tune", "target_accept") if key in keys})
    chains = _pilot(tables, starting_points(tables, keys.get("chains", CHAINS), rng), rng)
    actions: list[str] = []
    while True:
        with progress(f"Sampling again ({len(actions)})" if actions else "Sampling"):
            chains = _continue(tables, chains, effort, rng)
        seconds = time.perf_counter() - began
        posterior = describe(chains.points)
        verdict = assess(posterior, chains.divergences, chains.transitions)
        faults = verdict.faults
        # The rule allows a stray divergence, but one more run with smaller steps usually leaves none.
        if verdict.divergences and not faults and not actions:
            faults = [f"{verdict.divergences} of {verdict.draws:,} draws diverged"]
        if not faults or len(actions) == keys.get("retries", RETRIES):
            return Outcome(chains, posterior, replace(verdict, actions=tuple(actions)), seconds)
        effort, remedy = _escalate(effort, verdict)
        actions.append(f"{listing(faults)}, so {remedy}")


def _seeds(rng: np.random.Generator, count: int) -> list[int]:
    return rng.integers(2**63, size=count).tolist()


def _pilot(tables: Tables, starts: Array, rng: np.random.Generator) -> Chains:
    """Two short runs: in the centred coordinates, which need no knowledge of the posterior, and then whitened."""
    target = Target(tables, centred_frame(tables, starts.mean(axis=0)))
    rough = target.sample(starts, _seeds(rng, len(starts)), tune=60, draws=30, maxdepth=5)
    target = Target(tables, fit_frame(tables, rough.points.reshape(-1, tables.size)))
    return target.sample(rough.points[:, -1], _seeds(rng, len(starts)), tune=50, draws=80, maxdepth=5)


def _continue(tables: Tables, earlier: Chains, effort: Effort, rng: np.random.Generator) -> Chains:
    target = Target(tables, fit_frame(tables, earlier.points.reshape(-1, tables.size)))
    starts = earlier.points[:, -1]
    return target.sample(
        starts,
        _seeds(rng, len(starts)),
        thin=effort.thin,
        tune=effort.tune,
        draws=effort.draws * effort.thin,
        target_accept=effort.target_accept,
    )


def _escalate(effort: Effort, verdict: Convergence) -> tuple[Effort, str]:
    remedies = ["the mass matrix was refitted to those draws"]
    effort = replace(effort, tune=max(effort.tune, min(2 * effort.tune, 600)))
    if verdict.divergences and effort.target_accept < _MOST_ACCEPTANCE:
        effort = replace(effort, target_accept=min(1 - (1 - effort.target_accept) / 3, _MOST_ACCEPTANCE))
        remedies.append(f"the steps were made smaller (target acceptance {effort.target_accept:.3g})")
    if not (
        verdict.rhat_max <= MAX_RHAT and min(verdict.ess_bulk_min, verdict.ess_tail_min) >= 1.5 * MIN_ESS
    ):
        longer = {"draws": 2 * effort.draws} if 2 * effort.draws <= _MOST_KEPT else {"thin": 2 * effort.thin}
        effort = replace(effort, **longer)
        thinning = f", keeping 1 in {effort.thin}" if effort.thin > 1 else ""
        remedies.append(f"each chain drew {effort.draws * effort.thin:,} times{thinning}")
    return effort, listing(remedies)
