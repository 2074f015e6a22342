"""Productivity that changes: by period, as a random walk, or with a covariate. Each multiplies r, and not K."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import PlainValidator
from typing_extensions import TypedDict

from bayes_surplus.errors import InputError, nearest
from bayes_surplus.inputs.checks import year_spans
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.keys.validation import PriorLike, Rule, Years, prior_of
from bayes_surplus.model.densities import normal
from bayes_surplus.model.equations import Curve
from bayes_surplus.model.piece import Assembly, Dimension, Fitted, Future, Keys, Piece, Positions, Resolution
from bayes_surplus.model.terms import Production
from bayes_surplus.plumbing.algebra import Value, exp, log, where
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.factors import Factor, Term, Values, Variable
from bayes_surplus.priors import Fixed, LogNormal, Prior, Range, ResolvedPrior, as_given, to_lognormal

RATIO, DRIFT, WALK, EFFECT = (
    "productivity_ratio",
    "productivity_drift",
    "productivity_walk",
    "covariate_effect",
)

# A halving or a doubling is within one and a half sds.
DEFAULT_RATIO = LogNormal(1, log_sd=0.5)
# Over thirty years this moves productivity by about a third.
DEFAULT_DRIFT = LogNormal(0.06, log_sd=0.5)
DEFAULT_EFFECT = LogNormal(1, log_sd=0.3)
_NEEDS = {RATIO: "productivity_changes", EFFECT: "productivity_covariate"}


def _flag_or_prior(value: Any) -> bool | Prior:
    if isinstance(value, bool):
        return value
    return prior_of(LogNormal, Range, Fixed).func(value)  # type: ignore[call-arg]


class ProductivityKeys(TypedDict, total=False):
    productivity_changes: Years
    productivity_ratio: Annotated[PriorLike, prior_of(LogNormal, Range)]
    productivity_drift: Annotated[bool | PriorLike, PlainValidator(_flag_or_prior)]
    productivity_covariate: str
    covariate_effect: Annotated[PriorLike, prior_of(LogNormal, Range, Fixed)]


class ChangedCurve(NamedTuple):
    """A curve whose r is multiplied by its period's `ratio`, a random `walk`, and a covariate's `effect`."""

    constant: Production
    ratio: Value = 1
    walk: Value = 1
    effect: Value = None
    covariate: Value = 0

    @property
    def curve(self) -> Curve:
        factor = self.ratio * self.walk
        if self.effect is not None:
            factor = factor * exp(self.covariate * log(self.effect))
        curve = self.constant.curve
        return curve._replace(r=curve.r * factor)


def drift(walk: Value, before: Value, first: Value, sd: Value) -> Term:
    """The log of the walk is a random walk from 0."""
    return normal(log(walk) - where(first, 0, log(before)), sd * sd)


@dataclass(frozen=True, eq=False, kw_only=True)
class Productivity(Piece):
    DEFAULTS: ClassVar[Mapping[str, object]] = {
        RATIO: Rule(str(DEFAULT_RATIO)),
        DRIFT: False,
        EFFECT: Rule(str(DEFAULT_EFFECT)),
    }
    WORDS: ClassVar[Mapping[str, str]] = {RATIO: "change in productivity"}

    catch_years: tuple[int, ...]
    # The first year of each period after the first.
    changes: tuple[int, ...] = ()
    # By catch year, in standard deviations from its mean.
    covariate: Array | None = None

    @classmethod
    def resolve(cls, stock: Stock, keys: Keys, resolution: Resolution) -> Self | None:
        for key, needed in _NEEDS.items():
            if key in keys and not keys.get(needed):
                raise InputError(
                    f"{key}: this prior has no effect without {needed}. Add that, or remove this."
                )
        resolved = []
        changes = tuple(sorted(set(keys.get("productivity_changes", ()))))
        for year in changes:
            _check_change(stock, year)
            basis = f"r from {year} over r before {changes[0]}"
            resolved.append(_given_or(f"{RATIO}[{year}]", keys.get(RATIO), DEFAULT_RATIO, basis))
        if keys.get(DRIFT):
            resolved.append(
                _given_or(DRIFT, keys[DRIFT], DEFAULT_DRIFT, "the yearly sd of a random walk in log r")
            )
        covariate = None
        if name := keys.get("productivity_covariate"):
            covariate = _standardised(stock, name, resolution)
            basis = f"the factor on r for each sd of {name}"
            resolved.append(_given_or(EFFECT, keys.get(EFFECT), DEFAULT_EFFECT, basis))
        if not resolved:
            return None
        priors = {each.name: resolution.keep(each) for each in resolved}
        return cls(
            priors=priors, catch_years=tuple(stock.years.tolist()), changes=changes, covariate=covariate
        )

    def parameters(self) -> dict[str, dict[str, Prior]]:
        found: dict[str, dict[str, Prior]] = {}
        if self.changes:
            later = {name: prior for name, prior in self.priors.items() if name.startswith(RATIO)}
            found[RATIO] = {"first period": Fixed(1), **later}
        for name in (DRIFT, EFFECT):
            if name in self.priors:
                found[name] = {name: self.priors[name]}
        return found

    def states(self, seasons: int) -> list[Variable]:
        if DRIFT not in self.priors:
            return []
        # A year's walk stands just before its first step.
        times = np.arange(len(self.catch_years), dtype=np.float64) - 0.5 / seasons
        return [Variable(WALK, np.full(len(times), np.nan), times=times)]

    def state_densities(self, model: Assembly) -> list[Factor]:
        if DRIFT not in self.priors:
            return []
        inputs = {
            "walk": model[WALK][model.years],
            "before": model[WALK][np.maximum(model.years - 1, 0)],
            "first": np.asarray(model.years == 0, float),
            "sd": model[DRIFT][0],
        }
        return [Factor(WALK, drift, inputs)]

    def production(self, model: Assembly, production: Production, years: Positions) -> Production:
        changed = ChangedCurve(production)
        if self.changes:
            period = np.searchsorted(self.changes, np.array(self.catch_years)[years], side="right")
            changed = changed._replace(ratio=model[RATIO][period])
        if DRIFT in self.priors:
            changed = changed._replace(walk=model[WALK][years])
        if self.covariate is not None:
            changed = changed._replace(effect=model[EFFECT][0], covariate=self.covariate[years])
        return changed

    def draw_states(self, given: Values, size: tuple[int, ...], rng: np.random.Generator) -> dict[str, Array]:
        steps = rng.standard_normal((*size, len(self.catch_years))) * given[DRIFT]
        return {WALK: np.exp(steps.cumsum(axis=-1))}

    def starts(self, model: Assembly, values: Values, rng: np.random.Generator) -> dict[str, Array]:
        """Productivity starts nearly constant, as the search for a stock that sustains the catch takes it to be."""
        found = {}
        for name in (RATIO, EFFECT):
            if name in values:
                found[name] = values[name] ** np.where(model[name].free, 0.05, 1)
        if DRIFT in self.priors:
            found[WALK] = rng.lognormal(0, 0.005, (len(values[DRIFT]), len(self.catch_years)))
        return found

    def dimensions(self) -> dict[str, Dimension]:
        found = {}
        if self.changes:
            found[RATIO] = Dimension("change_year", np.array(self.changes))
        if DRIFT in self.priors:
            found[WALK] = Dimension("year", np.array(self.catch_years))
        return found

    @classmethod
    def in_future(cls, future: Future, fitted: Fitted, keys: Keys) -> Future:
        """The future has the mean productivity of ``productivity_years``, or else that of the last catch year."""
        productivity = fitted.get("productivity")
        if productivity is None:
            if "productivity_years" not in keys:
                return future
            idle = "productivity_years has no effect on a fit in which productivity is constant."
            return replace(future, notes=(*future.notes, idle))
        period = keys.get("productivity_years", fitted.years[-1:])
        first, last = period[0], period[-1]
        within = (fitted.years >= first) & (fitted.years <= last)
        words = f"that of {first}" if first == last else f"the mean of {first}–{last}"
        note = f"Productivity has changed over time. The future, and its MSY and Fmsy, have {words}."
        r = fitted.get("r") * productivity[:, within].mean(axis=1)
        return replace(future, r=r, notes=(*future.notes, note))


def _given_or(name: str, given: object, default: Prior, basis: str) -> ResolvedPrior:
    if not isinstance(given, Prior):
        return ResolvedPrior(name, default, "default", basis)
    return as_given(name, given, given if isinstance(given, Fixed) else to_lognormal(given))


def _check_change(stock: Stock, year: int) -> None:
    first, last = stock.years[[0, -1]]
    if not first < year < last:
        raise InputError(
            f"productivity_changes: {year} has no steps of the model on one side of it. "
            f"Give a year from {first + 1} to {last - 1}."
        )


def _standardised(stock: Stock, name: str, resolution: Resolution) -> Array:
    known = list(stock.covariates)
    if name not in known:
        cure = nearest(name, known) if known else 'Give its file: covariate = "FILE" beside the catch.'
        raise InputError(f'productivity_covariate: there is no covariate "{name}". {cure}')
    values = stock.covariates[name]
    if not values.std() > 0:
        raise InputError(f"productivity_covariate: {name} does not vary in the catch years. Choose another.")
    if missing := list(values.index[values.isna()]):
        resolution.warnings.append(
            f"{name} has no value for {year_spans(missing)}, where it is taken to be at its mean."
        )
    return np.nan_to_num(((values - values.mean()) / values.std()).to_numpy(float))
