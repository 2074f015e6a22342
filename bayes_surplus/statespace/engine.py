"""Runs nutpie's NUTS on the compiled density. The only module that knows how nutpie calls native code."""

import ctypes
from collections.abc import Sequence
from dataclasses import MISSING, dataclass, fields
from functools import cache, partial
from math import isfinite
from typing import Any

import numba
import numpy as np
import nutpie
import pyarrow
from numba import carray, types
from nutpie.compile_pymc import CompiledPyMCModel, address_as_void_pointer

from bayes_surplus._jit import cached, in_threads, kernel
from bayes_surplus.production import Array
from bayes_surplus.statespace.density import log_density
from bayes_surplus.statespace.frame import Frame
from bayes_surplus.statespace.tables import CONSTANTS, PARAMETER, TERM, YEAR, Tables
from bayes_surplus.statespace.whitening import AFFINE, SIGNAL, WORK, to_model, to_sampler

_DOUBLES = types.CPointer(types.double)
_RECOVERABLE = 3  # nutpie's code for a point that it should reject as a divergence.
_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "logp": "lp",
    "step_size": "step_size",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "mean_tree_accept": "acceptance_rate",
}


@kernel
def _unpack(handle: Any) -> Any:
    """The arrays of `Tables` and of `Frame` from their addresses and shapes, and room to work."""
    at = carray(handle, (7, 3), np.int64)
    constants = carray(address_as_void_pointer(at[0, 0]), at[0, 1], CONSTANTS)
    parameters = carray(address_as_void_pointer(at[1, 0]), at[1, 1], PARAMETER)
    years = carray(address_as_void_pointer(at[2, 0]), at[2, 1], YEAR)
    terms = carray(address_as_void_pointer(at[3, 0]), at[3, 1], TERM)
    affine = carray(address_as_void_pointer(at[4, 0]), at[4, 1], AFFINE)
    loadings = carray(address_as_void_pointer(at[5, 0]), (at[5, 1], at[5, 2]), np.float64)
    signals = carray(address_as_void_pointer(at[6, 0]), at[6, 1], SIGNAL)
    work, heard = np.empty(constants[0].states, WORK), np.empty((len(signals), 3))
    return (constants, parameters, years, terms), (affine, loadings, signals), work, heard


def _logp(size: int, z_at: Any, gradient_at: Any, density_at: Any, handle: Any) -> int:
    tables, frame, work, heard = _unpack(handle)
    z, z_gradient = carray(z_at, size), carray(gradient_at, size)
    point, gradient = np.empty(len(frame[0])), np.empty(len(frame[0]))
    total = to_model(z, point, work, heard, tables, frame) + log_density(point, gradient, tables)
    to_sampler(z, z_gradient, gradient, work, heard, tables, frame)
    density_at[0] = total
    for slope in z_gradient:
        total += slope
    return 0 if isfinite(total) else _RECOVERABLE


def _expand(size: int, point_size: int, z_at: Any, point_at: Any, handle: Any) -> int:
    tables, frame, work, heard = _unpack(handle)
    to_model(carray(z_at, size), carray(point_at, point_size), work, heard, tables, frame)
    return 0


@cache
def compiled() -> tuple[Any, Any]:
    """The two native functions that nutpie calls. They are compiled once per installation."""
    logp = types.int64(types.int64, _DOUBLES, _DOUBLES, _DOUBLES, types.voidptr)
    expand = types.int64(types.int64, types.int64, _DOUBLES, _DOUBLES, types.voidptr)
    return cached(partial(numba.cfunc, logp), _logp), cached(partial(numba.cfunc, expand), _expand)


@dataclass(frozen=True)
class Chains:
    """Draws in the model's coordinates by chain and draw, and the sampler's statistics likewise."""

    points: Array
    statistics: dict[str, np.ndarray]
    # Over every draw after tuning, also those that thinning left out.
    divergences: int
    transitions: int


