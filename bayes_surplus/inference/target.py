"""The density that the sampler sees: a problem in the coordinates z of one transport map.

One C function, `log_density_function`, serves every problem. It has the signature that nutpie asks for, and finds
the problem through the pointer to user data that nutpie hands back to it.
"""

from math import isfinite
from typing import NamedTuple

import numpy as np
from numba import types

from bayes_surplus.inference import transport
from bayes_surplus.inference.compiled import Calls, Compiled
from bayes_surplus.inference.markov_field import NARROW, Band, Field
from bayes_surplus.inference.pointers import FLOATS, INTEGERS, Integers, addresses, caller, pointer_to, reader
from bayes_surplus.inference.transport import Position, TransportMap, Workspace
from bayes_surplus.inference.warp import unwarped
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import c_function, fast_kernel

# How far an evaluation goes. Each includes the ones before.
_POINT, _DENSITY, _GRADIENT = range(3)
# What the function returns. nutpie counts a step to where the density is not finite as a divergence.
FINITE, NOT_FINITE = 0, 1


class _UserData(NamedTuple):
    wanted: int
    transport: TransportMap
    band: Band
    every_factor: Calls
    linearised: Calls
    work: Workspace


_read_user_data = reader(_UserData)
_call_density = caller(types.intc)
_SIGNATURE = types.intc(types.intp, FLOATS, FLOATS, FLOATS, INTEGERS)


def _log_density(size: int, z: Array, by_z: Array, log_density: Array, user_data: Integers) -> int:
    given = _read_user_data(user_data)
    log_density[0] = transport.forward(given.transport, given.band, given.linearised, given.work, z)
    if given.wanted >= _DENSITY:
        log_density[0] += transport.log_density(given.band, given.every_factor, given.work)
    total = log_density[0]
    if given.wanted >= _GRADIENT:
        for i in range(size):
            by_z[i] = 0.0
        transport.backward(given.transport, given.band, given.linearised, given.work, z, by_z)
        for i in range(size):
            total += by_z[i]
    return FINITE if isfinite(total) else NOT_FINITE


def log_density_function() -> int:
    """The address of ``int f(size_t size, const double *z, double *gradient, double *log_density, void *user_data)``"""
    return c_function(_SIGNATURE, _log_density)


@fast_kernel
def _evaluate_each(
    function: int,
    user_data: Integers,
    zs: Array,
    densities: Array,
    gradients: Array,
    point: Array,
    points: Array,
) -> None:
    for i in range(len(zs)):
        results = (pointer_to(gradients, i), pointer_to(densities, i))
        _call_density(function, (zs.shape[1], pointer_to(zs, i), *results, pointer_to(user_data, 0)))
        for place in range(points.shape[1]):
            points[i, place] = point[place]


