"""``.plot`` of the results that advise."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_surplus.advice.catch_options import CatchAdvice
from bayes_surplus.advice.ensembles import Ensemble
from bayes_surplus.advice.matrix import StrategyMatrix
from bayes_surplus.advice.projection import Projection
from bayes_surplus.management.result import ManagementSimulation
from bayes_surplus.plots import advice, management, rules
from bayes_surplus.plots.menu import Menu
from bayes_surplus.results.rule_advice import RuleAdvice
from bayes_surplus.settings.management import BASE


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


@dataclass(frozen=True, repr=False)
class CatchAdvicePlots(Menu):
    _result: CatchAdvice

    def rule(self) -> Figure:
        """The rule with the stock's place on it, and the advice among the draws of the catch at Fmsy."""
        return rules.hockey_stick(self._result)


@dataclass(frozen=True, repr=False)
class RuleAdvicePlots(Menu):
    _result: RuleAdvice

    def factors(self) -> Figure:
        """The catch with the advice, and each series from which a factor comes."""
        return rules.rule_evidence(self._result)


@dataclass(frozen=True, repr=False)
class ManagementPlots(Menu):
    _result: ManagementSimulation

    def trade_off(self, trial: str = BASE) -> Figure:
        """Each procedure's mean catch against status, safety and stability."""
        return management.trade_off(self._result, trial)

    def trajectories(self, trial: str = BASE, *, replicates: int = 3) -> Figure:
        """B/Bmsy, F/Fmsy and catch under each procedure, with a few single replicates."""
        return management.trajectories(self._result, trial, replicates)

    def kobe_by_year(self, trial: str = BASE) -> Figure:
        """The probability of each Kobe quadrant in every year, under each procedure."""
        return management.kobe_by_year(self._result, trial)


MENUS: dict[type, Callable[[Any], Menu]] = {
    CatchAdvice: CatchAdvicePlots,
    RuleAdvice: RuleAdvicePlots,
    ManagementSimulation: ManagementPlots,
    Ensemble: EnsemblePlots,
    Projection: ProjectionPlots,
    StrategyMatrix: StrategyMatrixPlots,
}
