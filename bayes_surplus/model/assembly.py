"""The variables and factors of one `ModelSpec`: which of `terms` it has, and for which rows."""

from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from bayes_surplus.model import terms
from bayes_surplus.model.densities import density_of, log_limits, penalty
from bayes_surplus.model.equations import SCHAEFER, Curve
from bayes_surplus.model.spec import ChangingProductivity, ModelSpec, StatusPrior
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.factors import Factor, Problem, SoftBounds, Unknown, Variable
from bayes_surplus.priors import Beta, Fixed, Prior

# Of the penalties on a standard deviation above its cap.
CAP_PRECISION = 1000.0
# The gaps may not take r to where a projection would oscillate.
R_CAP, SOFT_PRECISION = 1.9, 20.0
# Nor may a learnt start lie so far above K that the first step overshoots.
PSI_CAP = 1.3
_FEW = 8


def _unless_zero(values: Any) -> Any:
    """A plain 0 for a feature that is off, which the compiled terms then leave out."""
    return np.asarray(values, float)[()] if np.any(values) else 0


class Model:
    """
    Attributes
    ----------
    parameters
        For each parameter, by the variable's name, the resolved priors of its values by their own names.
    variables
        Those parameters, the standardised catch errors, the walk of productivity in each catch year, and ``B_K``
        in each of the spec's `state_years`.
    """

    def __init__(self, spec: ModelSpec) -> None:
        self.spec, observations = spec, spec.observations
        self.parameters: dict[str, dict[str, Prior]] = {
            "r": {"r": spec.r},
            "K": {"K": spec.K},
            "shape": {"shape": spec.shape},
            "psi": {spec.psi_name: spec.psi},
            "process_sd": {"process_sd": spec.process_sd},
            "catchability": {f"catchability[{k}]": prior for k, prior in observations.catchabilities.items()},
            "extra_index_sd": {f"extra_index_sd[{k}]": prior for k, prior in observations.variances.items()},
        }
        if spec.process_autocorrelation:
            self.parameters["process_autocorrelation"] = {
                "process_autocorrelation": spec.process_autocorrelation
            }
        self.parameters |= _productivity_parameters(spec.productivity)
        if spec.gaps:
            gaps = {"bmsy_gap": {"bmsy_gap": spec.gaps.bmsy}, "msy_gap": {"msy_gap": spec.gaps.msy}}
            self.parameters = gaps | self.parameters
        caps = {"process_sd": spec.limits.process_sd_cap, "extra_index_sd": spec.limits.index_sd_cap}
        walls = {name: SoftBounds(*log_limits(0, cap), CAP_PRECISION) for name, cap in caps.items() if cap}
        if self.has_history_r:
            walls["r"] = SoftBounds(*log_limits(0, R_CAP * spec.seasons), SOFT_PRECISION)
        if spec.gaps and spec.psi_name in spec.gaps.before:
            walls["psi"] = SoftBounds(*log_limits(0, PSI_CAP), SOFT_PRECISION)
        bounds = SoftBounds(*log_limits(*spec.limits.depletion_bounds), spec.limits.precision)
        self.catch, self.states = spec.stock.catch.to_numpy(float), np.arange(len(spec.state_years))
        self.removals, self.rows = (
            spec.removals,
            {name: each.to_numpy() for name, each in observations.used.items()},
        )
        # A year with no catch, or with no error in it, has nothing to estimate.
        uncertain = (spec.catch_log_sd > 0) & (np.maximum(spec.removals, self.catch) > 0)
        scores = np.where(uncertain, np.nan, 0.0) if uncertain.any() else np.empty(0)
        self.years = np.arange(len(self.catch))
        # A year's walk stands just before its first step.
        walk: Any = (
            self.years - 0.5 / spec.seasons if "productivity_drift" in self.parameters else np.empty(0)
        )
        variables = [
            *(_parameter(name, priors.values(), walls.get(name)) for name, priors in self.parameters.items()),
            Variable("catch_score", scores, "plain", minor=uncertain.sum() > _FEW),
            Variable("productivity_walk", np.full(len(walk), np.nan), times=walk),
            Variable(
                "B_K", np.full(len(self.states), np.nan), times=self.states / spec.seasons, soft_bounds=bounds
            ),
        ]
        self.variables = {each.name: each for each in variables}

    def with_data(self, catch: Array, log_values: Array) -> "Model":
        """The same model of other catches and other values of the indices."""
        model = copy(self)
        model.catch, model.removals, model.rows = catch, catch, {**self.rows, "log_value": log_values}
        return model

    def __getitem__(self, name: str) -> Variable:
        return self.variables[name]

    @property
    def problem(self) -> Problem:
        factors = (
            *self.priors,
            *self.drift,
            self.process,
            *self.bounds,
            *self.status_priors,
            *self.likelihood,
        )
        # r · B, which is catch over F/Fmsy, grows steadily from a depleted stock to a lightly fished one.
        return Problem(tuple(self.variables.values()), factors, ridge=(self["r"][0], self["K"][0]))

    def own_factors(self, name: str) -> list[Factor]:
        """Those that make up the density of one variable, given the variables before it."""
        own = {"B_K": ["process"], "catch_score": ["catch_error"], "productivity_walk": ["drift"]}
        names = own.get(name) or self.parameters[name]
        return [factor for factor in (*self.priors, *self.drift, self.process) if factor.name in names]

    @property
    def curve(self) -> Curve:
        shape = SCHAEFER if self.spec.shape == Fixed(SCHAEFER) else self["shape"][0]
        return Curve(self["r"][0], self["K"][0], shape, _unless_zero(self.spec.fmsy_limit))

    @property
    def has_history_r(self) -> bool:
        """Whether the prior on r is on that of the history's curve."""
        return self.spec.gaps is not None and "r" in self.spec.gaps.before

    def gaps(self, prior: str = "") -> terms.Gaps:
        """Those between the stock's curve and the one that the history, or a prior of this name, is on."""
        if self.spec.gaps and (not prior or prior in self.spec.gaps.before):
            return terms.Gaps(self["bmsy_gap"][0], self["msy_gap"][0])
        return terms.Gaps()

    def catches(self, reported: Array, years: Any) -> terms.Catch:
        if not len(self["catch_score"]):
            return terms.Catch(reported[years])
        return terms.Catch(reported[years], self.spec.catch_log_sd[years], self["catch_score"][years])

    def removed(self, steps: Any) -> terms.Catch:
        """The catch that each of these steps takes."""
        years, shares = steps // self.spec.seasons, self.spec.season_shares
        catch = self.catches(self.removals, years)
        return catch if shares is None else catch._replace(reported=catch.reported * shares.ravel()[steps])

    def productivity(self, years: Any) -> terms.Productivity:
        if not (own := self.spec.productivity):
            return terms.Productivity()
        period = np.searchsorted(own.changes, self.spec.stock.years[years], side="right")
        return terms.Productivity(
            self["productivity_ratio"][period] if own.changes else 1,
            self["productivity_walk"][years] if own.drift else 1,
            *(() if own.covariate is None else (self["covariate_effect"][0], own.covariate[years])),
        )

    def steps(self, into: Any) -> terms.Step:
        """The steps into the states at these positions."""
        spec, before = self.spec, np.maximum(into - 1, 0)
        return terms.Step(
            before=self["B_K"][before],
            after=self["B_K"][into],
            catch=self.removed(before),
            curve=self.curve,
            recruitment_limit=_unless_zero(spec.recruitment_limit),
            floor=spec.limits.step_floor,
            first=np.asarray(into == 0, float),
            psi=self["psi"][0],
            process_sd=self["process_sd"][0],
            quiet=_unless_zero(into <= (spec.process_start - 1) * spec.seasons),
            gaps=self.gaps(),
            psi_gap=self.gaps(spec.psi_name).bmsy,
            productivity=self.productivity(before // spec.seasons),
            seasons=spec.seasons,
        )

    def processes(self, into: Any) -> terms.Process:
        autocorrelation = self["process_autocorrelation"][0] if self.spec.process_autocorrelation else 0
        return terms.Process(self.steps(into), self.steps(np.maximum(into - 1, 0)), autocorrelation)

    def measure(self, quantity: str, position: Any, timing: Any = 0) -> terms.Measure:
        """`timing` of the way through the years at these positions."""
        seasons = self.spec.seasons
        season = np.minimum(np.floor(timing * seasons).astype(int), seasons - 1)
        step, onwards = position * seasons + season, timing * seasons - season
        start, end = self["B_K"][step], self["B_K"][step + (onwards > 0)]
        catch = self.catches(self.catch, position)
        measure = terms.Measure(quantity, start, end, _unless_zero(onwards), catch, self.curve)
        # A prior on MSY, like that on r, is on the curve before any change.
        return measure._replace(productivity=self.productivity(position)) if quantity == "F_Fmsy" else measure

    def observations(self, rows: Mapping[str, Any]) -> Iterator[tuple[np.ndarray, terms.Observation]]:
        """Rows of the spec's observations, a quantity at a time, each time with their places among `rows`."""
        known, columns = self.spec.observations, {name: np.asarray(values) for name, values in rows.items()}
        for quantity in dict.fromkeys(columns["quantity"]):
            at = np.flatnonzero(columns["quantity"] == quantity)
            own = {name: values[at] for name, values in columns.items()}
            yield (
                at,
                terms.Observation(
                    own["log_value"],
                    self.measure(quantity, own["position"], own["timing"]),
                    self._among("catchability", known.catchabilities, own["catchability"]),
                    own["fixed_variance"],
                    self._among("extra_index_sd", known.variances, own["variance"]) if known.variances else 0,
                ),
            )

    def _among(self, name: str, labels: Iterable[str], wanted: Iterable[str]) -> Unknown:
        places = {label: place for place, label in enumerate(labels)}
        return self[name][[places[label] for label in wanted]]

    @cached_property
    def priors(self) -> list[Factor]:
        """On the estimated parameters, each under the name of its resolved prior."""
        found: list[Factor] = []
        for variable, priors in self.parameters.items():
            for place, (name, prior) in enumerate(priors.items()):
                if not isinstance(prior, Fixed):
                    found += self._prior(name, self[variable][place], prior)
        if len(scores := self["catch_score"]):
            years = np.flatnonzero(scores.free)
            inputs: dict[str, Any] = {"score": scores[years]}
            if (correlation := self.spec.catch_correlation) is not None:
                inputs |= {"before": scores[np.maximum(years - 1, 0)], "correlation": correlation[years]}
            found.append(Factor("catch_error", terms.catch_error, inputs))
        return found

    def _prior(self, name: str, value: Unknown, prior: Prior) -> Iterator[Factor]:
        if name == "K" and self.spec.correlation:
            on_r = {
                "other": self["r"][0],
                "others": density_of(self.spec.r),
                "correlation": self.spec.correlation,
            }
            yield Factor(name, terms.correlated_prior, {"value": value, "own": density_of(prior), **on_r})
        elif name == "r" and self.has_history_r:
            inputs = {"curve": Curve(value, 1, 1), "gaps": self.gaps(), "density": density_of(prior)}
            yield Factor(name, terms.history_r_prior, inputs)
        else:
            yield Factor(name, terms.parameter_prior, {"value": value, "density": density_of(prior)})
        if value.variable.soft_bounds:
            yield _bound(name, value.variable[[value.at]])

    @property
    def process(self) -> Factor:
        return Factor("process", terms.process, {"each": self.processes(self.states)})

    @property
    def drift(self) -> list[Factor]:
        if not len(walk := self["productivity_walk"]):
            return []
        inputs = {
            "walk": walk[self.years],
            "before": walk[np.maximum(self.years - 1, 0)],
            "first": np.asarray(self.years == 0, float),
            "sd": self["productivity_drift"][0],
        }
        return [Factor("drift", terms.drift, inputs)]

    @property
    def bounds(self) -> list[Factor]:
        limits, fished = self.spec.limits, self.states[: len(self.years) * self.spec.seasons]
        found = [_bound("depletion_bounds", self["B_K"][self.states])]
        if limits.harvest_cap:
            catch = self.removed(fished)
            inputs = {
                "depletion": self["B_K"][fished],
                "catch": catch._replace(reported=np.maximum(catch.reported, 1e-200)),
                "curve": self.curve,
                "cap": limits.harvest_cap,
                "precision": limits.precision,
            }
            found.append(Factor("harvest_bound", terms.harvest_bound, inputs))
        return found

    @property
    def status_priors(self) -> list[Factor]:
        rows = [
            (each.name, self.subject(each), density_of(each.prior, on_status=True))
            for each in self.spec.status_priors
        ]
        if self.spec.fishing_pressure:
            # A year with no catch has next to no weight.
            years, catch = self.years, np.maximum(self.catch, 1e-9 * self.catch.max())
            measure = self.measure("F_Fmsy", years)._replace(
                catch=self.catches(catch, years), gaps=self.gaps()
            )
            density = density_of(self.spec.fishing_pressure)
            rows.append(
                ("fishing_pressure", measure, density._replace(b=density.b * np.sqrt(catch.sum() / catch)))
            )
        return [
            Factor(name, terms.status_prior, {"measure": measure, "density": density})
            for name, measure, density in rows
        ]

    def subject(self, prior: StatusPrior) -> terms.Measure:
        """What a prior on status is on."""
        return self.measure(prior.quantity, prior.position)._replace(gaps=self.gaps(prior.name))

    @property
    def likelihood(self) -> list[Factor]:
        df = _unless_zero(self.spec.observations.student_t_df)
        return [
            Factor("log_index", terms.index, {"observation": observation, "student_t_df": df})
            for _, observation in self.observations(self.rows)
        ]


def _productivity_parameters(own: ChangingProductivity | None) -> dict[str, dict[str, Prior]]:
    found: dict[str, dict[str, Prior]] = {}
    if own and own.ratio:
        later = {f"productivity_ratio[{year}]": own.ratio for year in own.changes}
        found["productivity_ratio"] = {"first period": Fixed(1), **later}
    if own and own.drift:
        found["productivity_drift"] = {"productivity_drift": own.drift}
    if own and own.effect:
        found["covariate_effect"] = {"covariate_effect": own.effect}
    return found


def _parameter(name: str, given: Iterable[Prior], walls: SoftBounds | None) -> Variable:
    priors = list(given)
    fixed = np.array([prior.value if isinstance(prior, Fixed) else np.nan for prior in priors])
    return Variable(
        name, fixed, "logit" if any(isinstance(prior, Beta) for prior in priors) else "log", soft_bounds=walls
    )


def _bound(name: str, value: Unknown) -> Factor:
    return Factor(
        name,
        penalty,
        {"value": value, **dict(zip(SoftBounds._fields, value.variable.soft_bounds or (), strict=True))},
    )
