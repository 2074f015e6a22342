"""The model against its equations written out again in NumPy, and its compiled and PyMC forms against each other."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytensor.tensor as pt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytensor.compile.mode import Mode
from scipy import linalg, stats

import bayes_surplus as bs
from bayes_surplus.inference.compiled import Compiled
from bayes_surplus.inference.transport_fit import fitted_target, plain_target
from bayes_surplus.keys.validation import validate_keys
from bayes_surplus.methods.statespace import posterior, saved
from bayes_surplus.methods.statespace.plan import resolve
from bayes_surplus.methods.statespace.presets import PRESETS
from bayes_surplus.model import forward
from bayes_surplus.model.assembly import Model
from bayes_surplus.model.densities import density_of
from bayes_surplus.model.naming import estimated
from bayes_surplus.model.pymc_model import build_model
from bayes_surplus.model.starts import starting_values
from bayes_surplus.plumbing.factors import filled
from bayes_surplus.priors import Source
from bayes_surplus.results.parts import SavedModel
from bayes_surplus.settings.state_space import StateSpaceKeys

SIMULATED = bs.simulate_stock(f_fmsy=np.linspace(0.3, 2.6, 14), indices=8, first_year=2000, seed=2).stock
WARMTH = pd.DataFrame({"warmth": np.cos(np.arange(14))}, SIMULATED.years)
STOCK = replace(SIMULATED, index=SIMULATED.index.iloc[3:].reindex(SIMULATED.years), covariates=WARMTH)
# The graph as written, with no compilation.
PLAIN = Mode(linker="py", optimizer=None)
SCREEN = Source("a screen", "same", -0.8)

MODELS = {
    "bsm": ("bsm", {"r": bs.Range(0.2, 0.8), "intermediate_depletion": "auto", "catch_cv": 0.1}),
    "jabba_fox": ("jabba", {"production": "fox", "process_error_from": "first_index"}),
    "catch_only": (
        "state_space",
        {"exclude_indices": STOCK.index_names, "K": 2e5, "process_sd": 0.1, "depletion_bounds": "none"},
    ),
    "everything": (
        "bsm",
        {
            "r": bs.LogNormal(0.4, cv=0.3, source=SCREEN),
            "K": bs.LogNormal(1e5, cv=0.4, source=SCREEN),
            "MSY": bs.Range(5e3, 2e4),
            "production": "pella",
            "shape_log_sd": 0.3,
            "initial_depletion": bs.Beta(6, 2),
            "final_depletion": bs.Beta(3, 5),
            "B_K": [bs.Beta(9, 1.5, year=2001), bs.LogNormal(0.5, cv=0.2, year=2007)],
            "B_Bmsy": bs.Range(0.9, 1.0, year=2005),
            "F_Fmsy": bs.LogNormal(2, cv=0.3, year=2013),
            "catch_cv": {2000: 0.3, 2004: 0.0, 2008: 0.1},
            "student_t_df": 4,
            "process_autocorrelation": bs.Range(0.1, 0.9),
            "process_error_from": "first_index",
            "exclude_years": 2006,
            "shared_catchability": [["index1", "index2"]],
            "shared_variance": [["index1", "index3"]],
            "indices": {
                "index1": {"timing": 0.5, "effort_creep": 2},
                "index3": {"catchability_changes": 2008, "catchability": "uniform"},
                "index4": {"kind": "effort", "lag": 1, "catchability": "uniform"},
                "index5": {"kind": "F_Fmsy"},
                "index6": {"kind": "B_Bmsy"},
                "index7": {"kind": "B_K"},
                "index8": {"kind": "absolute"},
            },
        },
    ),
    "seasons_and_productivity": (
        "state_space",
        {
            "seasons": 2,
            "productivity_changes": [2005, 2009],
            "productivity_drift": True,
            "productivity_covariate": "warmth",
            "process_autocorrelation": 0.5,
            "exclude_indices": STOCK.index_names[2:],
            "indices": {"index1": {"timing": 0.7}, "index2": {"kind": "F_Fmsy"}},
        },
    ),
    "empirical": ("empirical", {"exclude_indices": STOCK.index_names[1:], "MSY": bs.Range(5e3, 2e4)}),
}


def planned(method, keys, stock=STOCK):
    model = Model(resolve(stock, method, validate_keys(StateSpaceKeys, keys)))
    return model, Compiled(model.problem)


def scattered(model, layout, count, seed, spread=0.3):
    """Points that reach the walls, the floor and both sides of the recruitment limit."""
    rng = np.random.default_rng(seed)
    points = layout.points(starting_values(model, count, rng))
    points[:, layout.free] += rng.normal(0, spread, (count, len(layout.free)))
    return points


def in_pymc(model, layout, point):
    """The PyMC model, and for each of its unconstrained variables the places in a point."""
    built = build_model(model, layout.values(point))
    places = {}
    for name, variable in model.variables.items():
        if variable.free.any():
            value = built.rvs_to_values[built[estimated(model, name).name]]
            places[value.name] = layout.places[name][variable.free].reshape((-1,) * value.ndim)
    return built, places


def total(model, values):
    return sum(factor.term(values).log_density.sum() for factor in model.problem.factors)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_compiled_density_and_gradient_equal_the_pymc_graph(name):
    model, compiled = planned(*MODELS[name])
    layout = compiled.layout
    points = scattered(model, layout, 6, seed=1)
    points[3:, layout.first_state + 8 :] -= 1.5
    built, places = in_pymc(model, layout, points[0])
    logp = built.logp()
    graph = built.compile_fn([logp, *pt.grad(logp, built.value_vars)], inputs=built.value_vars, mode=PLAIN)
    gaps = []
    for point in points:
        # Held this hard, the states are centred: a step in z is 1e-10 of that step in a state.
        target = plain_target(compiled, point, damping=1e20)
        density, gradient = target.density_and_gradient(np.zeros(target.size))
        gradient = gradient[target.transport.coordinate[: layout.size]] * np.where(
            np.isin(np.arange(layout.size), layout.states[:-1]), 1e10, 1
        )
        wanted, *slopes = graph({label: point[at] for label, at in places.items()})
        gaps.append(density - wanted)
        for value, slope in zip(built.value_vars, slopes, strict=True):
            np.testing.assert_allclose(gradient[places[value.name]], slope, rtol=1e-7, atol=1e-6)
    assert np.ptp(gaps) < 1e-6


def penalty(value, low, high, precision):
    return -precision / 2 * np.sum((np.log(value) - np.log(np.clip(value, low, high))) ** 2)


def lognormal(value, median, log_sd):
    return stats.norm.logpdf(np.log(value), np.log(median), log_sd)


def deviations(P, psi, r, K, m, catch, limit, floor):
    step = P + r / (m - 1) * P * (1 - P ** (m - 1)) * np.minimum(1, P / limit) - catch / K
    return np.log(P / np.append(psi, np.maximum(step[:-1], floor)))


def sd_prior(sd, shape, scale):
    """The density of log sd, where the variance is inverse gamma."""
    return stats.invgamma.logpdf(sd**2, shape, scale=scale) + np.log(2 * sd**2)


def bsm_equations(stock, v):
    """Fu 2020's M1, with each prior worked out by hand."""
    catch, index = stock.catch.rolling(3, min_periods=1).mean().to_numpy(), stock.index.iloc[:, 0]
    (r,), (K,), (psi,), (sd,), (tau,), (q,), P = (v[name] for name in NAMES)
    k_low, k_high = catch.max() / 1.5, 4 * catch.max() / 0.6
    k_median = k_low + 0.2 * (k_high - k_low)
    u = index.iloc[-6:].mean() / catch[-6:].mean()
    q_low, q_high = 0.5 * np.sqrt(0.6 * 1.5) * u, 1.5 * u
    q_median, seen = np.sqrt(q_low * q_high), index.notna().to_numpy()
    return (
        lognormal(r, np.sqrt(0.6 * 1.5), np.log(1.5 / 0.6) / 4)
        + lognormal(K, k_median, np.log(k_median / k_low) / 4)
        + lognormal(psi, 0.7, np.log(0.7 / 0.5) / 4)
        + lognormal(q, q_median, np.log(q_median / q_low) / 4)
        + sd_prior(sd, 4, 0.01)
        + sd_prior(tau, 2, 0.01)
        + stats.norm.logpdf(deviations(P, psi, r, K, 2, catch, 0.25, 0.01), 0, sd).sum()
        + stats.norm.logpdf(np.log(index[seen]), np.log(q * K * P[seen]), tau).sum()
        + penalty(P[0], 0.5, 0.9, 100)
        + penalty(P[-1], 0.2, 0.6, 100)
        + penalty(P, 0.011, 0.99, 10_000)
        + penalty(catch / (K * P), 0, 0.9, 10_000)
    )


