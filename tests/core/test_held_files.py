"""Files that Excel, OneDrive or a virus scanner holds, which Windows then refuses to replace or to read."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import DATA, ROOT

import bayes_surplus as bs
from bayes_surplus.batch.store import Store
from bayes_surplus.plumbing import files

RELEASED = ROOT / "tests/compatibility/0.2.0/results"
on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows guards a file that is open")


@pytest.fixture
def hold(monkeypatch):
    """``hold(path, "replace", 3)`` has that method of `Path` refuse the file three times, as Windows does."""
    monkeypatch.setattr(files, "_PAUSES", [0] * len(files._PAUSES))

    def hold(held, method, times=1000):
        usual, refusals = getattr(Path, method), iter(range(times))

        def refusing(*paths, **options):
            if held in paths and next(refusals, None) is not None:
                raise PermissionError(13, "Permission denied")
            return usual(*paths, **options)

        monkeypatch.setattr(Path, method, refusing)

    return hold


def test_a_file_that_is_held_for_a_moment_is_written(hold, tmp_path):
    hold(tmp_path / "summary.csv", "replace", 3)
    files.write_text(tmp_path / "summary.csv", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new"]


def test_a_file_that_stays_held_is_named_and_kept(hold, tmp_path):
    files.write_text(tmp_path / "summary.csv", "old")
    hold(tmp_path / "summary.csv", "replace")
    with pytest.raises(bs.InputError, match=r"summary\.csv: cannot be written .* Close it"):
        files.write_text(tmp_path / "summary.csv", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@on_windows
def test_a_run_names_the_table_that_is_really_open_and_keeps_both_runs(tmp_path):
    file, out = tmp_path / "stock.toml", tmp_path / "out"
    text = f"[data]\ncatch = '{DATA / 'simulated_catch.csv'}'\n[scenarios.A]\nmethod = 'ocom'\nm = 0.2"
    file.write_text(text, encoding="utf-8")
    bs.run(file, out, report=False)
    before = {path: path.read_bytes() for path in out.iterdir()}
    with (out / "summary.csv").open(), pytest.raises(bs.InputError, match=r"summary\.csv: cannot be written"):
        bs.run(file, out, seed=2, report=False)
    assert {path: path.read_bytes() for path in before} == before
    assert bs.load_assessment(next(out.glob("unfinished-*")))["A"].settings["seed"] == 2
    bs.run(file, out, seed=2, report=False)
    assert set(out.iterdir()) == set(before)


def test_a_batch_names_the_table_that_is_held(hold, tmp_path):
    hold(tmp_path / "status.csv", "unlink")
    with pytest.raises(bs.InputError, match=r"status\.csv: cannot be written"):
        Store(tmp_path, []).prepare([])


@pytest.mark.parametrize("name", ["Changing.nc", "assessment.json"])
def test_a_result_that_cannot_be_read_is_not_called_damaged(hold, name):
    hold(RELEASED / name, "read_bytes")
    with pytest.raises(bs.InputError, match=f"{name}: cannot be read .* Close it"):
        bs.load_assessment(RELEASED)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no flock")
def test_a_saved_fit_opens_under_the_lock_that_hdf5_takes(tmp_path):
    import fcntl

    path = shutil.copy(RELEASED / "Model.nc", tmp_path)
    with Path(path).open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        assert bs.load(path).summary().equals(bs.load(RELEASED / "Model.nc").summary())


# The caches are as the other tests left them, but for the one of programs, which is empty. Nothing can be replaced.
REFUSED_CACHE = """
import os, pathlib, sys
import bayes_surplus as bs
from bayes_surplus.inference import kernels
from bayes_surplus.plumbing import compiling, files

refused = set()

def refuse(source, target):
    refused.add(pathlib.Path(target).suffix)
    raise PermissionError(13, "Permission denied")

os.replace = refuse
files._PAUSES = ()
kernels._folder = lambda: pathlib.Path("programs")
print(compiling.kernel(lambda x: x * x)(7))
stock = bs.read_stock(sys.argv[1], index=sys.argv[2])
print(bs.state_space(stock, r=bs.Range(0.2, 0.8), draws=200, retries=0).draws("MSY").size)
print(*refused)
"""


@pytest.mark.slow
def test_a_refused_cache_write_does_not_fail_a_fit(tmp_path):
    (tmp_path / "fit.py").write_text(REFUSED_CACHE, encoding="utf-8")
    command = [sys.executable, "fit.py", DATA / "simulated_catch.csv", DATA / "simulated_index.csv"]
    square, draws, *refused = subprocess.check_output(command, cwd=tmp_path, text=True).split()
    assert (square, draws) == ("49", "800")
    assert {".txt", ".nbi"} <= set(refused)
