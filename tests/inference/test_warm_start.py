"""A refit that starts from its parent's draws has the posterior of a fresh fit."""

import numpy as np
import pytest

import bayes_surplus as bs
from bayes_surplus.inference import sampling
from bayes_surplus.methods.statespace.warm_start import starting_from

pytestmark = pytest.mark.slow
STOCK = bs.simulate_stock(f_fmsy=np.linspace(0.3, 1.3, 20), indices=2).stock
FIRST_INDEX = STOCK.index_names[:1]


@pytest.fixture(scope="module")
def parent():
    return bs.state_space(STOCK)


@pytest.fixture
def pilots(monkeypatch):
    """Gains an item for each full pilot."""
    made, pilot = [], sampling.pilot
    monkeypatch.setattr(sampling, "pilot", lambda *given: made.append(True) or pilot(*given))
    return made


def warm_refit(parent, **changes):
    with starting_from(parent):
        return bs.refit(parent, **changes)


@pytest.mark.parametrize(
    ("changes", "needs_pilot"),
    [
        ({"exclude_years": [int(STOCK.years[-1])]}, False),
        ({"exclude_indices": FIRST_INDEX}, False),
        ({"process_sd": 0.05}, False),
        ({"K": bs.LogNormal(300 * STOCK.catch.max(), log_sd=0.02)}, True),
        ({"process_autocorrelation": bs.Beta(2, 4)}, True),
    ],
    ids=["fewer values", "an index less", "a parameter fixed", "a far prior", "a parameter more"],
)
def test_a_warm_refit_agrees_with_a_fresh_one(parent, pilots, changes, needs_pilot):
    warm = warm_refit(parent, **changes)
    assert bool(pilots) == needs_pilot
    fresh = bs.refit(parent, **changes)
    assert warm.converged
    for name in ("r", "K", "B_Bmsy"):
        ours, theirs = np.log(warm.draws(name)), np.log(fresh.draws(name))
        # At the least ESS that counts as converged, 400, two means differ by 0.07 sd by chance.
        assert abs(ours.mean() - theirs.mean()) < 0.25 * theirs.std()
        assert ours.std() == pytest.approx(theirs.std(), rel=0.2)


def test_a_loaded_parent_gives_the_same_draws_as_a_live_one(parent, tmp_path):
    parent.save(tmp_path / "parent.nc")
    changes = {"exclude_indices": FIRST_INDEX, "chains": 2, "draws": 100, "retries": 0}
    live, loaded = (warm_refit(each, **changes) for each in (parent, bs.load(tmp_path / "parent.nc")))
    assert live.posterior.equals(loaded.posterior)
