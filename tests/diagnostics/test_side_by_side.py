"""Scenarios and refits run side by side, with the results, the order and the promptness of one after another."""

import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest
from support import DATA

import bayes_surplus as bs
from bayes_surplus.assessment import runner
from bayes_surplus.diagnostics import refits
from bayes_surplus.diagnostics.findings import remembered
from bayes_surplus.diagnostics.tables import review_tables
from bayes_surplus.methods.catalogue import turn_to_fit
from bayes_surplus.plumbing.progress import listener
from bayes_surplus.plumbing.side_by_side import side_by_side

FILE = f"""
[data]
catch = '{DATA / "kawakawa_2018_catch.csv"}'
index = '{DATA / "kawakawa_illustrative_index.csv"}'
[defaults]
method = "bsm"
r = {{ range = [0.6, 1.5] }}
chains = 2
draws = 200
tune = 100
retries = 0
[scenarios.Later]
r = {{ from = "Low" }}
[scenarios.Low]
final_depletion = {{ range = [0.2, 0.6] }}
[scenarios.High]
final_depletion = {{ range = [0.4, 0.8] }}
[review]
scenarios = ["Low"]
peels = 2
final_depletion = [[0.3, 0.7]]
differences = []
"""


@pytest.fixture
def cores(monkeypatch):
    return lambda count: monkeypatch.setenv("NUMBA_NUM_THREADS", str(count))


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "stock.toml").write_text(FILE, encoding="utf-8")
    return path


@pytest.mark.slow
def test_a_seed_gives_the_same_fits_and_review_on_any_number_of_cores(file, cores):
    made = []
    for count in (1, 8):
        cores(count)
        assessment = bs.run(file, False)
        made.append((assessment, review_tables(assessment)))
    (alone, tables_alone), (together, tables_together) = made
    assert list(alone) == list(together) == ["Later", "Low", "High"]
    assert all(alone[name].posterior.identical(together[name].posterior) for name in alone)
    assert {"retrospective.csv", "depletion_sweep.csv", "prior_status.csv"} <= set(tables_alone)
    for name, table in tables_alone.items():
        pd.testing.assert_frame_equal(tables_together[name], table, check_exact=True)


def test_scenarios_overlap_and_their_failures_keep_the_order_of_the_file(file, cores, monkeypatch):
    high_has_failed = threading.Event()

    def fail(scenario, earlier):
        if scenario.name == "High":
            high_has_failed.set()
        elif scenario.name == "Low":
            assert high_has_failed.wait(30)
        raise bs.FitError("no luck")

    cores(4)
    monkeypatch.setattr(runner, "fit_scenario", fail)
    with pytest.raises(bs.FitError, match=r"Low\] no luck\n.*Later\] no luck\n.*High\] no luck"):
        bs.run(file, False)


@pytest.mark.parametrize(
    ("count", "settings", "expected"),
    [(1, {}, 1), (8, {}, 5), (8, {"draws": 10**9}, 1), (8, {"extend": "a function"}, 1)],
)
def test_no_more_fits_run_at_once_than_cores_and_memory_allow(cores, count, settings, expected):
    under_way = []
    counts = []
    full = threading.Barrier(expected, timeout=30)

    def fit(item):
        with turn_to_fit(settings):
            under_way.append(item)
            full.wait()
            time.sleep(0.005)
            counts.append(len(under_way))
            under_way.remove(item)

    cores(count)
    side_by_side("Fits", fit, range(10))
    assert max(counts) == expected


@pytest.mark.parametrize("error", [None, bs.FitError("no luck")])
def test_threads_that_ask_for_one_refit_share_it_or_its_failure(cores, error):
    calls = []

    @remembered
    def refit(owner):
        calls.append(owner)
        time.sleep(0.02)
        if error:
            raise error
        return "the refit"

    def ask(owner):
        try:
            return refit(owner)
        except bs.FitError as failure:
            return str(failure)

    cores(4)
    assert side_by_side("Refits", ask, [SimpleNamespace()] * 4) == ["no luck" if error else "the refit"] * 4
    assert len(calls) == 1


def test_cancel_stops_the_refits_under_way_and_those_that_wait(m1, cores, monkeypatch):
    class Cancelled(BaseException):
        pass

    started = []
    finished = []
    fit_again = refits.fit_again

    def watched(fit, settings):
        started.append(settings)
        finished.append(fit_again(fit, settings))

    @contextmanager
    def page(description, total):
        def advance(steps=1):
            if started:
                raise Cancelled

        yield advance

    cores(2)
    monkeypatch.setattr(refits, "fit_again", watched)
    threads = threading.active_count()
    token = listener.set(page)
    try:
        with pytest.raises(Cancelled):
            review_tables(bs.Assessment(results={"M1": replace(m1, name="M1")}, review={"peels": 3}))
    finally:
        listener.reset(token)
    assert 1 <= len(started) <= 2
    assert not finished
    assert threading.active_count() <= threads
