"""The result of a length method: estimates, their bootstrap draws, and the tables behind them."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, cast

import numpy as np
import pandas as pd
import xarray as xr

from bayes_surplus.errors import InputError, nearest
from bayes_surplus.inputs.length_frequencies import LengthFrequencies
from bayes_surplus.keys.prior_specs import JointSource
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.priors import Fixed, LogNormal, Prior, Source
from bayes_surplus.results import length_text
from bayes_surplus.results.parts import GrowthAnalysis, SprAnalysis
from bayes_surplus.results.result import QUANTILES, SAMPLE, STATISTICS, Result

# The keys that an ELEFAN fit gives priors for, with its own name for each.
_GROWTH_KEYS = {"linf": "Linf", "k": "k", "m": "M", "m_k": "M_k"}


def intervals(estimates: Any, draws: Array) -> list[tuple[float, float, float]]:
    """Each estimate with the 95% limits of its column of `draws`. What is missing or infinite is NaN."""
    estimates, rows = np.atleast_1d(estimates), []
    for estimate, column in zip(estimates, draws.reshape(len(draws), len(estimates)).T, strict=True):
        known = column[~np.isnan(column)]
        # An order statistic stays meaningful where some draws are infinite.
        usable = len(known) > 1 and not math.isnan(estimate)
        lower, upper = np.quantile(known, QUANTILES[1:], method="inverted_cdf") if usable else (math.nan,) * 2
        rows.append(tuple(float(x) if math.isfinite(x) else math.nan for x in (estimate, lower, upper)))
    return cast(Any, rows)


def bootstrap_draws(draws: Mapping[str, Array], estimates: Mapping[str, Any], **coords: Any) -> xr.Dataset:
    """`draws`, by draw and perhaps year, as one chain. With no bootstrap, the estimates are the one draw."""
    variables = {}
    for name, values in draws.items():
        filled = values if len(values) else np.array([estimates[name]])
        variables[name] = ((*SAMPLE, *coords)[: filled.ndim + 1], filled[None])
    return xr.Dataset(variables, {"chain": [0], "draw": np.arange(len(filled)), **coords})


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LengthFit(Result):
    """The result of `lbspr` or `elefan`. Its `posterior` holds the bootstrap's draws."""

    _KIND: ClassVar[str] = "length"

    analysis: SprAnalysis | GrowthAnalysis

    @property
    def lengths(self) -> LengthFrequencies:
        return cast(LengthFrequencies, self.data)

    def summary(self) -> pd.DataFrame:
        """Estimate and 95% interval of each quantity. Yearly ones are named as in ``SPR[2021]``."""
        table = pd.DataFrame.from_dict(dict(self._estimates), orient="index", columns=STATISTICS)
        return self._marked(table.rename_axis("quantity"))

    def trajectories(self) -> pd.DataFrame:
        """Estimate and 95% interval by quantity and year. ELEFAN has none."""
        yearly = {name: values for name, values in self._estimates.items() if name.endswith("]")}
        parts = [name.removesuffix("]").split("[") for name in yearly]
        levels = [[quantity for quantity, _ in parts], np.array([year for _, year in parts], dtype=int)]
        index = pd.MultiIndex.from_arrays(levels, names=["quantity", "year"])
        return self._marked(pd.DataFrame(list(yearly.values()), index, STATISTICS, dtype=float))

    def table(self, name: str) -> pd.DataFrame:
        """One of the tables behind the estimates.

        From `lbspr`: ``"years"`` and ``"lengths"``. From `elefan`: ``"restructured"``, ``"surface"``,
        ``"mortality"``, ``"catch_curve"``, ``"per_recruit"`` and ``"isopleths"``.
        """
        offered = self.analysis.datasets
        if name not in offered:
            raise InputError(f'{self.label} has no table "{name}". {nearest(name, offered)}')
        group = offered[name]
        return self._marked(group.to_dataframe(next(iter(group.data_vars.values())).dims))

    def status(self) -> str:
        if isinstance(self.analysis, SprAnalysis):
            return length_text.spr_status(self, self.analysis)
        return length_text.growth_status(self)

    def management_table(self) -> pd.DataFrame:
        if isinstance(self.analysis, SprAnalysis):
            return pd.DataFrame({self.label: length_text.spr_rows(self, self.analysis)})
        return pd.DataFrame({self.label: length_text.growth_rows(self)})

    def prior(self, quantity: str) -> Prior:
        """ELEFAN's ``"linf"``, ``"k"``, ``"m"`` or ``"m_k"``, as a prior for another method.

        It is a lognormal about the estimate, as wide as the bootstrap's spread about that. Priors from one
        fit keep their correlations when used together.
        """
        if self.method != "elefan":
            raise InputError(
                f'{self.label} does not estimate "{quantity}": lbspr takes life history as given. Use elefan.'
            )
        if (key := quantity.lower()) not in _GROWTH_KEYS:
            raise InputError(
                f'{self.label} gives no prior on "{quantity}". {nearest(quantity, _GROWTH_KEYS)}'
            )
        centres = np.array([self._estimates[name][0] for name in _GROWTH_KEYS.values()])
        errors = np.log([self.posterior[name].values.ravel() for name in _GROWTH_KEYS.values()]).T - np.log(
            centres
        )
        variances, axes = np.linalg.eigh(errors.T @ errors / len(errors))
        row = list(_GROWTH_KEYS).index(key)
        if np.abs(errors[:, row]).max() < 1e-9:
            return Fixed(centres[row])
        loadings = axes[row] * np.sqrt(np.maximum(variances, 0))
        log_sd, origin = float(np.linalg.norm(loadings)), self._source()
        source = JointSource(origin.label, origin.token, loadings=(loadings / log_sd).tolist())
        return LogNormal(centres[row], log_sd=log_sd, source=source)

    @property
    def _spr(self) -> SprAnalysis:
        return cast(SprAnalysis, self.analysis)

    @property
    def _growth(self) -> GrowthAnalysis:
        return cast(GrowthAnalysis, self.analysis)

    def _source(self) -> Source:
        token = hashlib.sha256(self.posterior[list(_GROWTH_KEYS.values())].to_dataarray().values.tobytes())
        return Source(self.label if self.name else "an ELEFAN fit", token.hexdigest()[:16])
