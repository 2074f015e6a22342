from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayes_surplus as bs
from bayes_surplus.diagnostics import reweighting
from bayes_surplus.methods.statespace.inspection import held_settings
from bayes_surplus.priors import NONE, ResolvedPrior
from bayes_surplus.report.build import write_reports
from bayes_surplus.results.fit import biomass_draws
from bayes_surplus.results.folder import fit_files, write_manifest

HOSTILE = 'Tuna <b>&</b> $a_b$ </script> "it\'s"'


@pytest.fixture(scope="module")
def fit():
    """A short, noisy series, whose status the final depletion prior moves a long way."""
    simulated = bs.simulate_stock(f_fmsy=np.linspace(0.3, 0.8, 16), index_sd=0.25, seed=3)
    priors = {"r": bs.Range(0.2, 0.8), "initial_depletion": bs.Range(0.6, 0.9)}
    fitted = bs.bsm(replace(simulated.stock, note=HOSTILE), **priors, final_depletion=bs.Range(0.4, 0.8))
    return replace(fitted, name=HOSTILE)


@pytest.fixture(scope="module")
def slider(fit):
    return bs.depletion_slider(fit)


def real_refit(fit, ends):
    return bs.refit(fit, **held_settings(fit), final_depletion=ends, seed=11)


