from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import bayes_surplus as bs
from bayes_surplus.plumbing.files import atomic_path, file_stems, write_csv
from bayes_surplus.results.fit import biomass_draws


def by_hand(r, K, depletion):
    """A fit of one year's draws, with a catch of 100."""
    years = pd.Index([2000], name="year")
    stock = bs.Stock(pd.Series(100.0, years), pd.DataFrame(index=years), pd.DataFrame(index=years))
    draws = biomass_draws(stock, np.array([r]), np.array([K]), np.array([depletion])[..., None])
    return bs.Fit(data=stock, priors=(), posterior=draws, method="cmsy")


def test_kobe_quadrants_are_counted_draw_by_draw():
    # B/Bmsy and F/Fmsy: (1, 1) green; (1.2, 1.67) orange; (0.8, 0.5) yellow; (0.4, 5) red, twice.
    fit = by_hand([0.4, 0.2, 1.0, 0.2, 0.2], [1000.0] * 5, [0.5, 0.6, 0.4, 0.2, 0.2])
    assert fit.kobe().to_dict() == {"green": 0.2, "yellow": 0.2, "orange": 0.2, "red": 0.4}
    assert fit.summary().loc["MSY", "estimate"] == pytest.approx(50)


def test_status_is_computed_from_the_numbers():
    status = by_hand([0.3554], [1000.0], [0.485]).status()
    assert "the stock was very likely overfished in 2000" in status
    assert "The median of B/Bmsy is 0.97, and the median of F/Fmsy is 1.16." in status


def test_management_table_has_the_papers_catches(m1):
    table = m1.management_table().iloc[:, 0]
    assert table["Catch in 2018 (t)"] == "164,133"
    assert table["Mean catch 2014–2018 (t)"] == "152,919"


@pytest.mark.parametrize("name", ["m1", "screen"])
@pytest.mark.slow
def test_a_saved_fit_opens_whole(name, request, tmp_path):
    fit = request.getfixturevalue(name)
    loaded = bs.load(fit.save(tmp_path / "año 1.nc"))
    assert repr(loaded) == repr(fit)
    assert (loaded.priors, loaded.settings, loaded.convergence) == (fit.priors, fit.settings, fit.convergence)
    pd.testing.assert_frame_equal(loaded.summary(), fit.summary())
    pd.testing.assert_frame_equal(
        loaded.stock.index, fit.stock.index, check_names=False, check_column_type=False
    )
    for group, dataset in fit._datasets().items():
        xr.testing.assert_equal(loaded._datasets()[group], dataset)
    np.testing.assert_array_equal(bs.refit(loaded).draws("K"), fit.draws("K"))


def test_files_that_are_not_fits_are_refused(screen, tmp_path):
    (tmp_path / "text.nc").write_text("year,catch")
    with pytest.raises(bs.InputError, match="not a fit"):
        bs.load(tmp_path / "text.nc")
    with h5py.File(screen.save(tmp_path / "future.nc"), "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(bs.InputError, match="Upgrade"):
        bs.load(tmp_path / "future.nc")


def test_the_note_and_names_stay_text_in_every_display(m1):
    comparison = bs.compare({"<b>M1</b>": replace(m1, name="x")})
    for view in (repr(m1), m1._repr_html_(), repr(comparison), comparison._repr_html_()):
        assert "The index is illustrative." in view
    assert "<b>" not in comparison._repr_html_()


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    (tmp_path / "summary.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(tmp_path / "summary.csv") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("summary.csv", "old")]


def test_a_name_cannot_become_a_formula(tmp_path):
    write_csv(tmp_path / "a.csv", pd.DataFrame({"scenario": ["=1+1", "M1"], "estimate": [-1.5, 2.0]}))
    assert (tmp_path / "a.csv").read_text() == "scenario,estimate\n'=1+1,-1.5\nM1,2.0\n"


@given(st.lists(st.text() | st.sampled_from(["..", "../x", "M1", "m1", "CON", "C:\\x"]), unique=True))
def test_file_names_stay_in_their_folder_and_apart(names):
    stems = list(file_stems(names).values())
    assert len({stem.casefold() for stem in stems}) == len(names)
    assert all(stem and not stem.startswith(".") and not set(stem) & set('/\\:*?"<>|\0') for stem in stems)
