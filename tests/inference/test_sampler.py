"""The sampler on problems that have no fish in them, and whose answers are known."""

import signal
import threading
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg
from threadpoolctl import threadpool_limits

from bayes_surplus.inference import kernels, markov_field, mixing
from bayes_surplus.inference.compiled import Compiled
from bayes_surplus.inference.jumps import jumped
from bayes_surplus.inference.nuts import Effort
from bayes_surplus.inference.sampling import sample
from bayes_surplus.inference.transport_fit import fitted_target, plain_target
from bayes_surplus.plumbing.algebra import exp, log
from bayes_surplus.plumbing.compiling import in_threads
from bayes_surplus.plumbing.factors import Factor, Problem, Term, Variable

LENGTH = 12
SEEN = np.sin(np.arange(LENGTH) / 2)


def curvature(before, now, after, drift):
    residual = after - 2 * now + before - drift
    return Term(-50 * residual * residual, residual, 100.0)


def near(value, wanted):
    return Term(-2 * (value - wanted) * (value - wanted), value - wanted, 4.0)


def smooth_curve(length=LENGTH):
    """A curve with a steady bend, seen through noise. Its states are joined two apart."""
    drift = Variable("drift", np.array([np.nan]), "plain")
    curve = Variable("curve", np.full(length, np.nan), "plain", times=np.arange(length, dtype=float))
    at = np.arange(length - 2)
    steps = {"before": curve[at], "now": curve[at + 1], "after": curve[at + 2], "drift": drift[0]}
    factors = (
        Factor("bend", curvature, steps),
        Factor("seen", near, {"value": curve[np.arange(length)], "wanted": np.resize(SEEN, length)}),
        Factor("drift", near, {"value": drift[0], "wanted": 0.0}),
    )
    return Compiled(Problem((drift, curve), factors))


def run(compiled, draws):
    rng = np.random.default_rng(1)
    starts = rng.normal(0, 0.1, (4, LENGTH + 1))
    return sample(compiled, starts, rng, Effort(draws, 100, 0.9), 0, lambda points: {"drift": points[..., 0]})


@pytest.mark.slow
def test_a_linear_problem_has_its_exact_posterior():
    rows = np.column_stack([-np.ones(LENGTH - 2), np.diff(np.eye(LENGTH), 2, axis=0)])
    covariance = np.linalg.inv(100 * rows.T @ rows + 4 * np.eye(LENGTH + 1))
    sd = np.sqrt(np.diag(covariance))
    draws = run(smooth_curve(), 2000).chains.points.reshape(-1, LENGTH + 1)
    np.testing.assert_allclose((draws.mean(axis=0) - covariance @ np.append(0, 4 * SEEN)) / sd, 0, atol=0.05)
    np.testing.assert_allclose(draws.std(axis=0), sd, rtol=0.05)


@pytest.mark.slow
def test_the_coordinates_do_not_depend_on_the_number_of_blas_threads():
    compiled, rng = smooth_curve(200), np.random.default_rng(1)
    draws, zs = rng.normal(0, 0.1, (8000, 201)), rng.normal(size=(5, 201))
    found = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            found.append(fitted_target(compiled, draws).points(zs))
    np.testing.assert_array_equal(*found)


@pytest.mark.slow
def test_ctrl_c_stops_every_chain():
    compiled = smooth_curve()
    run(compiled, 20)
    threading.Timer(1, signal.raise_signal, (signal.SIGINT,)).start()
    with pytest.raises(KeyboardInterrupt):
        run(compiled, 100_000)
    time.sleep(0.2)
    used = time.process_time()
    time.sleep(0.5)
    assert time.process_time() - used < 0.1


@pytest.mark.slow
def test_damaged_generated_code_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setattr(kernels, "_folder", lambda: tmp_path)
    level = Variable("level", np.array([np.nan]), "plain")
    problem = Problem((level,), (Factor("level", near, {"value": level[0], "wanted": 1.0}),))

    def compile_afresh():
        monkeypatch.setattr(kernels, "_known", {})
        Compiled(problem)

    compile_afresh()
    (file,) = tmp_path.glob("*.txt")
    sound = file.read_text()
    file.write_text(sound.replace("add", "subtract"))
    compile_afresh()
    assert file.read_text() == sound


