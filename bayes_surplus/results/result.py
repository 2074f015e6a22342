"""What every method's result holds, whether it describes biomass or lengths."""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from pathlib import Path
from statistics import NormalDist
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from bayes_surplus.errors import InputError, located, nearest
from bayes_surplus.inputs.length_frequencies import LengthFrequencies
from bayes_surplus.inputs.source import CAUTION
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.keys.validation import to_plain
from bayes_surplus.plumbing.accessors import Plottable
from bayes_surplus.plumbing.files import PathLike
from bayes_surplus.priors import NONE, Fixed, LogNormal, Prior, ResolvedPrior, Source
from bayes_surplus.results import arviz_compat, display, netcdf
from bayes_surplus.results.convergence import Convergence
from bayes_surplus.results.parts import Part
from bayes_surplus.settings.summary import check_interval

SAMPLE = ("chain", "draw")
STATISTICS = ["estimate", "lower", "upper"]
QUANTILES = (0.5, 0.025, 0.975)
INTERVAL = 0.95


def quantiles(interval: float) -> tuple[float, float, float]:
    """The median, and the limits of a central interval that holds this share."""
    with located("interval"):
        check_interval(interval)
    tail = round((1 - interval) / 2, 12)
    return 0.5, tail, 1 - tail


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Plottable):
    """The result of one method on one set of data.

    Attributes
    ----------
    method, name
        The method, and the scenario's name where it has one.
    data
        The `Stock` or `LengthFrequencies` that it was given.
    posterior
        The draws, by chain and draw.
    settings
        The keys as given, with the seed.
    priors
        Every prior as it was used, marked as given, default or derived.
    warnings
        What the reader must know about this result.
    convergence
        The sampler's verdict; ``None`` for methods that run no Markov chain.
    """

    _KIND: ClassVar[str]

    data: Stock | LengthFrequencies
    priors: tuple[ResolvedPrior, ...]
    posterior: xr.Dataset
    # Estimate and 95% limits of quantities for which the method does not use the draws' quantiles.
    _estimates: Mapping[str, tuple[float, float, float]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    convergence: Convergence | None = None
    method: str = ""
    name: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    sampling_seconds: float = 0.0
    versions: Mapping[str, str] = field(default_factory=dict)

    @property
    def seed(self) -> int:
        return self.settings["seed"]

    @property
    def converged(self) -> bool:
        return self.convergence is None or self.convergence.converged

    @property
    def label(self) -> str:
        """The name to show beside this result's numbers. It says so if the fit has not converged."""
        return (self.name or self.method) + ("" if self.converged else " (not converged)")

    @property
    def caveats(self) -> list[str]:
        """What must stand beside these numbers: a failure to converge, notes on the data, and warnings."""
        failure = [] if self.converged else [str(self.convergence)]
        doubts = [remark for remark in self.data.remarks if remark.startswith(CAUTION)]
        return [*failure, *([self.data.note] if self.data.note else []), *doubts, *self.warnings]

    @cached_property
    def idata(self) -> Any:
        """The draws for ArviZ: a ``DataTree``, or ``InferenceData`` before ArviZ 1."""
        return arviz_compat.to_idata(self._datasets())

    def summary(self) -> pd.DataFrame:
        """Estimate and 95% interval, one row per quantity."""
        raise NotImplementedError

    def trajectories(self) -> pd.DataFrame:
        """Estimate and 95% interval by quantity and year."""
        raise NotImplementedError

    def status(self) -> str:
        """The result in a sentence, computed from the numbers."""
        raise NotImplementedError

    def management_table(self) -> pd.DataFrame:
        """The main quantities as text, rounded as the papers round them."""
        raise NotImplementedError

    def prior_table(self) -> pd.DataFrame:
        """Each resolved prior, with its origin and what it was derived from."""
        rows = [(each.name, str(each.prior), each.origin, each.basis) for each in self.priors]
        return self._marked(
            pd.DataFrame(rows, columns=["name", "prior", "origin", "basis"]).set_index("name")
        )

    def prior(self, quantity: str) -> Prior:
        """A lognormal fitted to the draws of `quantity`, to use as a prior in another fit.

        Priors on ``"r"`` and ``"K"`` from one result keep their correlation when used together.
        """
        logs = np.log(self._draws_for_prior(quantity))
        if np.ptp(logs) < 1e-12:
            return Fixed(float(np.exp(logs[0])))
        return LogNormal(float(np.exp(logs.mean())), log_sd=float(logs.std(ddof=1)), source=self._source())

    def save(self, path: PathLike) -> Path:
        """Write everything to one netCDF file, which `load` reads."""
        return netcdf.write(
            path, self._record(), {**self._datasets(), netcdf.DATA_GROUP: self.data._to_dataset()}
        )

    def __getstate__(self) -> dict[str, Any]:
        """Only the fields are pickled or copied. What was worked out from them, such as `model`, is made again."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def _parts(self) -> list[Part]:
        return [value for value in vars(self).values() if isinstance(value, Part)]

    def _datasets(self) -> dict[str, xr.Dataset]:
        others = {name: dataset for part in self._parts() for name, dataset in part.datasets.items()}
        return {"posterior": self.posterior, **others}

    def _record(self) -> dict[str, Any]:
        """All but the arrays, as JSON types."""
        record = {
            "kind": self._KIND,
            **{key: getattr(self, key) for key in ("method", "name", "settings", "warnings", "versions")},
            "data": {key: getattr(self.data, key) for key in ("name", "unit", "note", "remarks")},
            "priors": [vars(each) for each in self.priors],
            "details": {name: fact for part in self._parts() for name, fact in part.facts.items()},
            "estimates": self._estimates,
            "convergence": asdict(self.convergence) if self.convergence else None,
            "sampling_seconds": self.sampling_seconds,
        }
        return to_plain(record)

    def _draws_for_prior(self, quantity: str) -> np.ndarray:
        offered = [str(name) for name, draws in self.posterior.data_vars.items() if draws.dims == SAMPLE]
        if quantity not in offered:
            raise InputError(f'{self.label} has no draws of "{quantity}". {nearest(quantity, offered)}')
        draws = self.posterior[quantity].values.ravel()
        return draws[np.isfinite(draws)]

    def _source(self) -> Source:
        label = self.label if self.name else f"a {self.label} fit"
        first = next(iter(self.posterior.data_vars.values()))
        token = hashlib.sha256(np.ascontiguousarray(first.values).tobytes()).hexdigest()[:16]
        correlation = 0.0
        if {"r", "K"} <= set(self.posterior):
            logs = np.log([self._draws_for_prior("r"), self._draws_for_prior("K")])
            if np.ptp(logs, axis=1).min() > 1e-12:
                correlation = float(np.clip(np.corrcoef(logs)[0, 1], -0.999, 0.999))
        used = (each for each in self.priors if each.name.endswith("_depletion") and each.prior != NONE)
        return Source(label, token, correlation, {each.name: str(each.prior) for each in used})

    def _interval(self, quantity: str, draws: xr.DataArray, interval: float) -> tuple[float, ...]:
        shares = quantiles(interval)
        if quantity not in self._estimates:
            return tuple(np.nanquantile(draws.values, shares).tolist())
        if interval == INTERVAL:
            return self._estimates[quantity]
        # CMSY's own limits are those of a lognormal, so they narrow on the log scale.
        estimate, *limits = self._estimates[quantity]
        narrowing = NormalDist().inv_cdf(shares[2]) / NormalDist().inv_cdf(QUANTILES[2])
        return (estimate, *(estimate * (limit / estimate) ** narrowing for limit in limits))

    def _marked(self, table: Any) -> Any:
        """Name a table after the fit where it has not converged, so that printing it says so."""
        if not self.converged and isinstance(table, pd.DataFrame):
            table.columns.name = "NOT CONVERGED"
        table.attrs["caveats"] = self.caveats
        return table

    def _view(self) -> display.View:
        title = f"{self.data.name}: {self.label}" if self.data.name else self.label
        verdict = [str(self.convergence)] if self.convergence and self.converged else []
        return display.View(title, self.caveats, [self.status(), *verdict], {"": self.management_table()})

    def __repr__(self) -> str:
        return self._view().text()

    def _repr_html_(self) -> str:
        return self._view().html()
