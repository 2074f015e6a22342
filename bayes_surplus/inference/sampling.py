"""Sampling until converged, within a bounded effort.

Short pilot runs find the posterior, and then comes the run that was asked for. If that falls short of the rule in
`results.convergence`, it is made again with more care. Every chain runs from its own start to the end. None is dropped
and no seed is tried twice: each run continues the same chains, under a transport map fitted to the run before.
See "The runs" in docs/sampler.md.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from bayes_surplus.inference.compiled import Compiled
from bayes_surplus.inference.mixing import assess
from bayes_surplus.inference.nuts import Chains, Effort, run_chains
from bayes_surplus.inference.target import Target
from bayes_surplus.inference.transport_fit import fitted_target, plain_target
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.progress import progress
from bayes_surplus.plumbing.text import listing
from bayes_surplus.results.convergence import MAX_DIVERGENT_SHARE, MAX_RHAT, MIN_ESS, Convergence

# The first is in coordinates that need no knowledge of the posterior.
_FIRST_PILOT = Effort(tune=50, draws=25, target_accept=0.8, maxdepth=5)
_SECOND_PILOT = Effort(tune=30, draws=60, target_accept=0.8, maxdepth=4)
_LAST_PILOT = Effort(tune=30, draws=200, target_accept=0.8, maxdepth=4)
_FINDING = "Finding the posterior"

# Under its own posterior's map, each coordinate has a root mean square of 1. Another's map is used as it is up to the
# first of these, and stands in for the first two pilots up to the second.
_SPREAD_THAT_SERVES = 1.4
_SPREAD_THAT_GUIDES = 4.0

# After a pilot whose steps are longer than this, steps at the careful acceptance rate still need only four doublings.
_LONG_PILOT_STEP = 0.35
_CAREFUL_ACCEPTANCE = 0.96

_MOST_ACCEPTANCE = 0.999
_JUMPS = 6
# What smaller steps, and jumps, each multiply the cost of a draw by.
_COST_OF_SMALLER_STEPS = 1.6
_COST_OF_JUMPS = 1.3
# Above this ESS, jumps are tried alone before the chains are made longer.
_ESS_THAT_JUMPS_MEND = MIN_ESS / 8
# Longer runs are thinned to this many draws a chain, or to the number asked for, which bounds the memory.
_MOST_KEPT = 2000
# Each retry that is allowed adds this many gradients, for every draw asked for, to what a fit may use in all.
_ALLOWANCE = 100


@dataclass(frozen=True)
class Outcome:
    chains: Chains
    convergence: Convergence
    seconds: float


def sample(
    compiled: Compiled,
    starts: Array,
    rng: np.random.Generator,
    effort: Effort,
    retries: int,
    watched: Callable[[Array], Mapping[str, Array]],
    similar: Array | None = None,
) -> Outcome:
    """Sample the posterior.

    Parameters
    ----------
    starts
        (chain, place).
    watched
        From points (chain, draw, place) to the series that must converge, each (chain, draw).
    similar
        Draws (draw, place) of a posterior that may be much like this one.
    """
    with progress("Compiling the sampler (first use only)"):
        plain_target(compiled, starts[0]).coordinates(starts[0])
    began = time.perf_counter()
    target, chains = _warmed_up(compiled, starts, rng, effort.draws // 4, similar)
    effort = _in_view_of(chains, effort)
    actions: list[str] = []
    allowance: float = retries * _ALLOWANCE * len(starts) * max(effort.draws, 1000)
    description = "Sampling"
    while True:
        chains = _run(target, chains.points[:, -1], effort, rng, description)
        seconds = time.perf_counter() - began
        verdict = assess(watched(chains.points), chains.divergences, chains.transitions)
        if verdict.converged or len(actions) == retries:
            break
        allowance -= chains.gradients
        effort, remedy = _escalated(effort, verdict, allowance * effort.length / chains.gradients)
        if not remedy:
            actions.append(f"{listing(verdict.faults)}, so it stopped, having used the effort allowed")
            break
        actions.append(f"{listing(verdict.faults)}, so {remedy}")
        description = f"Sampling again ({len(actions)} of at most {retries}): {verdict.faults[0]}"
        target = _suited_to(compiled, chains)
    return Outcome(chains, replace(verdict, actions=tuple(actions)), seconds)


def _warmed_up(
    compiled: Compiled, starts: Array, rng: np.random.Generator, most_draws: int, similar: Array | None
) -> tuple[Target, Chains]:
    """The map for the first full run, and the chains that it continues.

    The map of a `similar` posterior is tried from the usual `starts`, so that the chains can still find a mode which
    that one lacks.
    """
    if similar is not None:
        target = fitted_target(compiled, similar)
        trial = _run(target, starts, _SECOND_PILOT, rng, _FINDING)
        spread = np.sqrt(np.mean(trial.leading**2, axis=(0, 1))).max()
        if spread <= _SPREAD_THAT_SERVES:
            return target, trial
        if spread <= _SPREAD_THAT_GUIDES:
            chains = _last_pilot(compiled, trial, rng, most_draws)
            return _suited_to(compiled, chains), chains
    chains = pilot(compiled, starts, rng, most_draws)
    return _suited_to(compiled, chains), chains


def pilot(compiled: Compiled, starts: Array, rng: np.random.Generator, most_draws: int = 0) -> Chains:
    """Short runs that find the posterior and its shape."""
    chains = _run(plain_target(compiled, starts.mean(axis=0)), starts, _FIRST_PILOT, rng, _FINDING)
    chains = _run(_suited_to(compiled, chains), chains.points[:, -1], _SECOND_PILOT, rng, _FINDING)
    return _last_pilot(compiled, chains, rng, most_draws)


def _last_pilot(compiled: Compiled, earlier: Chains, rng: np.random.Generator, most_draws: int) -> Chains:
    effort = replace(_LAST_PILOT, draws=min(_LAST_PILOT.draws, max(most_draws, _SECOND_PILOT.draws)))
    return _run(_suited_to(compiled, earlier), earlier.points[:, -1], effort, rng, _FINDING)


def _suited_to(compiled: Compiled, chains: Chains) -> Target:
    return fitted_target(compiled, chains.points.reshape(-1, compiled.layout.size))


def _run(target: Target, starts: Array, effort: Effort, rng: np.random.Generator, description: str) -> Chains:
    with progress(description, len(starts) * effort.length) as advance:
        return run_chains(target, starts, rng.integers(2**63, size=len(starts)).tolist(), effort, advance)


def _in_view_of(pilot_run: Chains, effort: Effort) -> Effort:
    """Smaller steps from the first, where the pilot diverged and they cost next to nothing.

    NUTS doubles its trajectory until that turns back, which under a good map is after a time of about π. So every step
    size from π/15 to π/7 costs the same 15 gradients a draw, and the smaller ones diverge less.
    """
    if pilot_run.divergences and pilot_run.statistics["step_size"].mean() > _LONG_PILOT_STEP:
        return replace(effort, target_accept=max(effort.target_accept, _CAREFUL_ACCEPTANCE))
    return effort


def _escalated(effort: Effort, verdict: Convergence, affordable: float) -> tuple[Effort, str]:
    """The next run and what it changes; nothing if it would be longer than is `affordable` at the present steps."""
    remedies = ["the coordinates were fitted again to those draws"]
    # A fault that nearly appeared is mended too, or the next run would as likely fail by that.
    may_diverge = verdict.divergences > MAX_DIVERGENT_SHARE * verdict.draws / 2
    least_ess = min(verdict.ess_bulk_min, verdict.ess_tail_min)
    mixes_well = verdict.rhat_max <= MAX_RHAT and least_ess >= 1.5 * MIN_ESS

    if may_diverge and effort.target_accept < _MOST_ACCEPTANCE:
        effort = replace(effort, target_accept=min(1 - (1 - effort.target_accept) / 3, _MOST_ACCEPTANCE))
        remedies.append(f"the steps were made smaller (target acceptance {effort.target_accept:.3g})")
        affordable /= _COST_OF_SMALLER_STEPS

    needs_more_draws = not mixes_well
    if not mixes_well and not effort.jumps:
        effort = replace(effort, jumps=_JUMPS)
        remedies.append("jumps along the posterior were added")
        affordable /= _COST_OF_JUMPS
        # No moves can make up for too few draws.
        needs_more_draws = verdict.draws < 5 * MIN_ESS or not least_ess >= _ESS_THAT_JUMPS_MEND

    if needs_more_draws and (longer := _doubled(effort)).length <= affordable:
        effort = longer
        thinning = f", keeping 1 in {effort.thin}" if effort.thin > 1 else ""
        remedies.append(f"each chain drew {effort.draws * effort.thin:,} times{thinning}")
    return effort, listing(remedies) if effort.length <= affordable else ""


def _doubled(effort: Effort) -> Effort:
    if 2 * effort.draws <= _MOST_KEPT:
        return replace(effort, draws=2 * effort.draws)
    return replace(effort, thin=2 * effort.thin)
