"""Fitting the change of coordinates of `whitening` to a set of draws."""

from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from bayes_surplus.inference import whitening
from bayes_surplus.inference.columns import Layout
from bayes_surplus.inference.compiled import Compiled
from bayes_surplus.inference.mixing import normal_quantiles
from bayes_surplus.inference.target import Target
from bayes_surplus.inference.whitening import (
    ANCHOR,
    BY_POINT,
    CENTRE,
    DENSITY,
    KNOT_GAP,
    LINEARISE,
    LOADINGS,
    PUSH,
    SLOPE,
    STIFFNESS,
    STRAIGHT,
    TURN,
    Frame,
    Work,
)
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import fast_kernel

# Only this many parameters are decorrelated in full, which keeps the cost linear in their number.
_LEADING = 16
# Each state is held to the reference with this share of its own precision about it, for each unit of time.
# Without that, unstable dynamics amplify the linearisation's error; with much more, the states stop following
# their variance.
_ANCHOR = 0.2
# A state that is held this hard is a parameter.
_PINNED = 1e24
_KNOTS = np.arange(-8, 9) * KNOT_GAP
# A knot is fitted to the draws near it in normal scores, and to this many draws' worth of all of them.
_BANDWIDTH, _BORROWED = 0.5, 10
# Beyond this many draws from either end, the frame is carried on in a straight line.
_EDGE = 15
_MOST_DRAWS = 4000


class _Order(NamedTuple):
    """Who takes which place in `z`. The first pinned state gives its place to the spine."""

    own: np.ndarray
    leading: np.ndarray
    others: np.ndarray

    @classmethod
    def of(cls, layout: Layout, pinned: list[int]) -> "_Order":
        major = layout.free_parameters[~layout.minor]
        leading = np.array([*major[:_LEADING], *pinned[1:]], np.int64)
        others = np.append(major[_LEADING:], layout.free_parameters[layout.minor])
        own = np.zeros(layout.size, np.int64)
        own[
            [pinned[0], *leading, *others, *np.delete(layout.states, np.subtract(pinned, layout.first_state))]
        ] = np.arange(len(layout.free))
        return cls(own, leading, others)


def plain_target(compiled: Compiled, point: Array, anchor: float = 1e6) -> Target:
    """A frame about one point. The parameters and the last state keep their own coordinates.

    At the default `anchor` the other states do too, apart from their scale. At a small one they are whitened.
    """
    layout, last = compiled.layout, compiled.layout.size - 1
    knots, spine, scale = (
        np.zeros((3, LOADINGS + 1, layout.size)),
        np.zeros(layout.size),
        np.zeros(layout.size),
    )
    spine[last] = scale[layout.free_parameters] = 1.0
    knots[:, CENTRE], knots[:, ANCHOR], knots[:, LOADINGS] = point, np.where(spine, _PINNED, anchor), spine
    straight = np.array([0 * point, point, 1 + 0 * point, 1 + 0 * point])
    frame = Frame(knots, np.tile([0.0, 1.0], (3, 1)), _Order.of(layout, [last]).own, scale, straight)
    return Target(compiled, frame, spine)


def local_target(compiled: Compiled, point: Array) -> Target:
    """A frame that whitens the states about one point, counting the walls that it has passed."""
    target, nudge = plain_target(compiled, point, anchor=1e-3), 1e-6
    points = np.array([point, point + nudge * (np.arange(len(point)) >= compiled.layout.first_state)])
    here, beyond = _pushes(target, target.frame.bends, points, points)
    stiffness, knots = np.maximum((here - beyond) / nudge, 0.0), target.frame.knots
    knots[:, ANCHOR] += stiffness
    knots[:, STIFFNESS], knots[:, PUSH] = stiffness, here + stiffness * point
    return target


