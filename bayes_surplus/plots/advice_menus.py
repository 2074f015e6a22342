"""``.plot`` of the results that advise."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_surplus.advice.ensembles import Ensemble
from bayes_surplus.advice.matrix import StrategyMatrix
from bayes_surplus.advice.projection import Projection
from bayes_surplus.plots import advice
from bayes_surplus.plots.menu import Menu


@dataclass(frozen=True, repr=False)
class EnsemblePlots(Menu):
    _result: Ensemble

    def kobe(self, ax: Axes | None = None) -> Axes:
        """The Kobe plot of the pooled draws, with each member's median."""
        return advice.ensemble_kobe(self._result, ax)


@dataclass(frozen=True, repr=False)
class ProjectionPlots(Menu):
    _result: Projection

    def trajectories(self) -> Figure:
        """B/Bmsy, F/Fmsy, the catch taken and the probability of green under each strategy."""
        return advice.projections(self._result)


@dataclass(frozen=True, repr=False)
class StrategyMatrixPlots(Menu):
    _result: StrategyMatrix

    def green_by_year(self, ax: Axes | None = None) -> Axes:
        """The probability of green by strategy and year, as a shaded table."""
        return advice.green_by_year(self._result, ax)


MENUS: dict[type, Callable[[Any], Menu]] = {
    Ensemble: EnsemblePlots,
    Projection: ProjectionPlots,
    StrategyMatrix: StrategyMatrixPlots,
}