def known_posterior(stock, prior, seed, repeats=1):
    """A fit whose log B/K is Normal(log 0.45, 0.25) times the penalty of `prior`, drawn by inversion."""
    rng = np.random.default_rng(seed)
    grid, mass = exact(prior)
    final = np.interp(rng.random((4, 1000 // repeats)), np.cumsum(mass), grid).repeat(repeats, axis=1)
    depletion = np.repeat(final[..., None], len(stock.years), axis=2)
    K = np.full(final.shape, stock.catch.iloc[-1] / 0.1)
    posterior = biomass_draws(stock, np.full(final.shape, 0.5), K, depletion)
    return bs.Fit(
        data=stock,
        priors=(ResolvedPrior("final_depletion", prior, "given"),),
        posterior=posterior,
    )


def exact(prior):
    x = np.linspace(np.log(0.02), np.log(2), 20_000)
    mass = stats.norm.pdf(x, np.log(0.45), 0.25)
    if prior != NONE:
        mass *= np.exp(-50 * (x - np.clip(x, np.log(prior.low), np.log(prior.high))) ** 2)
    return np.exp(x), mass / mass.sum()


def test_pooled_weights_match_quadrature(kawakawa):
    priors = [bs.Range(0.2, 0.4), NONE, bs.Range(0.6, 0.9)]
    pool = reweighting.pool([known_posterior(kawakawa, prior, seed) for seed, prior in enumerate(priors)])
    shown = 0
    for low in np.arange(0.05, 0.9, 0.05):
        for width in (0.02, 0.2, 0.5):
            ends = bs.Range(low, low + width)
            answer = pool.reweight(ends)
            if answer.reliable:
                shown += 1
                # With r = 0.5 and catch = 0.1 K, green is B/K of 0.5 or more and red is below 0.4.
                grid, mass = exact(ends)
                assert answer.kobe["green"] == pytest.approx(mass[grid >= 0.5].sum(), abs=0.025)
                assert answer.kobe["red"] == pytest.approx(mass[grid < 0.4].sum(), abs=0.025)
    assert shown > 40


def test_repeated_draws_count_as_fewer(kawakawa):
    independent, sticky = (
        reweighting.pool([known_posterior(kawakawa, NONE, 0, repeats)]).reweight(bs.Range(0.3, 0.7))
        for repeats in (1, 10)
    )
    assert independent.reliable
    assert not sticky.reliable
    assert sticky.effective_draws == pytest.approx(independent.effective_draws / 10, rel=0.4)


def test_a_range_beyond_the_draws_is_not_trusted_though_the_weights_are_even(kawakawa):
    bound = known_posterior(kawakawa, bs.Range(0.1, 0.2), 0)
    answer = reweighting.pool([bound]).reweight(bs.Range(0.1, 0.21))
    assert 1 / np.square(answer.weights).sum() > 3000
    assert not answer.reliable


@pytest.mark.parametrize("ends", [(0.1, 0.35), (0.4, 0.5), (0.2, 0.6), (0.5, 0.6), (0.6, 0.9)])
def test_probabilities_match_real_refits(fit, slider, ends):
    expected = real_refit(fit, bs.Range(*ends)).kobe()
    assert (slider.kobe(bs.Range(*ends)) - expected).abs().max() < 0.05


def test_the_range_moves_the_status(slider):
    assert slider.kobe(bs.Range(0.1, 0.35))["red"] - slider.kobe(bs.Range(0.6, 0.9))["red"] > 0.7


def test_kawakawa_under_the_higher_range_matches_a_refit_with_its_own_priors(m1, m2):
    shown = bs.depletion_slider(m1).kobe(bs.Range(0.4, 0.8))
    assert (shown - real_refit(m1, bs.Range(0.4, 0.8)).kobe()).abs().max() < 0.05
    assert m2.kobe()["green"] - shown["green"] > 0.2


def test_too_few_draws_give_no_number(slider):
    with pytest.raises(bs.FitError, match=r"Too few effective draws.*bs\.Range\(0\.01, 0\.03\)"):
        slider.kobe(bs.Range(0.01, 0.03))


def test_what_cannot_be_reweighted_is_refused(fit, slider, screen):
    with pytest.raises(bs.InputError, match="refit"):
        bs.depletion_slider(screen)
    with pytest.raises(bs.InputError, match="one fit"):
        bs.depletion_slider("M1")
    with pytest.raises(bs.FitError, match="not converged"):
        bs.depletion_slider(replace(fit, convergence=replace(fit.convergence, rhat_max=1.3)))
    with pytest.raises(bs.InputError, match="Range"):
        slider.kobe(bs.Range(40, 80))


@pytest.fixture
def visit(browser):
    """Opens a file. The test fails if the page logs an error or asks for anything else."""
    page, faults, opened = browser.new_context(offline=True).new_page(), [], []
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on(
        "request", lambda each: each.url in opened or each.url.startswith("data:") or faults.append(each.url)
    )

    def go(path):
        opened.append(path.as_uri())
        page.goto(path.as_uri())
        return page

    yield go
    page.context.close()
    assert faults == []


@pytest.fixture
def two_sliders(visit, slider, tmp_path):
    """The same output twice, as a notebook may hold it."""
    path = tmp_path / "notebook.html"
    path.write_text('<!DOCTYPE html><meta charset="utf-8">' + slider._repr_html_() * 2, encoding="utf-8")
    return visit(path).locator(".bs-slider").all()


def move(widget, low, high):
    widget.locator(".bs-low").fill(f"{low:g}")
    widget.locator(".bs-high").fill(f"{high:g}")


def cell(widget, quantity):
    return widget.locator(f"td[data-quantity={quantity}]").inner_text()


def picture(widget):
    return widget.locator("canvas").evaluate("canvas => canvas.toDataURL()")


def test_browser_repeats_the_weights_and_the_rule(two_sliders, slider):
    widget, verdicts = two_sliders[1], set()
    for ends in [(0, 0.05), (0.05, 0.15), (0.1, 0.2), (0, 0.4), (0.4, 0.8), (0.55, 0.56), (0.9, 1)]:
        move(widget, *ends)
        answer = slider._pool.reweight(bs.Range(*ends))
        verdicts.add(answer.reliable)
        assert ("Too few" not in widget.locator(".bs-verdict").inner_text()) == answer.reliable
        for quadrant, share in answer.kobe.items():
            if answer.reliable:
                assert float(cell(widget, quadrant).strip("<>%")) == pytest.approx(100 * share, abs=1.01)
            else:
                assert cell(widget, quadrant) == cell(widget, "MSY") == "–"
    assert verdicts == {True, False}


def test_moving_one_slider_redraws_it_alone(two_sliders, fit):
    moved, still = two_sliders
    fitted, before = fit.management_table().iloc[:, 0], picture(moved)
    assert cell(moved, "MSY") == fitted["MSY"]
    assert cell(moved, "red") == fitted["P(red)"]
    move(moved, 0.6, 0.9)
    assert picture(moved) != before == picture(still)
    assert cell(moved, "red") != cell(still, "red")
    moved.get_by_role("button").click()
    assert picture(moved) == before


def test_the_ends_cannot_cross(two_sliders):
    widget = two_sliders[0]
    widget.locator(".bs-low").fill("0.85")
    assert widget.locator(".bs-range").inner_text() == "Range 0.85 to 0.86"
    widget.locator(".bs-high").fill("0")
    assert widget.locator(".bs-range").inner_text() == "Range 0.00 to 0.01"


def test_the_report_offers_a_line_that_refits_to_the_same_table(visit, fit, tmp_path, monkeypatch):
    assessment = bs.Assessment(
        results={HOSTILE: fit}, stock=HOSTILE, review={"peels": 0, "final_depletion": []}
    )
    files = fit_files([HOSTILE])
    fit.save(tmp_path / files[HOSTILE])
    write_manifest(assessment, files, tmp_path)
    write_reports(assessment, tmp_path)
    page = visit(tmp_path / "report.html")
    assert page.locator("h1").inner_text() == HOSTILE
    assert page.locator("b").count() == 0
    widget = page.locator(".bs-slider")
    assert "held fixed, including K" in widget.inner_text()
    move(widget, 0.5, 0.7)

    monkeypatch.chdir(tmp_path)
    printed = []
    exec(widget.locator(".bs-refit").inner_text(), {"print": printed.append})
    refitted = printed[0]
    changed = [
        new.name for old, new in zip(fit.priors, refitted.priors, strict=True) if old.prior != new.prior
    ]
    assert changed == ["final_depletion"]
    for quantity in ("MSY", "K", "r", "B_Bmsy", "F_Fmsy"):
        shown = cell(widget, quantity).replace(",", "").replace("–", " ").replace("(", "").strip(")").split()
        assert list(map(float, shown)) == pytest.approx(refitted.summary().loc[quantity].tolist(), rel=0.08)
