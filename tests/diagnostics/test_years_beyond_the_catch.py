"""The diagnostics and figures of a stock whose indices start before its catch and end after it."""

from dataclasses import replace

import numpy as np
import pytest

import bayes_surplus as bs
from bayes_surplus.diagnostics import predictive
from bayes_surplus.diagnostics.refits import without_indices
from bayes_surplus.diagnostics.residuals import fitted_rows, index_table
from bayes_surplus.plots.data import data

pytestmark = pytest.mark.slow

KEYS = {
    "r": bs.LogNormal(0.4, cv=0.3),
    "K": bs.LogNormal(100_000, cv=0.5),
    "initial_depletion": bs.LogNormal(0.9, cv=0.2),
    "chains": 2,
    "draws": 500,
}


@pytest.fixture(scope="module")
def stock():
    """Two indices for 1980–2001, and catches for 1982–1999."""
    fishing = np.interp(np.arange(22), [0, 12, 21], [0.2, 1.6, 0.7])
    whole = bs.simulate_stock(f_fmsy=fishing, indices=2, first_year=1980, seed=1).stock
    return bs.read_stock(whole.catch.loc[1982:1999].reset_index(), index=whole.index.reset_index())


@pytest.fixture(scope="module")
def fit(stock):
    return bs.state_space(stock, **KEYS)


@pytest.fixture(scope="module")
def checks(fit):
    return bs.diagnose(fit, peels=3)


def years_of(values):
    return values.loc["index1"].index.tolist()


def test_every_check_is_made_on_the_values_that_were_fitted(fit, checks):
    assert not checks.table["finding"].str.contains("could not be made|A refit failed").any()
    assert not checks.acceptance["finding"].str.contains("could not be made").any()
    assert years_of(checks.residuals) == list(range(1982, 2001))
    assert years_of(checks.osa_residuals)[-1] == 2000
    assert np.isfinite(checks.table.drop("Convergence")["value"]).all()
    assert list(checks.jackknife.table.index) == ["index1", "index2"]


def test_the_last_residual_is_from_the_biomass_after_the_last_catch(stock, fit, checks):
    draws = fit.posterior
    expected = np.log(draws["catchability"].sel(index="index1") * draws["K"] * draws["B_K_next"]).median()
    residual = np.log(stock.index.loc[2000, "index1"]) - float(expected)
    assert checks.residuals["index1", 2000] == pytest.approx(residual)


def test_the_first_peel_drops_the_later_value_and_forecasts_it(stock, fit, checks):
    peels = checks.retrospective
    assert peels.table.index.tolist() == [1999, 1998, 1997]
    assert years_of(peels.forecasts) == [1998, 1999, 2000]
    index = stock.index.copy()
    index.loc[2000:] *= 3
    blind = bs.state_space(replace(stock, index=index), **KEYS, exclude_years=[2000, 2001])
    forecast = index_table(blind)["expected"]["index1", 2000]
    assert peels.forecasts["forecast"]["index1", 2000] == pytest.approx(forecast, abs=0.03)


def test_the_priors_alone_predict_the_later_value_from_its_own_year(fit):
    alone = without_indices(fit)
    assert alone.catch_only
    rows = fitted_rows(fit).query("series == 'index1'")
    biomass = (alone.posterior["K"] * alone.posterior["B_K_next"]).values.ravel()
    np.testing.assert_allclose(predictive.log_measured(alone, rows)[:, -1], np.log(biomass))


@pytest.mark.parametrize("method", [bs.bsm, bs.empirical])
def test_other_methods_are_checked_too_and_a_lag_may_end_a_peel_after_the_catch(stock, method):
    lagged = method(
        stock,
        r=KEYS["r"],
        chains=2,
        draws=300,
        retries=0,
        indices={"index1": {"lag": 1}},
        exclude_indices=["index2"],
    )
    peels = bs.retrospective(lagged, peels=1)
    assert peels.table.index.tolist() == [2000]
    assert np.isfinite(peels.rho).all()
    assert years_of(peels.forecasts) == [2001]
    assert "priors and catch" in bs.prior_sensitivity(lagged).status.index


def test_the_figures_show_the_later_values(stock, fit, checks):
    def last_year(ax):
        return max(max(line.get_xdata()) for line in ax.lines if len(line.get_xdata()) > 2)

    given = data(stock).axes[1].lines[0].get_xdata()
    assert (given[0], given[-1]) == (1980, 2001)
    median = fit.plot.biomass().lines[0]
    assert median.get_xdata()[-1] == 2000
    assert median.get_ydata()[-1] == pytest.approx(float(fit.posterior["B_K_next"].median()))
    assert last_year(checks.retrospective.plot_hindcast().axes[0]) == 2000
    assert last_year(checks.plot.osa_residuals().axes[0]) == 2000
