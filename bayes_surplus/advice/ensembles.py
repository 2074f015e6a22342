"""Several fits pooled with weights, whatever the number of draws in each."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayes_surplus.diagnostics.checklist import failed_checks, in_words
from bayes_surplus.diagnostics.findings import Shown, biomass_fit
from bayes_surplus.errors import InputError, located, nearest
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.plumbing.accessors import Plottable
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.text import estimate, listing, number, percent, ratio
from bayes_surplus.results.comparison import Comparison, compare
from bayes_surplus.results.display import View
from bayes_surplus.results.fit import PARAMETERS, STATUS, Fit
from bayes_surplus.results.result import INTERVAL, QUANTILES, STATISTICS, quantiles
from bayes_surplus.results.verdict import Verdict
from bayes_surplus.results.wording import LABELS
from bayes_surplus.settings.advice import check_poolable, check_weights


def draw_weights(sizes: Sequence[int], weights: Sequence[float]) -> Array:
    """The weight of each pooled draw: its fit's weight, shared among that fit's draws."""
    return np.repeat(np.divide(weights, sizes), sizes)


def weighted_interval(draws: Array, weights: Array, shares: Sequence[float] = QUANTILES) -> Array:
    """The median and 95% limits, or other quantiles, along the last axis, as the last axis."""
    if np.ptp(weights) == 0:
        return np.quantile(draws, shares, axis=-1).T
    return np.quantile(draws, shares, axis=-1, weights=weights, method="inverted_cdf").T


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(Shown, Plottable):
    """Fits pooled into one distribution. Make one with `ensemble`.

    Attributes
    ----------
    fits, weights
        By scenario. The weights sum to 1.
    """

    fits: Mapping[str, Fit]
    weights: Mapping[str, float]
    name: str = "ensemble"
    # `fits` are renamed copies. Those that were given remember the checks that have been made of them.
    _given: Mapping[str, Fit] = field(default_factory=dict)

    @property
    def converged(self) -> bool:
        return all(fit.converged for fit in self.fits.values())

    @property
    def label(self) -> str:
        """The name to show beside the numbers. It says so if a member has not converged."""
        return self.name + ("" if self.converged else " (not converged)")

    @property
    def caveats(self) -> list[str]:
        """Those of the members, and the checks that they fail."""
        return [*Comparison(self.fits).caveats, *self._failed_checks_note]

    def status(self) -> str:
        """The verdict of the pooled draws on the last catch year, graded by its probability."""
        return str(self._verdict)

    def kobe(self, year: int | None = None) -> pd.Series:
        """The probability of each Kobe quadrant in `year`, by default the last."""
        shares = (self.weights[name] * fit.kobe(year) for name, fit in self.fits.items())
        return pd.concat(shares, axis=1).sum(axis=1).rename(self.label)

    def summary(self, interval: float = INTERVAL) -> pd.DataFrame:
        """Median and interval of the pooled draws, by default 95%; status is that of the last catch year."""
        weights, shares = self._draw_weights, quantiles(interval)
        rows = {
            name: tuple(weighted_interval(self._draws(name), weights, shares))
            for name in (*PARAMETERS, *STATUS)
        }
        rows |= {f"p_{quadrant}": (share, np.nan, np.nan) for quadrant, share in self.kobe().items()}
        table = pd.DataFrame.from_dict(rows, orient="index", columns=STATISTICS).rename_axis("quantity")
        return table if self.converged else table.rename_axis(columns="NOT CONVERGED")

    @property
    def _verdict(self) -> Verdict:
        kobe, medians = self.kobe(), self.summary()["estimate"]
        return Verdict(
            year=int(self._stock.years[-1]),
            p_overfished=kobe["red"] + kobe["yellow"],
            p_overfishing=kobe["red"] + kobe["orange"],
            median_B_Bmsy=medians["B_Bmsy"],
            median_F_Fmsy=medians["F_Fmsy"],
            converged=self.converged,
            catch_only=all(fit.catch_only for fit in self.fits.values()),
        )

    @property
    def _fit_caveats(self) -> list[str]:
        """The members' caveats, without its name before each where there is one fit."""
        first, *others = self.fits.values()
        return Comparison(self.fits).caveats if others else first.caveats

    @property
    def _own_caveats(self) -> list[str]:
        """What advice from this ensemble must carry."""
        return [*self._fit_caveats, *self._failed_checks_note]

    @property
    def _checked(self) -> dict[str, Fit]:
        return {name: self._given.get(name, fit) for name, fit in self.fits.items()}

    @property
    def _failed_checks(self) -> str:
        """By name, and where there are several members, by member."""
        failed = {name: in_words(failed_checks(fit)) for name, fit in self._checked.items()}
        if len(failed) == 1:
            return next(iter(failed.values()))
        return ". ".join(f"In {name}: {checks}" for name, checks in failed.items() if checks)

    @property
    def _failed_checks_note(self) -> list[str]:
        return [f"FAILED CHECKS. {failed}."] if (failed := self._failed_checks) else []

    @property
    def _advice_notes(self) -> list[str]:
        """What a figure or a table of advice says beside a failure to converge."""
        return [*self._failed_checks_note, *self._catch_only_note]

    @property
    def _catch_only_note(self) -> list[str]:
        names = [name for name, fit in self.fits.items() if fit.catch_only]
        note = (
            f"CATCH-ONLY: no index informs {listing(names)}, so this rests on the priors and the catch alone."
        )
        return [note] if names else []

    @property
    def _advice_label(self) -> str:
        return f"{self.label} (catch-only)" if self._catch_only_note else self.label

    def _marked_advice(self, table: pd.DataFrame, caveats: list[str]) -> pd.DataFrame:
        """A copy of `table` that says, when printed, if a member has not converged, fails a check or had no index."""
        marks = {
            "NOT CONVERGED": not self.converged,
            "FAILED CHECKS": self._failed_checks,
            "CATCH-ONLY": self._catch_only_note,
        }
        marked = table.rename_axis(columns=", ".join(mark for mark, holds in marks.items() if holds) or None)
        marked.attrs["caveats"] = caveats
        return marked

    @property
    def _stock(self) -> Stock:
        return next(iter(self.fits.values())).stock

    @property
    def _draw_weights(self) -> Array:
        return draw_weights([fit.draws("r").size for fit in self.fits.values()], list(self.weights.values()))

    def _draws(self, quantity: str) -> Array:
        return np.concatenate([fit.draws(quantity) for fit in self.fits.values()])

    def _membership(self) -> str:
        members = listing(f"{name} ({percent(weight)})" for name, weight in self.weights.items())
        return f"It pools {members}."

    def _management_table(self) -> pd.DataFrame:
        summary, year = self.summary(), self._stock.years[-1]
        unit = f" ({self._stock.unit})" if self._stock.unit else ""
        rows: dict[str, tuple[str, Callable[[float], str]]] = {
            f"{name}{unit}": (name, number) for name in ("MSY", "Bmsy")
        }
        rows |= {f"{LABELS[name]} in {year}": (name, ratio) for name in ("F_Fmsy", "B_Bmsy", "B_K")}
        cells = {row: estimate(summary.loc[name], style) for row, (name, style) in rows.items()}
        cells |= {f"P({quadrant})": percent(share) for quadrant, share in self.kobe().items()}
        return pd.DataFrame({self.label: cells})

    def _view(self) -> View:
        title = f"{self._stock.name}: {self.label}" if self._stock.name else self.label
        return View(title, self.caveats, [self.status(), self._membership()], {"": self._management_table()})


