"""A problem in the coordinates of one frame, which is what the sampler moves in."""

from functools import cache
from typing import Any

import numba
import numpy as np

from bayes_surplus.inference import whitening
from bayes_surplus.inference.compiled import Compiled, Density
from bayes_surplus.inference.native import watched
from bayes_surplus.inference.whitening import BY_EXTRA, LOADINGS, POINT, STRAIGHT, Frame, Work
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import fast_kernel

# nutpie calls the density through Python, and a thread that finds Python's lock taken sleeps for longer than
# a gradient takes. So the chains take turns at it: each waits here, awake, for some 20 µs at most.
_TURN, _PATIENCE = np.zeros(1, np.int64), 40_000


@fast_kernel
def _run(
    calls: Any, first: int, frame: Frame, work: Work, zs: Any, found: Any, points: Any, turn: Any
) -> None:
    """For each of `zs`: its gradient and then its density into `found`, or else its point into `points`."""
    me = np.int64(work.vectors.ctypes.data)
    if turn[0] == me:
        turn[0] = 0
    for i in range(len(zs)):
        gradient = found[i % len(found), :-1]
        density = whitening.to_point(calls, first, frame, work, zs[i], gradient)
        for j in range(points.shape[1]):
            points[i, j] = work.final[POINT, j]
        if not points.shape[1]:
            found[i, -1] = density + whitening.from_point(calls, first, frame, work, zs[i], gradient)
    for _ in range(_PATIENCE):
        if not watched(turn):
            break
    turn[0] = me


@cache
def _entry(kinds: tuple[Any, ...]) -> Any:
    """`_run` without the look-up by its arguments' types, which would take as long as it does."""
    return _run.compile(kinds)  # type: ignore[attr-defined]


class Target:
    """`spine` has a 1 for each coordinate in the sum that ``z[0]`` alone decides."""

    def __init__(self, compiled: Compiled, frame: Frame, spine: Array) -> None:
        self.compiled, self.frame, self.spine = compiled, frame, spine
        self.layout = compiled.layout
        self.size = len(self.layout.free)
        self._work = self.work()
        self._given = (compiled.calls, self.layout.first_state, frame)
        self._nothing = np.empty((0, 0))

    def work(self) -> Work:
        size, reach = self.layout.size + self.compiled.reach, self.compiled.reach
        shapes = (2, *self.frame.knots.shape[1:]), (5, size), (5, size), (3, size, reach + 2), (6, size)
        return Work(*map(np.zeros, shapes))

    def density(self) -> Density:
        """The density of `z`, as a function for one thread. It writes each gradient over the last."""
        work = self.work()
        zs, found = np.zeros((1, self.size)), np.zeros((1, self.size + 1))
        arguments, gradient = (*self._given, work, zs, found, self._nothing, _TURN), found[0, :-1]
        run, extra = _entry(tuple(map(numba.typeof, arguments))), self.compiled.extra

        def compiled(z: Array) -> tuple[float, Array]:
            zs[0] = z
            run(*arguments)
            return found.item(-1), gradient

        def extended(z: Array) -> tuple[float, Array]:
            added, work.vectors[BY_EXTRA, : self.layout.size] = extra(self.points(z[None])[0])  # type: ignore[misc]
            return added + compiled(z)[0], gradient

        return extended if extra else compiled

    def gradients(self, zs: Array) -> tuple[Array, Array]:
        """The compiled factors' density at each of `zs`, and its gradient."""
        found = np.empty((len(zs), self.size + 1))
        _run(*self._given, self.work(), zs, found, self._nothing, np.zeros(1, np.int64))
        return found[:, -1], found[:, :-1]

    def densities(self, zs: Array) -> Array:
        added = [self.compiled.extra(point)[0] for point in self.points(zs)] if self.compiled.extra else 0.0
        return self.gradients(zs)[0] + added

    def points(self, zs: Array) -> Array:
        points = np.empty((len(zs), self.layout.size))
        _run(*self._given, self._work, zs, np.empty((1, self.size + 1)), points, np.zeros(1, np.int64))
        return points

    def coordinates(self, point: Array) -> Array:
        """The `z` that gives `point`."""
        frame, work, size = self.frame, self._work, self.layout.size
        z, straight = np.zeros(self.size), whitening.unbent(frame.bends, point)

        def distance(stage: Array) -> Array:
            self.points(z[None])
            return straight - stage[STRAIGHT, :size]

        low, high = -1e3, 1e3
        for _ in range(50):
            z[0] = (low + high) / 2
            low, high = (z[0], high) if self.spine @ distance(work.reference) > 0 else (low, z[0])
        offsets, loadings = distance(work.reference), work.spline[0, LOADINGS + 1 :]
        free, lead = self.layout.free, 1 + len(loadings)
        leading, direct = free[(frame.own[free] > 0) & (frame.own[free] < lead)], free[frame.scale[free] > 0]
        z[1:lead] = np.linalg.solve(loadings[:, leading].T, offsets[leading])
        z[frame.own[direct]] = (offsets - z[1:lead] @ loadings)[direct] / frame.scale[direct]

        states = self.layout.states[frame.own[self.layout.states] >= lead]
        moves = np.append(distance(work.final), np.zeros(self.compiled.reach))
        inverse, joins = work.systems[1, states, 1], work.systems[1, states, 2:]
        carried = (joins * moves[states[:, None] + np.arange(1, self.compiled.reach + 1)]).sum(axis=1)
        z[frame.own[states]] = (moves[states] + inverse * carried) / np.sqrt(inverse)
        return z
