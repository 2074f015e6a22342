"""The PyMC model against the equations written out in NumPy, and the compiled density against the PyMC model."""

from dataclasses import replace

import numpy as np
import pytensor.tensor as pt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytensor.compile.mode import Mode
from scipy import stats

import bayes_surplus as bs
from bayes_surplus.priors import Source
from bayes_surplus.settings.keys import validate_keys
from bayes_surplus.settings.state_space import StateSpaceKeys
from bayes_surplus.statespace import evaluation, posterior
from bayes_surplus.statespace import tables as t
from bayes_surplus.statespace.density import log_density
from bayes_surplus.statespace.engine import Target
from bayes_surplus.statespace.frame import fit_frame
from bayes_surplus.statespace.graph import build_model, free_values
from bayes_surplus.statespace.plan import resolve
from bayes_surplus.statespace.starts import starting_points

SIMULATED = bs.simulate_stock(f_fmsy=np.linspace(0.3, 2.6, 14), indices=8, first_year=2000, seed=2).stock
STOCK = replace(SIMULATED, index=SIMULATED.index.iloc[3:].reindex(SIMULATED.years))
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
}


def planned(method, keys, stock=STOCK):
    spec = resolve(stock, method, validate_keys(StateSpaceKeys, keys))
    return spec, t.to_tables(spec)


def scattered(tables, count, seed, spread=0.3):
    """Points that reach the walls, the floor and both sides of the recruitment limit."""
    rng = np.random.default_rng(seed)
    points = starting_points(tables, count, rng)
    moving = np.append(tables.free, np.arange(len(tables.parameters), tables.size))
    points[:, moving] += rng.normal(0, spread, (count, len(moving)))
    return points


def unconstrained(model, values):
    point = {}
    for rv in model.free_RVs:
        transform, value = model.rvs_to_transforms[rv], values[rv.name]
        if transform is not None:
            value = np.log(value) - (np.log1p(-value) if transform.name == "logodds" else 0)
        point[model.rvs_to_values[rv].name] = value
    return point


def compiled(tables, point):
    gradient = np.empty(tables.size)
    return log_density(point, gradient, tables.arrays), gradient


@pytest.mark.parametrize("name", MODELS)
def test_compiled_density_and_gradient_equal_the_pymc_graph(name):
    spec, tables = planned(*MODELS[name])
    model = build_model(spec)
    logp = model.logp()
    dlogp = pt.concatenate([part.ravel() for part in pt.grad(logp, model.value_vars)])
    graph = model.compile_fn([logp, dlogp], inputs=model.value_vars, mode=PLAIN)

    def coordinates(point):
        return unconstrained(model, free_values(spec, point))

    def flat(point):
        return np.concatenate([np.ravel(coordinates(point)[value.name]) for value in model.value_vars])

    points = scattered(tables, 6, seed=1)
    points[3:, tables.first_state + 8 :] -= 1.5
    moving = np.append(tables.free, np.arange(len(tables.parameters), tables.size))
    # The two sets of coordinates differ by a linear map, whose Jacobian is a constant.
    linear = np.array([flat(points[0] + step) - flat(points[0]) for step in np.eye(tables.size)[moving]])
    gaps = []
    for point in points:
        (density, gradient), (wanted, wanted_gradient) = compiled(tables, point), graph(coordinates(point))
        gaps.append(density - wanted)
        np.testing.assert_allclose(gradient[moving], linear @ wanted_gradient, rtol=1e-7, atol=1e-6)
    assert np.ptp(gaps) < 1e-6


def penalty(value, low, high, precision):
    return -precision / 2 * np.sum((np.log(value) - np.log(np.clip(value, low, high))) ** 2)


def lognormal(value, median, log_sd):
    return stats.lognorm.logpdf(value, log_sd, scale=median)


def process(P, psi, sd, r, K, m, catch, limit, floor):
    step = P + r / (m - 1) * P * (1 - P ** (m - 1)) * np.minimum(1, P / limit) - catch / K
    return stats.norm.logpdf(np.log(P), np.log(np.append(psi, np.maximum(step[:-1], floor))), sd).sum()


def bsm_equations(stock, v):
    """Fu 2020's M1, with each prior worked out by hand."""
    catch, index = stock.catch.rolling(3, min_periods=1).mean().to_numpy(), stock.index.iloc[:, 0]
    r, K, P, q = v["r"], v["K"], np.exp(v["log_B_K"]), np.exp(v["log_index_scale"][0]) / v["K"]
    k_low, k_high = catch.max() / 1.5, 4 * catch.max() / 0.6
    k_median = k_low + 0.2 * (k_high - k_low)
    u = index.iloc[-6:].mean() / catch[-6:].mean()
    q_low, q_high = 0.5 * np.sqrt(0.6 * 1.5) * u, 1.5 * u
    q_median, seen = np.sqrt(q_low * q_high), index.notna().to_numpy()
    return (
        lognormal(r, np.sqrt(0.6 * 1.5), np.log(1.5 / 0.6) / 4)
        + lognormal(K, k_median, np.log(k_median / k_low) / 4)
        + lognormal(v["psi"], 0.7, np.log(0.7 / 0.5) / 4)
        + stats.norm.logpdf(np.log(q), np.log(q_median), np.log(q_median / q_low) / 4)
        + stats.invgamma.logpdf(v["process_variance"], 4, scale=0.01)
        + stats.invgamma.logpdf(v["extra_index_variance"][0], 2, scale=0.01)
        + process(P, v["psi"], np.sqrt(v["process_variance"]), r, K, 2, catch, 0.25, 0.01)
        + stats.norm.logpdf(
            np.log(index[seen]), np.log(q * K * P[seen]), v["extra_index_variance"] ** 0.5
        ).sum()
        + penalty(P[0], 0.5, 0.9, 100)
        + penalty(P[-1], 0.2, 0.6, 100)
        + penalty(P, 0.011, 0.99, 10_000)
        + penalty(catch / (K * P), 0, 0.9, 10_000)
    )


