"""``fit.plot`` for the length methods."""

from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_surplus.errors import InputError
from bayes_surplus.plots import length_growth, length_spr, length_yield
from bayes_surplus.plots.menu import Menu
from bayes_surplus.results.length_fit import LengthFit


@dataclass(frozen=True, repr=False)
class LengthPlots(Menu):
    """The figures of one length fit. Those of one panel take ``ax=`` and return it; `fits` returns a figure."""

    _fit: LengthFit

    def spr(self, ax: Axes | None = None) -> Axes:
        """LB-SPR: SPR by year against its target."""
        return length_spr.trajectory(self._of("lbspr"), "SPR", ax)

    def trajectory(self, quantity: str = "F_M", ax: Axes | None = None) -> Axes:
        """LB-SPR: "SPR", "F_M", "SL50" or "SL95" by year, with 95% intervals."""
        return length_spr.trajectory(self._of("lbspr"), quantity, ax)

    def selectivity(self, ax: Axes | None = None) -> Axes:
        """LB-SPR: each year's selectivity, with maturity."""
        return length_spr.selectivity(self._of("lbspr"), ax)

    def fits(self) -> Figure:
        """LB-SPR: the fit to each year's lengths."""
        return length_spr.fits(self._of("lbspr"))

    def growth(self, ax: Axes | None = None, *, restructured: bool = False) -> Axes:
        """ELEFAN: the growth curves over the histograms, or over the restructured scores."""
        return length_growth.growth(self._of("elefan"), restructured, ax)

    def surface(self, ax: Axes | None = None) -> Axes:
        """ELEFAN: the score by L∞ and k, with the best fit and the bootstrap's."""
        return length_growth.surface(self._of("elefan"), ax)

    def catch_curve(self, ax: Axes | None = None) -> Axes:
        """ELEFAN: the length-converted catch curve, with the points that it uses."""
        return length_yield.catch_curve(self._of("elefan"), ax)

    def capture(self, ax: Axes | None = None) -> Axes:
        """ELEFAN: the probability of capture by length."""
        return length_yield.capture(self._of("elefan"), ax)

    def per_recruit(self, ax: Axes | None = None) -> Axes:
        """ELEFAN: yield and biomass per recruit by F, with the reference points."""
        return length_yield.per_recruit(self._of("elefan"), ax)

    def isopleths(self, quantity: str = "yield", ax: Axes | None = None) -> Axes:
        """ELEFAN: "yield" or "biomass" per recruit by F and length at capture."""
        return length_yield.isopleths(self._of("elefan"), quantity, ax)

    @property
    def _main(self) -> str:
        return "spr" if self._fit.method == "lbspr" else "growth"

    def _of(self, method: str) -> LengthFit:
        if self._fit.method != method:
            raise InputError(
                f"plot: this figure is for {method}, and this fit is by {self._fit.method}. Print fit.plot for a list."
            )
        return self._fit