# BLAS rounds differently on two threads than on one, and the same seed would then give other draws.
@ThreadpoolController().wrap(limits=1, user_api="blas")
def fitted_target(compiled: Compiled, draws: Array) -> Target:
    """The frame that suits `draws`, one point a row."""
    layout, draws = compiled.layout, draws[:: -(-len(draws) // _MOST_DRAWS)]
    bends = _bends(layout, draws)
    points = whitening.unbent(bends, draws)
    # The most uncertain state, and the last, are the two that the others cannot be trusted to steer.
    widest, last = int(layout.steering[points[:, layout.steering].var(axis=0).argmax()]), layout.size - 1
    pinned = [widest, last] if last - widest > 3 * compiled.reach else [widest]
    spine, order = np.zeros(layout.size), _Order.of(layout, pinned)
    spine[[widest, *layout.spine]] = 1.0

    pushes = _pushes(plain_target(compiled, draws[0]), bends, points, draws)
    regression = _Regression(points, spine, pushes, order.leading, _ANCHOR * layout.time_steps)
    knots, spreads = regression.knots()
    minor = layout.free_parameters[layout.minor]
    knots[:, CENTRE, minor], knots[:, LOADINGS:, minor] = points[:, minor].mean(axis=0), 0.0
    knots[:, ANCHOR, pinned] = _PINNED
    scale = np.zeros(layout.size)
    scale[order.others] = np.sqrt(regression.unexplained[order.others])
    return Target(compiled, Frame(knots, spreads, order.own, scale, bends), spine)


def _bends(layout: Layout, draws: Array) -> Array:
    """Bend each coordinate whose draws come near a wall that is steep for them, at the nearer wall."""
    low, high, steepness = np.full((3, layout.size), [[-np.inf], [np.inf], [1.0]])
    for variable in (each for each in layout.variables if each.soft_bounds):
        places, walls = layout.places[variable.name], np.array(variable.soft_bounds)
        low[places], high[places], steepness[places] = *np.log(walls[:2]), np.sqrt(walls[2])
    mean, sd = draws.mean(axis=0), draws.std(axis=0) + 1e-9
    side = np.where(high - mean < mean - low, 1.0, -1.0)
    wall = np.where(side > 0, high, low)
    near = (side * (draws - wall)).max(axis=0) > -1.5 * sd
    flattening, width = np.clip(1 - 0.7 / (steepness * sd), 0, 0.85) * near, 1.5 * sd
    # The wall is met half a width past the middle of the bend.
    middle = wall - side * width * (0.5 - flattening * (0.5 + np.hypot(1, 0.5)) / 2)
    return np.array([flattening / 2, np.where(near, middle, mean), width**2, side])


@fast_kernel
def _push(calls: Any, bends: Array, work: Work, points: Array, pushes: Array) -> None:
    stage, vectors = work.final, work.vectors
    for k in range(len(points)):
        for i in range(points.shape[1]):
            stage[STRAIGHT, i], vectors[BY_POINT, i] = points[k, i], pushes[k, i]
        whitening.bend(bends, stage)
        whitening.each_factor(calls, DENSITY, stage, work, 0)
        for i in range(points.shape[1]):
            pushes[k, i] = vectors[BY_POINT, i] * stage[SLOPE, i] + stage[TURN, i] / stage[SLOPE, i]


def _pushes(target: Target, bends: Array, points: Array, draws: Array) -> Array:
    """At each point, the gradient of all that the whitening does not linearise."""
    compiled, extra, work = target.compiled, target.compiled.extra, target.work()
    pushes = np.array([extra(draw)[1] for draw in draws]) if extra else np.zeros_like(points)
    _push(
        compiled.calls[compiled.calls[:, LINEARISE] == 0], bends, work, np.ascontiguousarray(points), pushes
    )
    return pushes


class _Regression:
    """Every coordinate on the place along the spine and on the leading parameters, about each knot in turn."""

    def __init__(
        self, points: Array, spine: Array, pushes: Array, leading: np.ndarray, anchor: Array
    ) -> None:
        self.mean, self.spine, self.leading, self.anchor = points.mean(axis=0), spine, leading, anchor
        along = (points - self.mean) @ spine
        order = along.argsort()
        self.offsets, self.along, self.pushes = (points - self.mean)[order], along[order], pushes[order]
        self.scores = normal_quantiles(len(points))
        _, self.slope, self.across, self.variance = self._about(
            np.full(len(points), 1 / len(points)), slice(None)
        )
        self.unexplained = self._loadings(self.across, self.variance)[1]

    def knots(self) -> tuple[Array, Array]:
        """`Frame.knots` and `Frame.spreads`."""
        edge = max(-self.scores[min(_EDGE, len(self.scores) // 3)], 0.5)
        inner = np.clip(_KNOTS, -edge, edge)
        ends = np.interp([-edge, 1 - edge, edge - 1, edge], self.scores, self.along)
        beyond = (_KNOTS - inner) * np.where(_KNOTS > 0, ends[3] - ends[2], ends[1] - ends[0])
        # With this much of the slope everywhere, the spine keeps rising beyond the knots and where draws tie.
        least = 0.05 * self.along.std() + 1e-6
        places = np.interp(inner, self.scores, self.along) + beyond
        local = {score: self._local(score) for score in set(inner)}
        knots, spreads = [], []
        for score, place in zip(inner, places, strict=True):
            intercept, slope, rows, loadings = local[score]
            knots.append([self.mean + intercept + slope * place, *rows, self.slope * least, *loadings])
            spreads.append([place, least, *np.diag(loadings[:, self.leading])])
        return np.array(knots), np.array(spreads)

    def _local(self, score: float) -> tuple[Array, Array, list[Array], Array]:
        width = _BANDWIDTH * (len(self.scores) / 1000) ** -0.2
        near = slice(*np.searchsorted(self.scores, [score - 3 * width, score + 3 * width]))
        weights = np.exp(-0.5 * ((self.scores[near] - score) / width) ** 2)
        weights /= weights.sum()
        borrowed = _BORROWED / (_BORROWED + 1 / (weights @ weights))
        intercept, slope, across, variance = self._about(weights, near)
        loadings, unexplained = self._loadings(
            across + borrowed * (self.across - across), variance + borrowed * (self.variance - variance)
        )
        # The normal whose gradient is the regression of the pushes on the state.
        middle = weights @ self.offsets[near]
        offsets, pushes = self.offsets[near] - middle, self.pushes[near]
        stiffness = np.maximum(-(weights @ (pushes * offsets)) / (weights @ offsets**2 + 1e-12), 0.0)
        push = weights @ pushes + stiffness * (self.mean + middle)
        return intercept, slope, [self.anchor / unexplained + stiffness, stiffness, push], loadings

    def _about(self, weights: Array, near: slice) -> tuple[Array, Array, Array, Array]:
        """The line along the spine; and about it, the covariances with the leading parameters and the variances."""
        middle, offsets = weights @ self.offsets[near], self.offsets[near]
        along = self.along[near] - middle @ self.spine
        # The small terms keep the line on the spine where no draw has moved.
        slope = ((weights * along) @ offsets + 1e-12 * self._moving) / (weights @ along**2 + 1e-12)
        residuals = offsets - middle - np.outer(along, slope)
        across = residuals.T @ (residuals[:, self.leading] * weights[:, None])
        return middle - slope * (middle @ self.spine), slope, across, weights @ residuals**2

    @property
    def _moving(self) -> np.ndarray:
        """The state on the spine."""
        return np.arange(len(self.spine)) == np.flatnonzero(self.spine)[-1]

    def _loadings(self, across: Array, variance: Array) -> tuple[Array, Array]:
        """The loadings on standard normals, and the variance that they leave."""
        across = across.copy()
        across[self.leading] += 1e-10 * np.eye(len(self.leading))
        across[self._moving] -= self.spine @ across
        loadings = np.linalg.solve(np.linalg.cholesky(across[self.leading]), across.T)
        return loadings, np.maximum(variance - (loadings**2).sum(axis=0), 1e-8)
