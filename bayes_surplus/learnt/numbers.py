"""The learnt numbers, which numbers.toml holds: for each prior, two small regressions on a stock's features."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from pathlib import Path

FILE = Path(__file__).with_name("numbers.toml")
CONSTANT = "constant"

Regression = Mapping[str, float]
"""Coefficients by feature, beside the `CONSTANT`."""


@dataclass(frozen=True)
class Numbers:
    """
    Attributes
    ----------
    features
        Of each feature that is not 0 or 1: a low, the typical and a high value among the assessed stocks.
    priors
        By the prior's name, the regressions of its ``centre`` and of the logarithm of its ``spread``.
    """

    features: Mapping[str, Sequence[float]]
    priors: Mapping[str, Mapping[str, Regression]]

    def centred(self, features: Mapping[str, float]) -> dict[str, float]:
        """Features as distances from the typical stock. One beyond the assessed stocks' is held at their edge."""
        centred = {CONSTANT: 1.0, **features}
        for name, (low, typical, high) in self.features.items():
            centred[name] = min(max(features[name], low), high) - typical
        return centred

    def slopes(self, prior: str, names: Sequence[str]) -> dict[str, dict[str, float]]:
        """The coefficients of these features, in each regression of the prior."""
        return {
            part: {name: slope for name, slope in regression.items() if name in names}
            for part, regression in self.priors[prior].items()
        }

    def predict(self, prior: str, features: Mapping[str, float]) -> tuple[float, float]:
        """The centre, and the logarithm of the spread."""
        known = self.centred(features)
        centre, spread = (
            sum(slope * known[name] for name, slope in self.priors[prior].get(part, {}).items())
            for part in ("centre", "spread")
        )
        return centre, spread


_trial: ContextVar[Numbers | None] = ContextVar("trial", default=None)


def read(path: Path) -> Numbers:
    tables = tomllib.loads(path.read_text(encoding="utf-8"))
    return Numbers(tables.pop("features"), tables)


@cache
def _shipped() -> Numbers:
    return read(FILE)


def current() -> Numbers:
    return _trial.get() or _shipped()


@contextmanager
def using(numbers: Numbers) -> Iterator[None]:
    """Fits made inside use these numbers, as cross-validation needs."""
    token = _trial.set(numbers)
    try:
        yield
    finally:
        _trial.reset(token)