def jabba_equations(stock, v):
    """JABBA's defaults with an estimated shape and a lognormal on final depletion."""
    index, r, K, m, P = stock.index.iloc[:, 0], v["r"], v["K"], v["shape"], np.exp(v["log_B_K"])
    q, seen = np.exp(v["log_index_scale"][0]) / K, index.notna().to_numpy()
    catch = stock.catch.to_numpy() * np.exp(np.sqrt(np.log(1.01)) * v["catch_score"])
    sd, tau2 = np.sqrt(v["process_variance"]), v["extra_index_variance"][0]
    return (
        lognormal(r, 0.2, 0.5)
        + lognormal(K, 8 * stock.catch.max(), np.sqrt(np.log(2)))
        + lognormal(m, 2, 0.3)
        + lognormal(v["psi"], 0.9, np.sqrt(np.log(1 + 0.25**2)))
        + np.log(q)
        + stats.norm.logpdf(v["catch_score"]).sum()
        + stats.invgamma.logpdf(sd**2, 4, scale=0.01)
        + stats.invgamma.logpdf(tau2, 0.001, scale=0.001)
        + process(P, v["psi"], sd, r, K, m, catch, 1e-9, 0.001)
        + stats.norm.logpdf(np.log(index[seen]), np.log(q * K * P[seen]), np.sqrt(0.1**2 + tau2)).sum()
        + stats.norm.logpdf(np.log(P[-1]), np.log(0.4), 0.25)
        + penalty(P, 0.02, 1.3, 1000)
        + penalty(sd, 0, 0.2, 1000)
        + penalty(np.sqrt(tau2), 0, 1, 1000)
    )


M1 = {"r": bs.Range(0.6, 1.5), "initial_depletion": bs.Range(0.5, 0.9), "final_depletion": bs.Range(0.2, 0.6)}
PELLA = {
    "production": "pella",
    "bmsy_k": 0.5,
    "shape_log_sd": 0.3,
    "final_depletion": bs.LogNormal(0.4, log_sd=0.25),
}


@pytest.mark.parametrize(
    ("method", "keys", "equations"), [("bsm", M1, bsm_equations), ("jabba", PELLA, jabba_equations)]
)
def test_pymc_model_equals_the_equations(kawakawa, method, keys, equations):
    spec, tables = planned(method, keys, kawakawa)
    model = build_model(spec)
    graph = model.compile_logp(jacobian=False, mode=PLAIN)
    points = scattered(tables, 6, seed=3, spread=0.6)
    points[3:, -12:] -= 1.5
    for values in (free_values(spec, point) for point in points):
        assert graph(unconstrained(model, values)) == pytest.approx(equations(kawakawa, values), rel=1e-9)


@settings(max_examples=24)
@given(name=st.sampled_from(sorted(MODELS)), seed=st.integers(0, 10**6))
def test_whitening_is_an_exact_change_of_variables(name, seed):
    _, tables = planned(*MODELS[name])
    points = scattered(tables, 60, seed, spread=0.1)
    target = Target(tables, fit_frame(tables, points))
    moving = np.append(tables.free, np.arange(len(tables.parameters), tables.size))
    steps, gaps = 1e-6 * np.eye(target.size), []
    for point in points[:2]:
        z = target.coordinates(point)
        np.testing.assert_allclose(target.point(z), point, atol=1e-8)
        density, gradient = target.density(z)
        slopes = [(target.density(z + step)[0] - target.density(z - step)[0]) / 2e-6 for step in steps]
        np.testing.assert_allclose(gradient, slopes, rtol=1e-4, atol=1e-5 * np.abs(gradient).max())
        jacobian = [(target.point(z + step) - target.point(z - step))[moving] / 2e-6 for step in steps]
        gaps.append(density - compiled(tables, point)[0] - np.linalg.slogdet(jacobian)[1])
    assert gaps[0] == pytest.approx(gaps[1], abs=1e-4)


@pytest.mark.parametrize("name", MODELS)
def test_points_survive_the_trip_through_a_posterior(name):
    spec, tables = planned(*MODELS[name])
    points = scattered(tables, 6, seed=5).reshape(2, 3, -1)
    back = posterior.to_points(spec, tables, posterior.describe(spec, tables, points))
    np.testing.assert_allclose(evaluation.step(tables, back), evaluation.step(tables, points))
    np.testing.assert_allclose(back[..., : len(tables.parameters)], points[..., : len(tables.parameters)])
    np.testing.assert_allclose(back[..., tables.first_state :], points[..., tables.first_state :])


@pytest.mark.parametrize("name", MODELS)
def test_starts_differ_and_sustain_the_catch(name):
    _, tables = planned(*MODELS[name])
    starts = starting_points(tables, 4, np.random.default_rng(0))
    assert len(np.unique(starts[:, t.R])) == 4
    assert evaluation.step(tables, starts)[:, :-1].min() > 0.05
