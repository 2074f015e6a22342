"""All that relies on nutpie's internals. tests/inference/test_internals.py checks each of them.

nutpie's sampler is a compiled module that takes the addresses of two C functions, as ``nutpie.compile_pymc_model``
gives it: the log density, and one that is called with each draw. That module is not a promised interface, so
pyproject.toml allows only the versions that it was tested with.
"""

import importlib.util
import inspect
import sys
import threading
from collections.abc import Mapping
from importlib.machinery import PathFinder
from types import ModuleType
from typing import NamedTuple

import numpy as np
import pyarrow

from bayes_surplus.plumbing.arrays import Array

# nutpie's name for each statistic, and PyMC's.
_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "logp": "lp",
    "step_size": "step_size",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "mean_tree_accept": "acceptance_rate",
}
_CORE = "nutpie._lib"
_loading = threading.Lock()


def _core() -> ModuleType:
    """The compiled module alone.

    The package round it imports ArviZ, SciPy's statistics and pyplot, which take longer than a fit and are not needed.
    """
    with _loading:
        if _CORE not in sys.modules:
            package = importlib.util.find_spec("nutpie")
            spec = package and PathFinder.find_spec(_CORE, package.submodule_search_locations)
            if not (spec and spec.loader):
                raise ModuleNotFoundError("No module named 'nutpie'", name="nutpie")
            module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            sys.modules[_CORE] = module
        return sys.modules[_CORE]


class Callback(NamedTuple):
    """The addresses of a C function and of its user data, and whatever must stay alive for those to hold."""

    function: int
    user_data: int
    owner: object


class RunningChain:
    """One chain in a thread of nutpie's. Each is a run of its own, so that it begins where it is told to.

    `density` is ``int f(size_t size, const double *z, double *gradient, double *log_density, void *user_data)``.
    `on_draw` is ``int f(size_t size, size_t, const double *z, double *, void *user_data)``.
    """

    def __init__(
        self, density: Callback, on_draw: Callback, start: Array, seed: int, options: Mapping[str, object]
    ) -> None:
        core = _core()
        settings = core.PyNutsSettings.Diag(seed)
        for name, value in {"num_chains": 1, **options}.items():
            setattr(settings, name, value)
        model = core.PyMcModel(
            density=core.LogpFunc(*density),
            expand=core.ExpandFunc(len(start), 0, *on_draw),
            variables=[],
            dim=len(start),
            dim_sizes={},
            coords={},
            init_func=lambda seed: start,
            transform_adapter=None,
        )
        arguments = {"progress_type": core.ProgressType.none(), "store": core.PyStorage.arrow()}
        # nutpie 0.16.8, the last for Python 3.11, has no such callback.
        if "extra_callback" in inspect.signature(core.PySampler.from_pymc).parameters:
            arguments |= {"extra_callback": None, "extra_callback_rate": 1000}
        self._sampler = core.PySampler.from_pymc(settings=settings, cores=1, model=model, **arguments)

    def ends_within(self, seconds: float) -> bool:
        """Wait that long at most. What stopped the chain early is raised here."""
        try:
            self._sampler.wait(seconds)
        except TimeoutError:
            return False
        return True

    def statistics(self) -> dict[str, np.ndarray]:
        """Once it has ended: each statistic by draw, with those of tuning."""
        _, (batch,) = self._sampler.take_results().get_arrow_trace()
        return {
            ours: pyarrow.array(batch.column(theirs)).to_numpy(zero_copy_only=False)
            for theirs, ours in _STATISTICS.items()
        }

    def stop(self) -> None:
        """It returns once the chain's thread has ended."""
        self._sampler.abort()
