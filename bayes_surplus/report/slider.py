"""The live depletion slider: one self-contained widget for the report and for notebooks."""

import json
import math
from base64 import b64encode
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_surplus.diagnostics import reweighting
from bayes_surplus.diagnostics.findings import biomass_fit
from bayes_surplus.diagnostics.refits import is_state_space, own_prior
from bayes_surplus.diagnostics.reweighting import Pool
from bayes_surplus.errors import FitError, InputError
from bayes_surplus.keys.validation import to_plain
from bayes_surplus.methods.statespace.inspection import held_settings
from bayes_surplus.model.densities import RANGE_PRECISION
from bayes_surplus.plots.style import QUADRANT_COLOURS
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.priors import NONE, Range
from bayes_surplus.report.html import template
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.kobe import QUADRANTS
from bayes_surplus.results.wording import prior_words

# The rows of `Fit.management_table` that follow its two of catch.
_ROWS = ("MSY", "Fmsy", "Bmsy", "F_Fmsy", "B_Bmsy", "B_K", "r", "K", *QUADRANTS)
_WEIGHTLESS = 50
# The opacity, out of 255, of the white over each region, from the innermost.
_VEILS = {0.5: 205, 0.8: 150, 0.95: 85}


def depletion_slider(fit: Fit) -> "DepletionSlider":
    """A slider that shows at once how status would change with the range of final depletion.

    Left as the last line of a notebook cell, it shows the Kobe plot and the management table under any
    range, offline and with no kernel. It reweights the draws of `fit` and of up to three refits, which
    are made here. The range replaces the fit's final depletion prior; every other prior is held fixed.
    Where too few effective draws remain, it shows no numbers and gives the line that refits.

    Parameters
    ----------
    fit
        A converged fit of `empirical`, `state_space`, `bsm` or `jabba`.

    Examples
    --------
    >>> slider = bs.depletion_slider(fit)
    >>> shares = slider.kobe(bs.Range(0.4, 0.8))
    """
    return slider_for(fit, thorough=True)


def slider_for(fit: Fit, thorough: bool) -> "DepletionSlider":
    if not is_state_space(biomass_fit(fit, "depletion_slider")):
        raise InputError(
            f"depletion_slider: {fit.method} keeps only draws inside its range, so they cannot be reweighted "
            "to another. Use refit(fit, final_depletion=Range(low, high))."
        )
    if not fit.converged:
        raise FitError(
            f"{fit.label}: draws that have not converged cannot be reweighted. Mend the fit first."
        )
    return DepletionSlider(fit, reweighting.depletion_pool(fit, thorough))


