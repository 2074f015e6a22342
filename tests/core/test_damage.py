"""Damaged files are found out, and what is too large for the machine is refused before it starts."""

import os
import subprocess
import sys

import pytest
from support import ROOT

import bayes_surplus as bs
from bayes_surplus.plumbing import memory

RELEASED = ROOT / "tests/compatibility/0.1.0"
BLOCK = 4096


def with_each_block_zeroed(path, folder):
    whole = path.read_bytes()
    for start in range(0, len(whole), BLOCK):
        if any(block := whole[start : start + BLOCK]):
            damaged = folder / f"damaged at {start}.nc"
            damaged.write_bytes(whole[:start] + bytes(len(block)) + whole[start + BLOCK :])
            yield damaged


@pytest.mark.slow
def test_any_zeroed_block_is_found(tmp_path):
    saved = bs.load(RELEASED / "results/BSM.nc").save(tmp_path / "fit.nc")
    for damaged in with_each_block_zeroed(saved, tmp_path):
        with pytest.raises(bs.InputError, match="damaged"):
            bs.load(damaged)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Model", "SRA", "LBSPR"])
def test_a_zeroed_block_in_format_1_is_found_or_changes_nothing(name, tmp_path):
    path = RELEASED / f"results/{name}.nc"
    whole = bs.load(path)
    for damaged in with_each_block_zeroed(path, tmp_path):
        try:
            loaded = bs.load(damaged)
        except bs.InputError as error:
            assert "damaged" in str(error)
        else:
            assert all(loaded._datasets()[key].identical(each) for key, each in whole._datasets().items())


@pytest.mark.slow
def test_a_damaged_numba_cache_is_compiled_again(tmp_path):
    (tmp_path / "square.py").write_text(
        "from bayes_surplus.plumbing.compiling import kernel\n"
        "square = kernel(lambda x: x * x)\n"
        "print(square(7), sum(square.stats.cache_hits.values()))"
    )

    def result_and_hits():
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(
            [sys.executable, tmp_path / "square.py"], env=environment, text=True
        ).split()

    assert result_and_hits() == ["49", "0"]
    for suffix in ("nbi", "nbc"):
        (file,) = (tmp_path / "cache").rglob(f"*.{suffix}")
        content = file.read_bytes()
        file.write_bytes(content[:100] + bytes(len(content) // 2) + content[100 + len(content) // 2 :])
        assert result_and_hits() == ["49", "0"]
    assert result_and_hits() == ["49", "1"]


@pytest.mark.parametrize(
    ("method", "keys"),
    [
        ("cmsy", {"pairs": 200_000}),
        ("elefan", {"bootstrap": 100_000}),
        ("lbspr", {"bootstrap": 100_000, "linf": 63, "m_k": 1.2, "l50": 38, "l95": 44}),
    ],
)
def test_what_the_memory_cannot_hold_is_refused_at_once(method, keys, monkeypatch, kawakawa):
    monkeypatch.setattr(memory, "installed_bytes", lambda: 10**7)
    data = kawakawa if method == "cmsy" else bs.read_lengths(RELEASED / "lengths.csv")
    with pytest.raises(bs.InputError, match=rf"{next(iter(keys))}: .* GB of memory"):
        getattr(bs, method)(data, **keys)