def jabba_equations(stock, v):
    """JABBA's defaults with an estimated shape, autocorrelated process error and a lognormal on final depletion."""
    (r,), (K,), (psi,), (sd,), (tau,), (q,), P = (v[name] for name in NAMES)
    index, (m,) = stock.index.iloc[:, 0], v["shape"]
    catch, seen = (
        stock.catch.to_numpy() * np.exp(np.sqrt(np.log(1.01)) * v["catch_score"]),
        index.notna().to_numpy(),
    )
    return (
        lognormal(r, 0.2, 0.5)
        + lognormal(K, 8 * stock.catch.max(), np.sqrt(np.log(2)))
        + lognormal(m, 2, 0.3)
        + lognormal(psi, 0.9, np.sqrt(np.log(1 + 0.25**2)))
        + np.log(q)
        + stats.norm.logpdf(v["catch_score"]).sum()
        + sd_prior(sd, 4, 0.01)
        + sd_prior(tau, 0.001, 0.001)
        + stats.multivariate_normal.logpdf(
            deviations(P, psi, r, K, m, catch, 1e-9, 0.001),
            cov=sd**2 * linalg.toeplitz(0.6 ** np.arange(len(P))),
        )
        + stats.norm.logpdf(np.log(index[seen]), np.log(q * K * P[seen]), np.hypot(0.1, tau)).sum()
        + lognormal(P[-1], 0.4, 0.25)
        + penalty(P, 0.02, 1.3, 1000)
        + penalty(sd, 0, 0.2, 1000)
        + penalty(tau, 0, 1, 1000)
    )


