import warnings
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from matplotlib.path import Path
from matplotlib.text import Text

import bayes_surplus as bs
from bayes_surplus.plots import kobe, lettering, regions, style

PANELS = ["kobe", "kobe_by_year", "trajectory", "biomass", "catch", "production", "r_k", "index_fit", "prior"]
NAMES = ["Tuna <b>&</b> $a_b$ </script>", "_$\\frac{$", "تونة", "කෙලවල්ලා"]


@pytest.fixture(scope="module")
def unconverged(m1):
    return replace(m1, name="M1", convergence=replace(m1.convergence, rhat_max=1.2))


def texts(artist):
    return [text.get_text() for text in artist.findobj(Text) if text.get_text()]


def line(ax, label):
    return next(each for each in ax.lines if each.get_label() == label)


@pytest.mark.parametrize("name", PANELS)
def test_a_panel_draws_on_the_given_axes_with_its_caveats(unconverged, name):
    before = dict(matplotlib.rcParams)
    figure, ax = pyplot.subplots()
    assert getattr(unconverged.plot, name)(ax=ax) is ax
    assert pyplot.get_fignums() == [figure.number]
    assert "NOT CONVERGED: M1. Do not use for advice.\nThe index is illustrative." in texts(ax)
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize("name", ["management", "index_fits", "priors"])
def test_a_figure_of_panels_is_stamped_once(unconverged, name):
    figure = getattr(unconverged.plot, name)()
    assert pyplot.get_fignums() == [figure.number]
    assert sum("NOT CONVERGED" in text and "illustrative" in text for text in texts(figure)) == 1


@pytest.mark.parametrize("name", ["kobe", "trajectories", "kobe_panels", "biomass", "production", "r_k"])
def test_a_comparison_names_only_the_fits_that_have_not_converged(screen, unconverged, m2, name):
    drawn = getattr(bs.compare({"CMSY": screen, "M1": unconverged, "M2": m2}).plot, name)()
    stamp = drawn.get_figure(root=True).get_supxlabel()
    assert stamp == "NOT CONVERGED: M1. Do not use for advice.\nThe index is illustrative."


def test_kobe_plot_shows_the_track_and_the_shares_of_its_year(m1):
    ax = m1.plot.kobe(year=2012)
    biomass, fishing = m1.draws("B_Bmsy", 2012), m1.draws("F_Fmsy", 2012)
    assert f"Green {np.mean((biomass >= 1) & (fishing <= 1)):.0%}" in texts(ax)
    track = max(ax.lines, key=lambda each: len(each.get_xdata())).get_xydata()
    assert len(track) == 2012 - 1949
    assert track[-1] == pytest.approx([np.median(biomass), np.median(fishing)])


@pytest.mark.parametrize("correlation", [0, -0.98])
def test_regions_hold_their_share_of_fresh_draws(correlation):
    covariance = 0.09 * np.array([[1, correlation], [correlation, 1]])
    drawn, fresh = np.exp(np.random.default_rng(1).multivariate_normal([0, 0], covariance, (2, 5000)))
    ax = kobe.kobe_draws(*drawn.T)
    for share, region in zip(kobe.REGIONS, ax.collections[::2], strict=True):
        inside = sum(Path(ring).contains_points(fresh) for ring in region.get_paths()[0].to_polygons())
        assert np.mean(inside % 2) == pytest.approx(share, abs=0.025)


def test_weights_set_the_shares():
    noise = np.exp(np.random.default_rng(1).normal(0, 0.05, (2, 200)))
    biomass, fishing = np.repeat([[1.5, 0.5], [0.5, 1.5]], 100, axis=1) * noise
    ax = kobe.kobe_draws(biomass, fishing, weights=np.repeat([3, 1], 100))
    assert {"Green 75%", "Red 25%"} <= set(texts(ax))


def test_draws_on_a_curve_get_its_central_stretch(screen):
    biomass, fishing = screen.draws("B_Bmsy"), screen.draws("F_Fmsy")
    assert regions.on_a_curve(biomass, fishing)
    ends = regions.central_stretch(biomass, fishing, 0.8)[0, [0, -1]]
    assert ends == pytest.approx(np.quantile(biomass, [0.1, 0.9]), rel=0.01)


def test_a_year_without_catch_can_be_drawn():
    ax = kobe.kobe_draws(np.linspace(0.5, 1.5, 100), np.zeros(100))
    assert {"Green 50%", "Yellow 50%"} <= set(texts(ax))


def test_the_scaled_index_is_the_index_over_catchability_and_k(m1):
    name = m1.stock.index_names[0]
    scale = np.median(m1.posterior["catchability"].values.ravel() * m1.draws("K"))
    points = line(m1.plot.biomass(), name)
    assert points.get_ydata() == pytest.approx(m1.stock.index[name].dropna().to_numpy() / scale, rel=1e-3)


