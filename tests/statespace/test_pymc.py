"""A fit's model is a working PyMC model, and terms that a user adds to it give a whole fit."""

import pickle

import numpy as np
import pymc as pm
import pytest
from matplotlib import pyplot as plt
from scipy import stats

import bayes_surplus as bs

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:The effect of Potentials")]

TRUE = bs.simulate_stock(f_fmsy=np.linspace(0.4, 1.6, 20), indices=2, seed=4)
KEYS = {"r": bs.LogNormal(0.4, log_sd=0.3), "K": bs.LogNormal(1e5, log_sd=0.5)}
QUICK = {"compile_kwargs": {"mode": "FAST_COMPILE"}}


@pytest.fixture(scope="module")
def fit():
    """Shared and fixed parts, and a state after the last year, set PyMC's variables apart from the posterior's."""
    own = {"index1": {"timing": 0.5}, "index2": {"catchability": 1e-5}}
    return bs.jabba(
        TRUE.stock, **KEYS, shared_variance=["index1", "index2"], indices=own, draws=100, retries=0
    )


def add_survey(model):
    pm.Normal("survey", pm.math.log(model["B_K"][-1]), 0.05, observed=np.log(0.45))


@pytest.fixture(scope="module")
def extended():
    return bs.state_space(TRUE.stock, **KEYS, extend=add_survey)


def test_prior_predictive_draws_follow_the_priors(fit):
    drawn = pm.sample_prior_predictive(400, model=fit.model, random_seed=1, **QUICK)
    assert (
        stats.kstest(np.log(drawn["prior"]["r"].values.ravel()), stats.norm(np.log(0.4), 0.3).cdf).pvalue
        > 0.001
    )
    first = np.log(drawn["prior"]["B_K"].isel(year=0) / drawn["prior"]["psi"]) / drawn["prior"]["process_sd"]
    assert stats.kstest(first.values.ravel(), "norm").pvalue > 0.001
    assert np.isfinite(drawn["prior_predictive"]["log_index"]).all()


def test_posterior_predictive_draws_use_the_posterior(fit):
    drawn = pm.sample_posterior_predictive(fit.idata, model=fit.model, random_seed=1, progressbar=False)
    predicted, observed = drawn["posterior_predictive"]["log_index"], fit.idata["observed_data"]["log_index"]
    for each in (predicted, fit.idata["posterior_predictive"]["log_index"]):
        scores = (observed.values - each.mean(("chain", "draw")).values) / each.std(("chain", "draw")).values
        assert 0.4 < scores.std() < 1.2
    assert np.corrcoef(predicted.mean(("chain", "draw")), observed)[0, 1] > 0.8


def test_pymc_computes_the_same_log_likelihood(fit):
    computed = pm.compute_log_likelihood(
        fit.idata, model=fit.model, extend_inferencedata=False, progressbar=False
    )
    np.testing.assert_allclose(computed["log_index"].values, fit.idata["log_likelihood"]["log_index"].values)


def test_an_intervention_reaches_the_stock(m1):
    def final_depletion(K):
        model = pm.do(m1.model, {"r": 0.8, "K": K})
        drawn = pm.sample_prior_predictive(50, model=model, random_seed=1, **QUICK)["prior"]
        np.testing.assert_allclose(drawn["MSY"], 0.8 * K / 4)
        return float(drawn["B_K"].isel(year=-1).median())

    assert final_depletion(1e9) == pytest.approx(1, abs=0.05)
    assert final_depletion(3e5) < 0.05


def test_arviz_plots_priors_and_predictions(m1):
    az = pytest.importorskip("arviz", "1", reason="Python 3.11 has ArviZ 0, which lacks these two plots")
    for plot in (az.plot_prior_posterior(m1.idata, var_names=["r", "K", "MSY"]), az.plot_ppc_dist(m1.idata)):
        assert all(ax.has_data() for ax in plot.viz["figure"].item().axes if ax.get_title())
    plt.close("all")
    assert np.median(m1.idata["prior"]["r"]) == pytest.approx(np.sqrt(0.6 * 1.5), rel=0.03)


def test_an_added_term_equals_the_same_prior_given_as_a_key(extended):
    same = bs.state_space(TRUE.stock, **KEYS, final_depletion=bs.LogNormal(0.45, log_sd=0.05))
    assert extended.converged
    for name in ("B_Bmsy", "F_Fmsy", "MSY"):
        wanted = np.quantile(same.draws(name), [0.1, 0.5, 0.9])
        np.testing.assert_allclose(np.quantile(extended.draws(name), [0.1, 0.5, 0.9]), wanted, rtol=0.03)
    assert "survey" in extended.model.named_vars


def test_added_parameters_are_sampled_and_kept(tmp_path):
    def add_others(model):
        model.add_coord("gear", ["net", "line"])
        share = pm.Beta("share", 2, 3, dims="gear")
        pm.Deterministic("quota", model["MSY"] * share[0])
        pm.Binomial("seen", 20, share, observed=[4, 15])

    fit = bs.load(bs.state_space(TRUE.stock, **KEYS, extend=add_others).save(tmp_path / "fit.nc"))
    assert fit.converged
    assert fit.posterior["share"].mean(("chain", "draw")).values == pytest.approx([6 / 25, 17 / 25], abs=0.01)
    np.testing.assert_allclose(
        fit.posterior["quota"], fit.posterior["MSY"] * fit.posterior["share"].sel(gear="net")
    )
    assert "quota" in fit.summary().index


def test_an_extended_fit_is_a_whole_fit(extended, tmp_path):
    assert "NOT CONVERGED" not in str(bs.retrospective(extended, peels=1))
    assert "Convergence" in str(bs.diagnose(bs.load(extended.save(tmp_path / "fit.nc"))))
    assert np.median(bs.refit(pickle.loads(pickle.dumps(extended)), draws=200).draws("B_K")) == pytest.approx(
        np.median(extended.draws("B_K")), rel=0.03
    )
    assert "extend" not in bs.refit(extended, extend=None, draws=20, retries=0).settings


def test_a_loaded_fit_asks_for_the_function_again(extended, tmp_path):
    loaded = bs.load(extended.save(tmp_path / "fit.nc"))
    assert loaded.kobe().equals(extended.kobe())
    for use in (bs.refit, bs.retrospective, lambda fit: fit.model):
        with pytest.raises(bs.InputError, match=r"needs the function add_survey again.*extend=add_survey"):
            use(loaded)
    assert "survey" in bs.refit(loaded, extend=add_survey, draws=20, retries=0).model.named_vars


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda model: None, "added nothing"),
        (lambda model: model["biomass"], "asked for 'biomass'.*B_K"),
        (lambda model: pm.Poisson("count", 3), "count is discrete"),
        (lambda model: pm.Uniform("u", 0, model["B_K"][-1], observed=5.0), "density of zero"),
        (3, "not a function"),
    ],
)
def test_a_faulty_extension_is_explained(function, words):
    with pytest.raises(bs.InputError, match=words):
        bs.state_space(TRUE.stock, extend=function)