NAMES = ("r", "K", "psi", "process_sd", "extra_index_sd", "catchability", "B_K")
M1 = {"r": bs.Range(0.6, 1.5), "initial_depletion": bs.Range(0.5, 0.9), "final_depletion": bs.Range(0.2, 0.6)}
PELLA = {
    "production": "pella",
    "bmsy_k": 0.5,
    "process_autocorrelation": 0.6,
    "shape_log_sd": 0.3,
    "final_depletion": bs.LogNormal(0.4, log_sd=0.25),
}


@pytest.mark.parametrize(
    ("method", "keys", "equations"), [("bsm", M1, bsm_equations), ("jabba", PELLA, jabba_equations)]
)
def test_the_model_equals_the_equations(kawakawa, method, keys, equations):
    model, compiled = planned(method, keys, kawakawa)
    points = scattered(model, compiled.layout, 6, seed=3, spread=0.6)
    points[3:, -12:] -= 1.5
    built, places = in_pymc(model, compiled.layout, points[0])
    graph = built.compile_logp(mode=PLAIN)
    for point in points:
        values = compiled.layout.values(point)
        wanted = pytest.approx(equations(kawakawa, values), rel=1e-9)
        assert total(model, values) == wanted
        assert graph({label: point[at] for label, at in places.items()}) == wanted


def test_an_unknown_family_of_prior_is_an_error():
    with pytest.raises(TypeError, match="no density"):
        density_of(bs.Resilience("high"))


@pytest.mark.slow
@settings(max_examples=24)
@given(name=st.sampled_from(sorted(MODELS)), seed=st.integers(0, 10**6))
def test_the_transport_map_is_an_exact_change_of_variables(name, seed):
    model, compiled = planned(*MODELS[name])
    layout = compiled.layout
    points = scattered(model, layout, 200, seed, spread=0.1)
    target = fitted_target(compiled, points)
    steps, gaps = 1e-6 * np.eye(target.size), []
    for point in points[:2]:
        z = target.coordinates(point)
        np.testing.assert_allclose(target.points(z[None])[0], point, atol=1e-8)
        (density,), (gradient,) = target.gradients(z[None])
        slopes = (target.gradients(z + steps)[0] - target.gradients(z - steps)[0]) / 2e-6
        np.testing.assert_allclose(gradient, slopes, rtol=1e-4, atol=1e-5 * np.abs(gradient).max())
        jacobian = (target.points(z + steps) - target.points(z - steps))[:, layout.free] / 2e-6
        unwhitened = plain_target(compiled, point, damping=1e20).gradients(np.zeros((1, target.size)))[0][0]
        gaps.append(density - unwhitened - np.linalg.slogdet(jacobian)[1])
    assert gaps[0] == pytest.approx(gaps[1], abs=1e-4)


@pytest.mark.parametrize("name", MODELS)
def test_values_survive_the_trip_through_a_posterior(name):
    method, keys = MODELS[name]
    model = Model(resolve(STOCK, method, validate_keys(StateSpaceKeys, keys)))
    values = forward.prior_values(model, (2, 3), np.random.default_rng(5))
    back = posterior.values_in(model, posterior.describe(model, values))
    for variable, wanted in values.items():
        np.testing.assert_allclose(back[variable], wanted, err_msg=variable)


@pytest.mark.parametrize("name", MODELS)
def test_a_model_has_the_same_density_after_its_record_is_read(name):
    method, keys = MODELS[name]
    spec = resolve(STOCK, method, validate_keys(StateSpaceKeys, keys))
    record = json.loads(json.dumps(saved.Resolved(spec, PRESETS[method]).to_record()))
    fit = SimpleNamespace(method=method, stock=STOCK, priors=spec.priors, _resolved_model=SavedModel(record))
    values = starting_values(Model(spec), 1, np.random.default_rng(0))
    assert total(Model(saved.resolved_of(fit).spec), values) == total(Model(spec), values)


@pytest.mark.parametrize("name", MODELS)
def test_starts_differ_and_sustain_the_catch(name):
    method, keys = MODELS[name]
    model = Model(resolve(STOCK, method, validate_keys(StateSpaceKeys, keys)))
    starts = starting_values(model, 4, np.random.default_rng(0))
    assert len(np.unique(starts["r"])) == 4
    assert filled(model.steps(model.states[1:]), starts).supplied.min() > 0.05