def test_the_production_curve_peaks_at_msy(m1):
    depletion, production = line(m1.plot.production(), "Production").get_xydata().T
    assert depletion[production.argmax()] == pytest.approx(0.5)
    assert production.max() == pytest.approx(np.median(m1.draws("MSY")), rel=0.01)


def test_the_drawn_prior_is_the_lognormal_of_the_range(m1):
    outline = next(each for each in m1.plot.prior("r").collections if each.get_label() == "Prior")
    r, height = max(outline.get_paths()[0].vertices, key=lambda point: point[1])
    assert r == pytest.approx(np.sqrt(0.6 * 1.5), rel=0.01)
    assert height == pytest.approx(4 / np.log(1.5 / 0.6) / np.sqrt(2 * np.pi), rel=0.02)


def test_cmsy_has_six_panels_and_four(screen):
    assert [ax.get_title("left")[0] for ax in screen.plot.cmsy().axes] == list("ABCDEF")
    assert len(screen.plot.management().axes) == 4


def test_the_posterior_is_drawn_over_the_viable_cloud(m1, screen):
    ax = m1.plot.r_k(screen)
    for fit, label in ((screen, "CMSY's estimate"), (m1, "Estimate and 95% limits")):
        assert line(ax, label).get_xydata()[0] == pytest.approx(fit.summary().loc[["r", "K"], "estimate"])


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda m1, screen: m1.plot.trajectory("BBmsy"), 'Did you mean "B_Bmsy"'),
        (lambda m1, screen: m1.plot.cmsy(), "management"),
        (lambda m1, screen: m1.plot.r_k(m1), "what cmsy returns"),
        (lambda m1, screen: m1.plot.kobe(year=1900), "outside the catch years"),
        (lambda m1, screen: m1.plot.kobe(2018), "one matplotlib Axes"),
        (lambda m1, screen: m1.plot.prior("k"), 'Did you mean "K"'),
        (lambda m1, screen: m1.plot.index_fit("other"), "fits no index"),
        (lambda m1, screen: screen.plot.index_fits(), "fits no index"),
    ],
)
def test_a_figure_that_cannot_be_drawn_is_refused(m1, screen, draw, message):
    with pytest.raises(bs.InputError, match=message):
        draw(m1, screen)
    assert pyplot.get_fignums() == []


@pytest.mark.parametrize(
    ("largest", "unit", "label", "tick"),
    [
        (2e-6, "t", "Catch (10⁻⁹ × t)", "2,000"),
        (0.2, "", "Catch", "0.2"),
        (200, "t", "Catch (t)", "200"),
        (2e5, "t", "Catch (thousand t)", "200"),
        (2e5, "1000 t", "Catch (10³ × 1000 t)", "200"),
        (2e9, "", "Catch (millions)", "2,000"),
    ],
)
def test_amounts_are_readable_at_any_size(largest, unit, label, tick):
    ax = style.axes()
    ax.plot([1950, 2000], [0, largest])
    style.amount_axis(ax, "Catch", unit)
    assert ax.get_ylabel() == label
    assert ax.yaxis.get_major_formatter()(largest) == tick
    assert ax.get_ylim()[1] < 1.1 * largest


def draw_without_warnings(figure):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        figure.canvas.draw()


def test_names_stay_text(screen):
    ax = bs.compare(dict.fromkeys(NAMES, screen)).plot.kobe()
    draw_without_warnings(ax.figure)
    shown = [text._preprocess_math(text.get_text()) for text in ax.get_legend().get_texts()]
    assert len(shown) == len(NAMES)
    assert shown[0] == (NAMES[0], False)
    assert not any(is_math for _, is_math in shown)


def test_a_script_without_a_font_becomes_boxes_and_no_warning(screen, monkeypatch):
    bundled = {"DejaVu Sans": lettering._regular_fonts()["DejaVu Sans"]}
    monkeypatch.setattr(lettering, "_regular_fonts", lambda: bundled)
    monkeypatch.setattr(lettering, "_family_for", lettering._family_for.__wrapped__)
    ax = replace(screen, name="M1 කෙල").plot.catch()
    draw_without_warnings(ax.figure)
    assert ax.get_title("left") == "M1 □□□"


@settings(max_examples=25)
@given(st.text(st.sampled_from("$\\_^{}%\n\x00 aت") | st.characters(), max_size=80))
def test_any_text_can_be_drawn(text):
    with style.offscreen():
        figure = style.new_figure(1, 1)
    label = figure.text(0, 0, style.plain(text))
    lettering.add_fallback_fonts(figure)
    draw_without_warnings(figure)
    assert label._preprocess_math(label.get_text())[1] is False
