"""A sweep reweights only where the weights allow it, and then gives what a refit would."""

from dataclasses import replace

import numpy as np
import pytest

import bayes_surplus as bs
from bayes_surplus.diagnostics import reweighting, sweep
from bayes_surplus.diagnostics.refits import status_row, with_final_depletion
from bayes_surplus.diagnostics.reweighting import Reweighted

EVEN_ODDS = {"green": 0.5, "yellow": 0.0, "orange": 0.0, "red": 0.5}


@pytest.mark.parametrize(("shape", "trusted"), [(0.2, True), (0.45, True), (1.0, False)])
def test_heavy_tailed_weights_replace_no_refit_however_many_draws_they_seem_worth(shape, trusted):
    weights = np.linspace(1, 0, 8000, endpoint=False) ** -shape
    answer = Reweighted(weights / weights.sum(), EVEN_ODDS, effective_draws=5000)
    assert answer.pareto_k == pytest.approx(shape, abs=0.07)
    assert answer.can_replace_refit(1600) == trusted


def test_weights_with_a_flat_top_are_judged_by_their_effective_draws():
    weights = np.repeat([0.0, 1 / 2000], 2000)
    assert Reweighted(weights, EVEN_ODDS, effective_draws=2000).can_replace_refit(1600)
    assert not Reweighted(weights, EVEN_ODDS, effective_draws=1000).can_replace_refit(1600)


@pytest.fixture
def refitted(monkeypatch):
    """The ranges that the sweep answers by a refit of their own."""
    ranges = []
    monkeypatch.setattr(
        sweep,
        "with_final_depletion",
        lambda fit, ends: ranges.append(ends) or with_final_depletion(fit, ends),
    )
    return ranges


RANGES = (bs.Range(0.01, 0.4), bs.Range(0.3, 0.5), bs.Range(0.4, 0.8), bs.Range(0.5, 0.9))


@pytest.mark.parametrize("ends", RANGES[1:3], ids=str)
def test_a_range_between_the_outermost_is_reweighted_and_agrees_with_its_refit(m1, refitted, ends):
    step = sweep._held_step(m1, ends, RANGES)
    assert not refitted
    answer = status_row(step.summary, step.converged)
    for name, value in status_row(with_final_depletion(m1, ends).summary(), True).items():
        tolerance = {"abs": 0.04} if name.startswith("p_") else {"rel": 0.04}
        assert answer[name] == pytest.approx(value, **tolerance), name


def test_a_range_whose_weights_fail_is_refitted(m1, refitted, monkeypatch):
    monkeypatch.setattr(reweighting, "LARGEST_ERROR", 0.001)
    step = sweep._held_step(m1, RANGES[2], RANGES)
    assert refitted == [RANGES[2]]
    assert step.summary.equals(with_final_depletion(m1, RANGES[2]).summary())


def test_draws_that_have_not_converged_are_not_reweighted(m1, monkeypatch):
    monkeypatch.setattr(sweep, "pool_with", None)
    monkeypatch.setattr(sweep, "with_final_depletion", lambda _, ends: with_final_depletion(m1, ends))
    stuck = replace(m1, convergence=replace(m1.convergence, rhat_max=1.3))
    step = sweep._held_step(stuck, RANGES[2], RANGES)
    assert step.summary.equals(with_final_depletion(m1, RANGES[2]).summary())