class Target:
    """It holds the room for one evaluation, so each thread needs a `copy` of its own.

    Attributes
    ----------
    ridge
        (place): 1 for each coordinate in the sum that ``z[0]`` alone decides.
    size
        The length of z.
    user_data
        What `log_density_function` must be given a pointer to.
    """

    def __init__(self, compiled: Compiled, transport_map: TransportMap, ridge: Array) -> None:
        self.compiled = compiled
        self.layout = compiled.layout
        self.transport = transport_map
        self.ridge = ridge
        self.size = len(self.layout.free)
        self._band = Band(self.layout.first_state, self.layout.size, compiled.bandwidth, compiled.stride)
        self.work = _workspace(self._band)
        given = _UserData(
            _GRADIENT, transport_map, self._band, compiled.every_factor, compiled.linearised, self.work
        )
        self.user_data = addresses(given)

    def copy(self) -> "Target":
        return Target(self.compiled, self.transport, self.ridge)

    def points(self, zs: Array) -> Array:
        """T(z), from (draw, coordinate) to (draw, place)."""
        points = np.empty((len(zs), self.layout.size))
        self._evaluate(_POINT, zs, points)
        return points

    def densities(self, zs: Array) -> Array:
        """The whole log density at each of `zs`."""
        if not self.compiled.extra:
            return self._evaluate(_DENSITY, zs)[0]
        points = np.empty((len(zs), self.layout.size))
        return self._evaluate(_DENSITY, zs, points)[0] + [self.compiled.extra(point)[0] for point in points]

    def gradients(self, zs: Array) -> tuple[Array, Array]:
        """The compiled factors' log density at each of `zs`, and its gradient."""
        return self._evaluate(_GRADIENT, zs)

    def density_and_gradient(self, z: Array) -> tuple[float, Array]:
        """The whole log density at one z, and its gradient."""
        added = 0.0
        if self.compiled.extra:
            added, self.work.by_extra[: self.layout.size] = self.compiled.extra(self.points(z[None])[0])
        densities, gradients = self.gradients(z[None])
        return added + densities[0], gradients[0]

    def _evaluate(self, wanted: int, zs: Array, points: Array | None = None) -> tuple[Array, Array]:
        user_data = self.user_data.copy()
        user_data[_UserData._fields.index("wanted")] = wanted
        densities = np.empty(len(zs))
        gradients = np.empty((len(zs), self.size if wanted == _GRADIENT else 0))
        _evaluate_each(
            log_density_function(),
            user_data,
            np.ascontiguousarray(zs),
            densities,
            gradients,
            self.work.final.point,
            np.empty((len(zs), 0)) if points is None else points,
        )
        return densities, gradients

    def coordinates(self, point: Array) -> Array:
        """The z that gives `point`. The map is triangular, so it is undone one group of coordinates at a time."""
        layout, transport_map = self.layout, self.transport
        wanted = unwarped(transport_map.warp, point)
        z = np.zeros(self.size)

        def reached(position: Position) -> Array:
            self.points(z[None])
            return position.unwarped[: layout.size].copy()

        z[0] = transport.ridge_coordinate(transport_map, float(self.ridge @ wanted))

        # Given z[0], the reference is linear in the other leading coordinates.
        centre = reached(self.work.reference)
        loadings = np.empty((transport_map.leading - 1, layout.size))
        for j in range(1, transport_map.leading):
            z[j] = 1.0
            loadings[j - 1] = reached(self.work.reference) - centre
            z[j] = 0.0
        coordinate = transport_map.coordinate[: layout.size]
        leading = np.flatnonzero((coordinate > 0) & (coordinate < transport_map.leading))
        z[1 : transport_map.leading] = np.linalg.solve(loadings[:, leading].T, (wanted - centre)[leading])

        scaled = np.flatnonzero(transport_map.scale)
        z[coordinate[scaled]] = (wanted - reached(self.work.reference))[scaled] / transport_map.scale[scaled]

        states = layout.states[coordinate[layout.states] >= transport_map.leading]
        z[coordinate[states]] = self._noise(wanted - reached(self.work.final))[states]
        return z

    def _noise(self, deviations: Array) -> Array:
        """By place, the noise that gives the states these `deviations` from the mean of the field last drawn from."""
        band, states = self._band, self.layout.states
        factorised = self.work.field.precision.reshape(-1, band.stride)
        variance = factorised[0, states]
        padded = np.append(deviations, np.zeros(band.width))
        from_later = sum(factorised[d, states] * padded[states + d] for d in range(1, band.width + 1))
        noise = np.zeros(self.layout.size)
        noise[states] = (deviations[states] + variance * from_later) / np.sqrt(variance)
        return noise


def _workspace(band: Band) -> Workspace:
    def vector() -> Array:
        # A loop over the places also reaches their later neighbours.
        return np.zeros(band.stride + band.width)

    def position() -> Position:
        return Position(*(vector() for _ in Position._fields))

    def field() -> Field:
        return Field(vector(), np.zeros((max(band.width, NARROW) + 1) * band.stride))

    return Workspace(
        reference=position(),
        final=position(),
        noise=vector(),
        deviation=vector(),
        site_precision=vector(),
        factors_field=field(),
        field=field(),
        by_field=field(),
        by_point=vector(),
        by_unwarped=vector(),
        by_deviation=vector(),
        by_site_precision=vector(),
        by_extra=vector(),
    )