class Target:
    """The posterior of `tables` in the coordinates of `frame`."""

    def __init__(self, tables: Tables, frame: Frame) -> None:
        self.tables, self.frame = tables, frame
        self.size = tables.size - len(tables.parameters) + len(tables.free)
        # Native code reads these through `_handle`, so they must live as long as it does.
        self._arrays = [np.ascontiguousarray(array) for array in (*tables.arrays, *frame.arrays)]
        self._handle = np.array([(a.ctypes.data, len(a), a.shape[-1]) for a in self._arrays], np.int64)

    def density(self, z: Array) -> tuple[float, Array]:
        """The log density and its gradient as the sampler sees them."""
        z, gradient, value = np.ascontiguousarray(z, float), np.empty(self.size), np.empty(1)
        compiled()[0].ctypes(self.size, *map(_pointer, (z, gradient, value)), self._handle.ctypes.data)
        return float(value[0]), gradient

    def point(self, z: Array) -> Array:
        return self._map(z)[0]

    def coordinates(self, point: Array) -> Array:
        """The `z` that gives `point`."""
        affine, loadings, first = self.frame.affine, self.frame.loadings, self.tables.first_state
        z, offsets = np.zeros(self.size), point - affine["centre"]
        direct = np.flatnonzero(affine["scale"])
        leading = np.setdiff1d(self.tables.free, direct)
        z[: len(leading)] = np.linalg.solve(loadings[leading], offsets[leading])
        z[affine["own"][direct]] = (offsets - loadings @ z[: len(leading)])[direct] / affine["scale"][direct]
        middle, work = self._map(z)
        offsets = (point - middle)[first:]
        carried = work["shrink"] * work["slope"] * np.append(0.0, offsets[:-1])
        z[-len(work) :] = (offsets - carried) / work["spread"]
        return z

    def _map(self, z: Array) -> tuple[Array, np.ndarray]:
        point, work = np.empty(self.tables.size), np.empty(self.tables.size - self.tables.first_state, WORK)
        heard = np.empty((len(self.frame.signals), 3))
        to_model(z, point, work, heard, tuple(self._arrays[:4]), tuple(self._arrays[4:]))
        return point, work

    def sample(self, starts: Array, seeds: Sequence[int], thin: int = 1, **settings: Any) -> Chains:
        """One chain from each start. Each is a run of its own, so that it begins where it is told to."""
        compiled()
        jobs = [(self.coordinates(start), seed) for start, seed in zip(starts, seeds, strict=True)]
        runs = in_threads(lambda job: self._chain(*job, thin, settings), jobs)
        statistics = {name: np.stack([each[name] for _, each in runs]) for name in _STATISTICS.values()}
        diverging = statistics["diverging"]
        kept = {name: values[:, ::thin] for name, values in statistics.items()}
        return Chains(np.stack([points for points, _ in runs]), kept, int(diverging.sum()), diverging.size)

    def _chain(
        self, z: Array, seed: int, thin: int, settings: dict[str, Any]
    ) -> tuple[Array, dict[str, np.ndarray]]:
        trace = nutpie.sample(
            self._for_nutpie(z),
            chains=1,
            cores=1,
            seed=seed,
            progress_bar=False,
            return_raw_trace=True,
            **settings,
        )
        (draws,), (statistics,) = trace.get_arrow_trace()
        tune = settings["tune"]
        points = _column(draws, "point").reshape(-1, self.tables.size)[tune::thin].copy()
        return points, {ours: _column(statistics, theirs)[tune:] for theirs, ours in _STATISTICS.items()}

    def _for_nutpie(self, start: Array) -> CompiledPyMCModel:
        logp, expand = compiled()
        unused = {field.name: None for field in fields(CompiledPyMCModel) if field.default is MISSING}
        needed: dict[str, Any] = {
            "compiled_logp_func": logp,
            "compiled_expand_func": expand,
            "initial_point_func": lambda seed: start,
            "user_data": self._handle,
            "_n_dim": self.size,
            "n_expanded": self.tables.size,
            "shape_info": (["point"], None, [(self.tables.size,)]),
        }
        return CompiledPyMCModel(**{**unused, **needed})


def _pointer(array: Array) -> Any:
    return array.ctypes.data_as(ctypes.POINTER(ctypes.c_double))


def _column(batch: Any, name: str) -> np.ndarray:
    column = pyarrow.array(batch.column(name))
    return (column.flatten() if hasattr(column, "flatten") else column).to_numpy(zero_copy_only=False)
