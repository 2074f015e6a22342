"""Fixtures that several test modules share. Each fit is made once per test process."""

import gc
import shutil
import signal

import matplotlib
import pytest
from hypothesis import HealthCheck, settings
from matplotlib import pyplot
from support import DATA

import bayes_surplus as bs

matplotlib.use("Agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

KAWAKAWA_PRIORS = {"r": bs.Range(0.6, 1.5), "initial_depletion": bs.Range(0.5, 0.9)}


# Each of these samples a posterior, writes a report, or starts a browser or a cluster.
SLOW_FIXTURES = {"m1", "m2", "simulated", "page", "word", "slider", "browser", "remote", "served"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    """The libraries' million objects are here to stay, so the collector need not search them again and again."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000, 10, 10)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    """By default each worker gets one unbroken stretch of the tests, and one that runs out takes from another.

    Neighbouring tests share fits, reports, browsers and compiled models, which xdist's own default would make
    in every worker.
    """
    from xdist.scheduler import WorkStealingScheduling

    return WorkStealingScheduling(config, log) if config.getoption("dist") == "load" else None


@pytest.fixture(scope="session", autouse=True)
def hear_ctrl_c():
    """A shell's background job ignores Ctrl-C, as would every command that its tests start."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="session")
def kawakawa():
    return bs.read_stock(
        DATA / "kawakawa_2018_catch.csv",
        index=DATA / "kawakawa_illustrative_index.csv",
        name="Indian Ocean kawakawa",
        unit="t",
        note="The index is illustrative.",
    )


@pytest.fixture(scope="session")
def screen(kawakawa):
    return bs.cmsy(kawakawa, **KAWAKAWA_PRIORS, final_depletion=bs.Range(0.2, 0.6))


@pytest.fixture(scope="session")
def m1(kawakawa):
    return bs.bsm(kawakawa, **KAWAKAWA_PRIORS, final_depletion=bs.Range(0.2, 0.6))


@pytest.fixture(scope="session")
def m2(kawakawa):
    return bs.bsm(kawakawa, **KAWAKAWA_PRIORS, final_depletion=bs.Range(0.4, 0.8))


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("needs chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)
