"""What a fit says of the years after its data: the productivity, the seasons and the process error."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayes_surplus.methods.statespace.inspection import last_errors
from bayes_surplus.model.piece import Future
from bayes_surplus.model.pieces import PIECES
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.text import number
from bayes_surplus.results.fit import Fit

# For methods that fit no process error: the state-space model's typical value.
DEFAULT_PROCESS_SD = 0.05


@dataclass(frozen=True, eq=False)
class FittedPaths:
    """A fit's draws by path. `draws` gives the position among them of each path."""

    fit: Fit
    draws: np.ndarray

    @property
    def years(self) -> np.ndarray:
        return self.fit.stock.years

    def get(self, name: str) -> Any:
        if name not in self.fit.posterior:
            return getattr(self.fit.dynamics, name, None)
        values = self.fit.posterior[name].values
        return values.reshape(-1, *values.shape[2:])[self.draws]

    def later_errors(self) -> Array:
        """By step and path: the fitted errors of any steps after the start of the last catch year."""
        return self._errors[0][:, self.draws]

    def last_error(self) -> Array:
        return self._errors[1][self.draws]

    @cached_property
    def _errors(self) -> tuple[Array, Array]:
        return last_errors(self.fit)


def future_of(fitted: FittedPaths, keys: Mapping[str, Any], years: int) -> Future:
    """For the last catch year and the next `years`. `keys` are `FutureKeys`."""
    unchanged = np.ones((years + 1, 1))
    future = Future(r=fitted.get("r"), r_factor=unchanged, scale=unchanged)
    for piece in PIECES:
        future = piece.in_future(future, fitted, keys)
    return future


def process_error(fit: Fit) -> tuple[float | Array, float]:
    """The log sd of a fit's yearly error on biomass, and of that on production, which is CMSY's form."""
    if "process_sd" in fit.posterior:
        return fit.draws("process_sd"), 0.0
    if fit.dynamics.production_sd is not None:
        return 0.0, fit.dynamics.production_sd
    return fit.dynamics.process_sd or DEFAULT_PROCESS_SD, 0.0


def process_error_words(fit: Fit) -> str:
    """Its log sd, and what it is on."""
    on_biomass, on_production = process_error(fit)
    if on_production:
        return f"{number(on_production)} on production"
    about = "about " if np.ndim(on_biomass) else ""
    return f"{about}{number(float(np.median(on_biomass)), 2)} on biomass{_described(fit, {}).about_errors}"


def future_notes(fits: Iterable[Fit], keys: Mapping[str, Any]) -> list[str]:
    """What a reader must know of the future of these fits, beside its process error."""
    notes: list[str] = []
    for fit in fits:
        notes += _described(fit, keys).notes
        if limit := fit.dynamics.fmsy_limit:
            notes.append(
                f"Below {limit:g} K recruitment is reduced, and Fmsy falls in proportion to biomass."
            )
    return list(dict.fromkeys(notes))


def _described(fit: Fit, keys: Mapping[str, Any]) -> Future:
    return future_of(FittedPaths(fit, np.arange(fit.posterior["r"].size)), keys, 0)
