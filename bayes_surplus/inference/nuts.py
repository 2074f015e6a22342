"""Running chains of the No-U-Turn sampler on a target, side by side.

nutpie calls the compiled density by its address, so a chain needs nothing of Python until it ends. Each chain has its
own seed and its own workspace, so its draws do not depend on what else is running.
"""

import ctypes
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numba import types

from bayes_surplus.inference.jumps import jumped
from bayes_surplus.inference.nutpie_core import Callback, RunningChain
from bayes_surplus.inference.pointers import FLOATS, INTEGERS, Integers, addresses, reader
from bayes_surplus.inference.target import FINITE, NOT_FINITE, Target, log_density_function
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import c_function, in_threads
from bayes_surplus.plumbing.threads import thread_count

# How often a chain reports its progress, which is also when it hears Ctrl-C or Cancel.
_REPORT_SECONDS = 0.05


@dataclass(frozen=True)
class Effort:
    """A run keeps `draws` a chain, which are one in every `thin` of those that it makes after tuning.

    Each then makes `jumps` proposals along the ridge.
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
    """
    Attributes
    ----------
    points
        (chain, draw, place).
    leading
        (chain, draw, coordinate): the first coordinates of z, which show how well the transport map suits them.
    statistics
        The sampler's own, each (chain, draw).
    divergences, transitions
        Over every draw after tuning, also those that thinning left out.
    gradients
        With those of tuning.
    """

    points: Array
    leading: Array
    statistics: dict[str, np.ndarray]
    divergences: int
    transitions: int
    gradients: int


def run_chains(
    target: Target, starts: Array, seeds: Sequence[int], effort: Effort, advance: Callable[[int], None]
) -> Chains:
    """One chain from each of `starts` (chain, place). `advance` is told of the draws as they are made."""
    points = np.empty((len(starts), effort.draws, target.layout.size))
    leading = np.empty((len(starts), effort.draws, target.transport.leading))

    def run(chain: int) -> dict[str, np.ndarray]:
        own = target.copy()
        with _cores.one(advance):
            zs, statistics = _run_chain(own, own.coordinates(starts[chain]), seeds[chain], effort, advance)
            if effort.jumps:
                zs = jumped(own, zs, seeds[chain], effort.jumps)
            points[chain] = own.points(zs)
            leading[chain] = zs[:, : target.transport.leading]
        return statistics

    if target.compiled.extra:
        # What Python adds to the density is not safe to call from two threads.
        by_chain = [run(chain) for chain in range(len(starts))]
    else:
        by_chain = in_threads(run, range(len(starts)))
    statistics = {name: np.stack([each[name] for each in by_chain]) for name in by_chain[0]}
    diverging = statistics["diverging"][:, effort.tune :]
    return Chains(
        points=points,
        leading=leading,
        statistics={name: values[:, effort.tune :: effort.thin] for name, values in statistics.items()},
        divergences=int(diverging.sum()),
        transitions=diverging.size,
        gradients=int(statistics["n_steps"].sum()) + len(starts) * effort.draws * effort.jumps,
    )


def _run_chain(
    target: Target, start: Array, seed: int, effort: Effort, advance: Callable[[int], None]
) -> tuple[Array, dict[str, np.ndarray]]:
    """The kept z (draw, coordinate), and the statistics of every transition."""
    record = _Record(effort.tune, effort.thin, np.zeros(1, np.int64), np.empty((effort.draws, target.size)))
    record_data = addresses(record)
    on_draw = Callback(c_function(_KEEP_SIGNATURE, _keep), record_data.ctypes.data, (record, record_data))
    errors: list[BaseException] = []
    options = {
        "num_tune": effort.tune,
        "num_draws": effort.draws * effort.thin,
        "target_accept": effort.target_accept,
        "maxdepth": effort.maxdepth,
    }
    chain = RunningChain(_density(target, errors), on_draw, start, seed, options)
    try:
        reported = 0
        ended = False
        while not ended and not errors:
            ended = chain.ends_within(_REPORT_SECONDS)
            made = int(record.made[0])
            advance(made - reported)
            reported = made
    finally:
        try:
            chain.stop()
        finally:
            # nutpie panics on stopping a chain that the error has just ended. The error is what matters.
            if errors:
                raise errors[0] from None
    return record.kept, chain.statistics()


_C_FLOATS = ctypes.POINTER(ctypes.c_double)
_C_DENSITY = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_size_t, _C_FLOATS, _C_FLOATS, _C_FLOATS, ctypes.c_void_p)


def _density(target: Target, errors: list[BaseException]) -> Callback:
    """The compiled density; or, where Python adds to it, a callback, which leaves what it raises in `errors`."""
    if not target.compiled.extra:
        return Callback(log_density_function(), target.user_data.ctypes.data, target)

    def in_python(size: int, z: Any, gradient: Any, log_density: Any, _: int) -> int:
        try:
            value, slopes = target.density_and_gradient(np.array(z[:size]))
        except BaseException as error:
            errors.append(error)
            return NOT_FINITE
        log_density[0] = value
        ctypes.memmove(gradient, slopes.ctypes.data, slopes.nbytes)
        return FINITE if np.isfinite(value + slopes.sum()) else NOT_FINITE

    function = _C_DENSITY(in_python)
    return Callback(ctypes.cast(function, ctypes.c_void_p).value or 0, 0, function)


class _Record(NamedTuple):
    """A chain's draws as it makes them. `made` holds their number, with tuning, and `kept` is (draw, coordinate)."""

    tune: int
    thin: int
    made: Integers
    kept: Array


_read_record = reader(_Record)
_KEEP_SIGNATURE = types.intc(types.intp, types.intp, FLOATS, FLOATS, INTEGERS)


def _keep(size: int, expanded_size: int, z: Array, expanded: Array, user_data: Integers) -> int:
    record = _read_record(user_data)
    after_tuning = record.made[0] - record.tune
    if after_tuning >= 0 and after_tuning % record.thin == 0:
        start = after_tuning // record.thin * size
        for i in range(size):
            record.kept[start + i] = z[i]
    record.made[0] += 1
    return 0


class _Cores:
    """Lets no more chains run at once than there are cores, however many fits are under way."""

    def __init__(self) -> None:
        self._in_use = 0
        self._freed = threading.Condition()

    @contextmanager
    def one(self, advance: Callable[[int], None]) -> Iterator[None]:
        with self._freed:
            while self._in_use >= thread_count():
                advance(0)
                self._freed.wait(_REPORT_SECONDS)
            self._in_use += 1
        try:
            yield
        finally:
            with self._freed:
                self._in_use -= 1
                self._freed.notify()


_cores = _Cores()