@dataclass(frozen=True, eq=False, repr=False)
class DepletionSlider:
    """What `depletion_slider` returns."""

    _fit: Fit
    _pool: Pool

    def kobe(self, final_depletion: Range) -> pd.Series:
        """The Kobe probabilities that the slider shows for a range. `FitError` where it shows none."""
        if not isinstance(final_depletion, Range) or final_depletion.year or final_depletion.high > 1.5:
            raise InputError(
                f"final_depletion: {final_depletion!r} is no range of B/K. Write Range(0.4, 0.8)."
            )
        answer = self._pool.reweight(final_depletion)
        if not answer.reliable:
            line = f"{final_depletion.low:g}, {final_depletion.high:g}".join(self._refit_line("fit"))
            raise FitError(
                f"Too few effective draws remain for the {final_depletion}: {answer.effective_draws:,.0f}, "
                f"where {answer.draws_needed:,.0f} are needed. Refit with: {line}"
            )
        return self._fit._marked(pd.Series(answer.kobe, name=f"{self._fit.label}, {final_depletion}"))

    def __repr__(self) -> str:
        return (
            f"Depletion slider for {self._fit.label}. Show it in a notebook, or call kobe(Range(low, high))."
        )

    def _repr_html_(self) -> str:
        return self._html("fit", 'with this fit as "fit"')

    def _html(self, source: str, where: str, brief: bool = False) -> str:
        """The widget. `source` is Python that gives the fit, and `where` says where that works."""
        fit = self._fit
        table = fit.management_table().iloc[-len(_ROWS) :, 0]
        rows = [
            {"quantity": name, "label": label, "fitted": text, "colour": QUADRANT_COLOURS.get(name)}
            for name, (label, text) in zip(_ROWS, table.items(), strict=True)
        ]
        held = prior_words(each.name for each in fit.priors if "final_depletion" in each.basis)
        return template("slider.html").render(
            label=fit.label,
            year=fit.stock.years[-1],
            caveats=[fit.stock.note] * bool(fit.stock.note) if brief else fit.caveats,
            rows=rows[-4:] + rows[:-4],
            own_prior=own_prior(fit, "final_depletion"),
            held=f", including {held}, which this method would derive anew" if held else "",
            top=self._top,
            where=where,
            pool=json.dumps(
                {**self._drawing(), **_packed(self._pool, self._fit), "refit": self._refit_line(source)}
            ),
        )

    @property
    def _top(self) -> float:
        """The slider's upper end: 1, unless the draws or the fit's own range go beyond."""
        own_end = getattr(own_prior(self._fit, "final_depletion"), "high", 0)
        highest = max(1.0, own_end, np.quantile(self._pool.draws["B_K"], 0.995))
        return min(1.5, math.ceil(10 * highest - 1e-9) / 10)

    def _start(self) -> list[float]:
        """Where the ends rest while the fit itself is shown."""
        prior = own_prior(self._fit, "final_depletion")
        if isinstance(prior, Range):
            return [prior.low, prior.high]
        if prior == NONE:
            return [0, self._top]
        low, high = np.quantile(self._fit.draws("B_K"), (0.025, 0.975))
        return [math.floor(100 * low) / 100, math.ceil(100 * high) / 100]

    def _drawing(self) -> dict[str, Any]:
        status = [self._fit.draws(name) for name in ("B_Bmsy", "F_Fmsy")]
        return {
            "start": self._start(),
            "fitted": [float(np.median(draws)) for draws in status],
            "limits": [_axis_end(self._pool.draws[name]) for name in ("B_Bmsy", "F_Fmsy")],
            "colours": QUADRANT_COLOURS,
            "regions": [(share, [255, 255, 255, opacity]) for share, opacity in _VEILS.items()],
        }

    def _refit_line(self, source: str) -> tuple[str, str]:
        """The line that refits, as the parts before and after the range's ends."""
        held = "".join(f"{key}={value!r}, " for key, value in to_plain(held_settings(self._fit)).items())
        return f"import bayes_surplus as bs; print(bs.refit({source}, {held}final_depletion=bs.Range(", ")))"


def _axis_end(draws: Array) -> float:
    """Room for the status under any range that the draws can answer for, short of a tail without bound."""
    median, tail = np.quantile(draws, (0.5, 0.999))
    return max(2.0, 1.1 * float(min(tail, 3 * max(median, 1))))


def _packed(pool: Pool, fit: Fit) -> dict[str, Any]:
    """What slider.js needs to repeat `Pool.reweight`. It draws the first fit's draws as the fit itself."""
    depletion, log_base = pool.probes
    draws, draw_log_base, fits = (
        pool.draws,
        pool.draw_log_base,
        list(zip(pool.sizes, pool.correlation, strict=True)),
    )
    if not reweighting.is_poolable(fit):
        own = reweighting.last_year_draws(fit)
        draws = {name: np.append(own[name], pooled) for name, pooled in draws.items()}
        draw_log_base = np.append(np.full(own["r"].size, draw_log_base.min() - _WEIGHTLESS), draw_log_base)
        fits.insert(0, (own["r"].size, 1.0))
    return {
        "logs": {name: _column(np.log(np.maximum(each, 1e-300))) for name, each in draws.items()},
        "logBase": _column(draw_log_base),
        "probes": np.column_stack([np.log(depletion), log_base]).round(4).tolist(),
        "fits": [{"draws": int(size), "correlation": float(correlation)} for size, correlation in fits],
        "precision": RANGE_PRECISION,
        "fewestDraws": reweighting.FEWEST_DRAWS,
        "largestError": reweighting.LARGEST_ERROR,
        "heavyDraws": reweighting.HEAVY_DRAWS,
    }


def _column(values: Array) -> dict[str, Any]:
    """Values as 16-bit steps above the least: finer than any rounding that is shown, at a quarter the size."""
    step = float(np.ptp(values)) / 65535 or 1.0
    steps = np.rint((values - values.min()) / step).astype("<u2")
    return {"least": float(values.min()), "step": step, "data": b64encode(steps.tobytes()).decode("ascii")}
