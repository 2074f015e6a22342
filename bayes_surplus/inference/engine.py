"""Runs nutpie's NUTS on a target. The only module that knows nutpie."""

import ctypes
import importlib
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np
import pyarrow

from bayes_surplus.inference.jumps import jumped
from bayes_surplus.inference.target import Target
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import in_threads, thread_count

_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "logp": "lp",
    "step_size": "step_size",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "mean_tree_accept": "acceptance_rate",
}
_POLL_SECONDS = 0.002


@dataclass(frozen=True)
class Effort:
    """A run keeps `draws` a chain, which are one in every `thin` of those that it makes after tuning.

    Each then makes `jumps` proposals along the spine.
    """

    draws: int
    tune: int
    target_accept: float
    thin: int = 1
    maxdepth: int = 8
    jumps: int = 0

    @property
    def length(self) -> int:
        return self.tune + self.draws * self.thin


@dataclass(frozen=True)
class Chains:
    """Draws by chain and draw, and the sampler's statistics likewise."""

    points: Array
    statistics: dict[str, np.ndarray]
    # Over every draw after tuning, also those that thinning left out.
    divergences: int
    transitions: int
    # With those of tuning.
    gradients: int


@cache
def _nutpie() -> Any:
    """nutpie imports ArviZ, which takes longer than a fit, for a form of its results that is not asked for here."""
    if "arviz" in sys.modules:
        return importlib.import_module("nutpie")
    later = sys.modules["arviz"] = ModuleType("arviz")
    vars(later)["InferenceData"] = object  # nutpie on Python 3.11 names it in annotations.
    try:
        return importlib.import_module("nutpie")
    finally:
        del sys.modules["arviz"], vars(later)["InferenceData"]
        later.__getattr__ = lambda name: getattr(importlib.import_module("arviz"), name)  # type: ignore[method-assign]


class _Chain:
    """One chain, as a run of its own in a thread of nutpie's, so that it begins where it is told to."""

    def __init__(self, target: Target, start: Array, seed: int, effort: Effort) -> None:
        from nutpie.compiled_pyfunc import from_pyfunc

        self.effort, self.kept, self.count = effort, np.empty((effort.draws, target.size)), 0
        self.statistics: dict[str, np.ndarray] = {}
        z, density = target.coordinates(start), target.density()
        model = from_pyfunc(
            target.size, lambda: density, lambda *_: self._keep, [], [], [], make_initial_point_fn=lambda _: z
        )
        self.sampler = _nutpie().sample(
            model,
            chains=1,
            cores=1,
            seed=seed,
            tune=effort.tune,
            draws=effort.draws * effort.thin,
            target_accept=effort.target_accept,
            maxdepth=effort.maxdepth,
            progress_bar=False,
            return_raw_trace=True,
            blocking=False,
        )

    def _keep(self, z: Array) -> dict[str, Array]:
        # Python would make and destroy its record of this thread at every call, which costs more than
        # a gradient. A claim from the first draw to the last keeps it.
        if self.count == 0:
            self._claim = ctypes.pythonapi.PyGILState_Ensure()
        draw, skipped = divmod(self.count - self.effort.tune, self.effort.thin)
        if draw >= 0 and not skipped:
            self.kept[draw] = z
        self.count += 1
        if self.count == self.effort.length:
            ctypes.pythonapi.PyGILState_Release(self._claim)
        return {}

    def has_ended(self) -> bool:
        """Once it has, there are its `statistics`. What stopped it early is raised here."""
        if not self.statistics:
            with suppress(TimeoutError):
                patience = None if self.count == self.effort.length else 0
                _, (batch,) = self.sampler.wait(timeout=patience).get_arrow_trace()
                for theirs, ours in _STATISTICS.items():
                    self.statistics[ours] = pyarrow.array(batch.column(theirs)).to_numpy(zero_copy_only=False)
                del self.sampler
        return bool(self.statistics)


def run_chains(
    target: Target, starts: Array, seeds: Sequence[int], effort: Effort, advance: Callable[[int], None]
) -> Chains:
    """One chain from each start. `advance` is told of the draws as they are made. Ctrl-C stops every chain."""
    _nutpie()
    chains: list[_Chain] = []
    threads, counted = 1 if target.compiled.extra else thread_count(), 0
    try:
        while (ended := sum(chain.has_ended() for chain in chains)) < len(starts):
            while len(chains) < min(len(starts), ended + threads):
                chains.append(_Chain(target, starts[len(chains)], seeds[len(chains)], effort))
            time.sleep(_POLL_SECONDS)
            made = sum(chain.count for chain in chains)
            advance(made - counted)
            counted = made
    finally:
        for chain in (each for each in chains if hasattr(each, "sampler")):
            chain.sampler.cancel()
    statistics = {
        name: np.stack([chain.statistics[name] for chain in chains]) for name in _STATISTICS.values()
    }
    diverging = statistics["diverging"][:, effort.tune :]
    kept = [chain.kept for chain in chains]
    if effort.jumps:
        each_of = in_threads if threads > 1 else map
        kept = list(
            each_of(lambda job: jumped(target, job[0], job[1], effort.jumps), zip(kept, seeds, strict=True))
        )
    return Chains(
        np.stack([target.points(zs) for zs in kept]),
        {name: values[:, effort.tune :: effort.thin] for name, values in statistics.items()},
        int(diverging.sum()),
        diverging.size,
        int(statistics["n_steps"].sum()) + len(chains) * effort.draws * effort.jumps,
    )
