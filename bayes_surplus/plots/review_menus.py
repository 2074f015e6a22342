"""``.plot`` of the results of a review."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_surplus.diagnostics.attribution import Attribution
from bayes_surplus.diagnostics.jackknife import Jackknife
from bayes_surplus.diagnostics.retrospective import Retrospective
from bayes_surplus.diagnostics.sensitivity import PriorSensitivity
from bayes_surplus.diagnostics.sweep import DepletionSweep
from bayes_surplus.plots import diagnostics_refits, sensitivity
from bayes_surplus.plots.menu import Menu


@dataclass(frozen=True, repr=False)
class AttributionPlots(Menu):
    _result: Attribution

    def waterfall(self, ax: Axes | None = None) -> Axes:
        """The steps in B/Bmsy from the first scenario to the second."""
        return sensitivity.waterfall(self._result, ax)


@dataclass(frozen=True, repr=False)
class JackknifePlots(Menu):
    _result: Jackknife

    def left_out(self) -> Figure:
        """B/Bmsy and F/Fmsy without each index, beside the full fit's."""
        return diagnostics_refits.left_out(self._result)


@dataclass(frozen=True, repr=False)
class PriorSensitivityPlots(Menu):
    _result: PriorSensitivity

    def influence(self) -> Figure:
        """The status with and without the index, and the sensitivity to each prior."""
        return sensitivity.prior_influence(self._result)


@dataclass(frozen=True, repr=False)
class DepletionSweepPlots(Menu):
    _result: DepletionSweep

    def kobe(self, ax: Axes | None = None) -> Axes:
        """The Kobe probabilities under each range."""
        return sensitivity.sweep_shares(self._result, ax)


@dataclass(frozen=True, repr=False)
class RetrospectivePlots(Menu):
    _result: Retrospective

    def peels(self) -> Figure:
        """Each peel's biomass, B/Bmsy and F/Fmsy beside the full fit's."""
        return diagnostics_refits.peels(self._result)

    def hindcast(self) -> Figure:
        """The last values of each index, with their forecasts."""
        return diagnostics_refits.hindcast(self._result)


MENUS: dict[type, Callable[[Any], Menu]] = {
    Attribution: AttributionPlots,
    Jackknife: JackknifePlots,
    PriorSensitivity: PriorSensitivityPlots,
    DepletionSweep: DepletionSweepPlots,
    Retrospective: RetrospectivePlots,
}