def ensemble(
    fits: Mapping[str, Fit], weights: Mapping[str, float] | None = None, *, name: str = "ensemble"
) -> Ensemble:
    """Pool fits into one distribution, which `project` and `strategy_matrix` take in place of a fit.

    Parameters
    ----------
    fits
        Fits of any biomass methods by name, all ending in the same year.
    weights
        One for each name, on any scale; by default equal. A fit's number of draws has no effect.
    name
        What tables and figures call the ensemble.

    Examples
    --------
    >>> shares = bs.ensemble({"Schaefer": fit, "Fox": fox}, weights={"Schaefer": 2, "Fox": 1}).kobe()
    """
    if not isinstance(fits, Mapping) or not fits:
        raise InputError('ensemble takes fits by name. Write ensemble({"M1": m1, "M2": m2}).')
    members = compare({key: biomass_fit(fit, f"ensemble, {key}") for key, fit in fits.items()}).fits
    with located("ensemble"):
        check_poolable({key: fit.stock for key, fit in members.items()})
        with located("weights"):
            shares = _shares(list(members), weights)
    return Ensemble(
        {key: members[key] for key in shares}, shares, str(name), {str(key): fit for key, fit in fits.items()}
    )


def _shares(names: list[str], weights: Mapping[str, float] | None) -> dict[str, float]:
    if weights is not None and not hasattr(weights, "items"):
        raise InputError('give them by name, as in {"M1": 2, "M2": 1}.')
    given = check_weights(dict.fromkeys(names, 1.0) if weights is None else weights)
    for name in given:
        if name not in names:
            raise InputError(f'there is no fit "{name}". {nearest(name, names)}')
    if missing := [name for name in names if name not in given]:
        raise InputError(f"there is none for {listing(missing)}. Give one for each fit.")
    return {name: given[name] / sum(given.values()) for name in names if given[name]}


def as_ensemble(source: Fit | Ensemble, function: str) -> Ensemble:
    """A single fit is an ensemble of one."""
    if isinstance(source, Ensemble):
        return source
    name = biomass_fit(source, function).name or source.method
    return Ensemble({name: source}, {name: 1.0}, name)
