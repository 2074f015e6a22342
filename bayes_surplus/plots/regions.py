"""Credible regions of two positive quantities, from draws."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bayes_surplus.plumbing.arrays import Array

_CELLS = 80
_REACH = 5.0  # Half the grid's width, in standard deviations.
_THINNEST = 0.015  # The log sd across a cloud below which its regions would be too thin to see.


@dataclass(frozen=True)
class Density:
    """A kernel density on a sheared grid of points (`x`, `y`), with its height at each draw."""

    x: Array
    y: Array
    height: Array
    at_draws: Array
    weights: Array

    def level(self, share: float) -> float:
        """The height whose contour holds `share` of the draws."""
        level = np.quantile(self.at_draws, 1 - share, weights=self.weights, method="inverted_cdf")
        return max(float(level), 1e-6 * float(self.height.max()))


def on_a_curve(x: ArrayLike, y: ArrayLike) -> bool:
    """Whether the draws have next to no width, as where catch-only methods tie F/Fmsy to B/Bmsy."""
    logs = np.log(np.clip([np.ravel(x), np.ravel(y)], 1e-6, 1e300))
    return bool(np.linalg.eigvalsh(np.cov(logs, ddof=0))[0] < _THINNEST**2)


def central_stretch(x: ArrayLike, y: ArrayLike, share: float, weights: ArrayLike | None = None) -> Array:
    """Points, as rows of x and y, along the stretch of a curve of draws that holds their central `share`."""
    order = np.argsort(np.ravel(x))
    mass = np.ones(order.size) if weights is None else np.ravel(weights)[order]
    steps = np.linspace(0.5 - share / 2, 0.5 + share / 2, 15)
    chosen = order[np.searchsorted(np.cumsum(mass) / mass.sum(), steps)]
    return np.array([np.ravel(x)[chosen], np.ravel(y)[chosen]])


def density(x: ArrayLike, y: ArrayLike, weights: ArrayLike | None = None) -> Density:
    """The density of log `x` and log `y`, smoothed along their own axes so that a thin ridge stays thin."""
    values = np.array([np.ravel(x), np.ravel(y)], dtype=float)
    mass = np.ones(values.shape[1]) if weights is None else np.ravel(weights).astype(float)
    # A year with no catch has F = 0.
    logs = np.log(np.clip(values, 1e-6, 1e300))
    centre = np.average(logs, axis=1, weights=mass)[:, None]
    shear = np.linalg.cholesky(np.cov(logs, aweights=mass, ddof=0) + 1e-6 * np.eye(2))
    step = 2 * _REACH / (_CELLS - 1)
    cells = np.rint((np.linalg.solve(shear, logs - centre) + _REACH) / step).astype(int)
    on_grid = ((cells >= 0) & (cells < _CELLS)).all(axis=0)
    counts = np.zeros((_CELLS, _CELLS))
    np.add.at(counts, tuple(cells[:, on_grid]), mass[on_grid])

    nodes = np.linspace(-_REACH, _REACH, _CELLS)
    bandwidth = (mass.sum() ** 2 / np.square(mass).sum()) ** (-1 / 6)  # Scott's rule
    smoother = np.exp(-0.5 * np.square((nodes[:, None] - nodes) / bandwidth))
    height = smoother @ counts @ smoother
    grid = np.exp(centre + shear @ np.reshape(np.meshgrid(nodes, nodes, indexing="ij"), (2, -1)))
    at_draws = np.where(on_grid, height[tuple(cells.clip(0, _CELLS - 1))], 0.0)
    return Density(grid[0].reshape(height.shape), grid[1].reshape(height.shape), height, at_draws, mass)
