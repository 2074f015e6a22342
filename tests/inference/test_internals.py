"""All that the sampler needs of nutpie's and Numba's internals. Run this before allowing a newer version of either."""

import ctypes
import importlib
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba import types

from bayes_surplus.inference import nutpie_core, pointers, simd
from bayes_surplus.plumbing.arrays import Array

FLOATS = ctypes.POINTER(ctypes.c_double)
DENSITY = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_size_t, FLOATS, FLOATS, FLOATS, ctypes.c_void_p)
ON_DRAW = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_size_t, ctypes.c_size_t, FLOATS, FLOATS, ctypes.c_void_p)


def callback(function, user_data):
    return nutpie_core.Callback(ctypes.cast(function, ctypes.c_void_p).value, user_data, function)


def test_nutpie_samples_a_density_that_it_is_given_by_address():
    asked, draws = [], []

    @DENSITY
    def cut_normal(size, z, gradient, log_density, user_data):
        asked.append((z[0], user_data))
        gradient[0], log_density[0] = -z[0], -(z[0] ** 2) / 2
        return int(z[0] < -2)

    @ON_DRAW
    def keep(size, expanded_size, z, expanded, user_data):
        draws.append((z[0], user_data))
        return 0

    options = {"num_tune": 100, "num_draws": 3000, "target_accept": 0.8, "maxdepth": 3}
    chain = nutpie_core.RunningChain(
        callback(cut_normal, 11), callback(keep, 22), np.array([0.7]), 1, options
    )
    assert chain.ends_within(120)
    chain.stop()
    statistics = chain.statistics()
    values = np.array([value for value, _ in draws])

    assert asked[0] == (0.7, 11)
    assert [user_data for _, user_data in draws] == [22] * 3100
    assert values.min() >= -2
    # The mean and sd of a standard normal that is cut off at -2.
    assert (values.mean(), values.std()) == pytest.approx((0.055, 0.942), abs=0.15)
    np.testing.assert_allclose(statistics["lp"], -(values**2) / 2)
    assert statistics["diverging"].any()
    assert statistics["tree_depth"].max() <= 3


@pytest.mark.slow
def test_nutpies_core_loads_without_arviz_and_leaves_the_package_usable():
    script = """
import sys
from bayes_surplus.inference import nutpie_core
core = nutpie_core._core()
assert "arviz" not in sys.modules
import nutpie
assert nutpie._lib is core and callable(nutpie.sample)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


class Rows(NamedTuple):
    length: int
    values: Array


class Choice(NamedTuple):
    which: pointers.Integers
    rows: Rows


def test_numba_reads_a_struct_and_calls_by_address():
    read, call = pointers.reader(Choice), pointers.caller(types.float64)
    doubled = numba.cfunc(types.float64(types.float64))(lambda value: 2 * value)

    @numba.njit
    def last_of_the_row(table, function):
        choice = read(pointers.pointer_to(table, 0))
        chosen = pointers.row(choice.rows.values, choice.which[0], choice.rows.length)
        return call(function, (chosen[choice.rows.length - 1],))

    choice = Choice(np.array([1], np.int64), Rows(3, np.arange(6.0)))
    assert last_of_the_row(pointers.addresses(choice), doubled.address) == 10.0


def vectorised(operation):
    @pointers.intrinsic
    def in_place(typing, values):
        def build(context, builder, signature, given):
            vectors, start = simd.Vectors(context, builder), context.get_constant(types.int64, 0)
            vectors.store(given[0], start, getattr(vectors, operation)(vectors.load(given[0], start)))
            return context.get_dummy_value()

        return types.none(values), build

    # Numba's reordering of arithmetic must leave these instructions alone.
    @numba.njit(fastmath={"reassoc", "contract", "arcp", "nsz"})
    def apply(values):
        for start in range(0, len(values), simd.LANES):
            in_place(pointers.pointer_to(values, start))

    return apply


@pytest.mark.parametrize("operation", ["exp", "expm1", "log"])
def test_the_vector_functions_equal_numpys(operation):
    rng = np.random.default_rng(1)
    edges = [0.0, 1.0, -1.0, np.inf, -np.inf, np.nan, 1e300, -1e300]
    wide = rng.uniform(-700, 700, 1000)
    values = np.concatenate([edges, wide, np.exp(wide), rng.normal(size=1000), 1 + rng.normal(0, 1e-9, 1000)])
    values = values[~((values > 709) & (values < 710))]
    values = values[: len(values) // simd.LANES * simd.LANES]
    with np.errstate(all="ignore"):
        wanted = getattr(np, operation)(values)
    vectorised(operation)(values)
    np.testing.assert_allclose(values, wanted, rtol=2e-15)


def test_numbas_cache_is_used_and_is_not_trusted_when_damaged(tmp_path, monkeypatch):
    source = (
        "from bayes_surplus.plumbing.compiling import kernel\n\n@kernel\ndef tripled(x):\n    return 3 * x\n"
    )
    (tmp_path / "tripling.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def loads_from_the_cache():
        tripled = importlib.import_module("tripling").tripled
        del sys.modules["tripling"]
        assert tripled(2) == 6
        return bool(tripled.stats.cache_hits)

    assert not loads_from_the_cache()
    assert loads_from_the_cache()
    (file,) = tmp_path.rglob("*.nbc")
    damaged = bytearray(file.read_bytes())
    damaged[len(damaged) // 4] ^= 1
    file.write_bytes(damaged)
    assert not loads_from_the_cache()