@given(size=st.integers(1, 9), reach=st.integers(0, 3), seed=st.integers(0, 10**6))
def test_a_banded_draw_equals_the_dense_one(size, reach, seed):
    rng = np.random.default_rng(seed)
    root = np.triu(np.tril(rng.normal(0, 0.4, (size, size)), reach), 1) + np.diag(rng.uniform(1, 2, size))
    precision, linear, noise = root.T @ root, rng.normal(size=size), rng.normal(size=size)
    band = markov_field.Band(0, size, reach, size + reach + 2)
    diagonals, x = np.zeros((reach + 3, band.stride)), np.zeros(band.stride)
    for d in range(min(reach + 1, size)):
        diagonals[d, : size - d] = np.diag(precision, d)
    field = markov_field.Field(np.append(linear, np.zeros(reach + 2)), diagonals.ravel())
    log_determinant = markov_field.draw(band, field, noise, x)
    np.testing.assert_allclose(
        x[:size], np.linalg.solve(precision, linear) + linalg.solve_triangular(root, noise), atol=1e-9
    )
    assert log_determinant == pytest.approx(-np.log(np.diag(root)).sum(), abs=1e-9)


@pytest.mark.parametrize(
    ("length", "correlation"), [(10, 0.0), (31, 0.99), (400, -0.5), (400, 0.6), (1001, 0.95)]
)
def test_diagnostics_equal_arviz(length, correlation):
    from arviz_stats.base import array_stats
    from scipy.signal import lfilter

    series = lfilter([1], [1, -correlation], np.random.default_rng(length).normal(size=(12, 4, length)))
    series[..., 5::7] = series[..., 4:-1:7]  # A chain that stays put makes ties.
    verdict = mixing.assess({str(i): each for i, each in enumerate(series)}, 0, 1)
    assert verdict.rhat_max == pytest.approx(array_stats.rhat(series).max())
    assert verdict.ess_bulk_min == pytest.approx(array_stats.ess(series, method="bulk").min())
    assert verdict.ess_tail_min == pytest.approx(
        array_stats.ess(series, method="tail", prob=(0.05, 0.95)).min()
    )


def two_peaks(value):
    return Term(
        log(0.8 * exp(-8 * (value + 1.5) * (value + 1.5)) + 0.2 * exp(-8 * (value - 1.5) * (value - 1.5)))
    )


@pytest.mark.slow
def test_jumps_give_each_of_two_peaks_its_share():
    level = Variable("level", np.array([np.nan]), "plain", times=np.zeros(1))
    compiled = Compiled(Problem((level,), (Factor("peaks", two_peaks, {"value": level[0]}),)))
    landed = jumped(plain_target(compiled, np.zeros(1)), np.full((4000, 1), 1.5), seed=1, count=60)
    assert (landed < 0).mean() == pytest.approx(0.8, abs=0.02)
    assert landed[landed < 0].std() == pytest.approx(0.25, rel=0.05)


@pytest.mark.slow
def test_a_seed_gives_the_same_draws_alone_and_beside_other_fits(monkeypatch):
    compiled = smooth_curve()
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    alone = run(compiled, 100).chains.points
    monkeypatch.setenv("NUMBA_NUM_THREADS", "5")
    for outcome in in_threads(lambda _: run(smooth_curve(), 100), range(3)):
        np.testing.assert_array_equal(outcome.chains.points, alone)


@pytest.mark.slow
def test_an_error_in_what_python_adds_to_the_density_is_raised():
    compiled, calls = smooth_curve(), []

    def extra(point):
        calls.append(True)
        if len(calls) > 50:
            raise ZeroDivisionError("in the user's term")
        return 0.0, np.zeros_like(point)

    compiled.extra = extra
    with pytest.raises(ZeroDivisionError, match="user's term"):
        run(compiled, 100)


@given(size=st.integers(1, 7), width=st.integers(0, 4), seed=st.integers(0, 10**6))
def test_the_gradient_of_a_banded_draw_equals_the_numerical_one(size, width, seed):
    rng = np.random.default_rng(seed)
    band = markov_field.Band(0, size, width, size + width + 2)
    # The first row is the linear term, and the others are the precision's diagonals.
    rows = np.zeros((width + 4, band.stride))
    cells = [(0, i) for i in range(size)] + [(1 + d, i) for d in range(width + 1) for i in range(size - d)]
    for cell in cells:
        rows[cell] = rng.uniform(-0.2, 0.2) + 2 * (cell[0] == 1)
    noise, weights = rng.normal(size=(2, band.stride))

    def drawn(rows):
        field, x = markov_field.Field(rows[0].copy(), rows[1:].flatten()), np.zeros(band.stride)
        log_determinant = markov_field.draw(band, field, noise, x)
        return log_determinant + weights @ x, field, x

    value, field, x = drawn(rows)
    by_rows = np.zeros_like(rows)
    markov_field.draw_back(
        band, field, noise, x, weights.copy(), markov_field.Field(by_rows[0], by_rows[1:].ravel())
    )
    for cell in cells:
        nudged = rows.copy()
        nudged[cell] += 1e-7
        assert by_rows[cell] == pytest.approx((drawn(nudged)[0] - value) / 1e-7, abs=1e-5)
