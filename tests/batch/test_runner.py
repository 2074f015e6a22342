"""Batches on a real scheduler with two workers, and on the local cluster; all on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import psutil
import pytest
from distributed import Client

import bayes_surplus as bs
from bayes_surplus.batch import job
from bayes_surplus.batch.overview import tally, write_overview
from bayes_surplus.batch.runner import run_batch
from bayes_surplus.batch.stocks import read_batch
from bayes_surplus.batch.store import Store
from bayes_surplus.plumbing.cluster import connect
from bayes_surplus.plumbing.worker import steady_dask_clock
from bayes_surplus.results.convergence import Convergence

HOSTILE = "../<b>=a&b"
REGION = {
    "cod": {"btype": "CPUE"},
    "forced": {"btype": "biomass", "force.cmsy": "T"},
    HOSTILE: {},
    "bad": {"Resilience": "unheard of"},
    "conflict": {"btype": "CPU", "endb.low": 1.4, "endb.hi": 1.5},
}
PAIR = {"a": {}, "b": {}}
MANY = {f"stock {number}": {} for number in range(12)}
COMMAND = [sys.executable, "-m", "bayes_surplus", "batch"]
DASK_COMMAND = """
from bayes_surplus.plumbing.worker import steady_dask_clock
from distributed.cli.dask_{role} import main
steady_dask_clock()
main()
"""


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def finished(folder):
    return {path.parent.name for path in folder.glob("stocks/*/batch.json")}


@dataclass
class Cluster:
    address: str
    workers: list[subprocess.Popen]
    disk: Path


@pytest.fixture(scope="module")
def remote(tmp_path_factory):
    """The workers run in a folder of their own, so the client's relative paths mean nothing to them."""
    home, disk = tmp_path_factory.mktemp("scheduler"), tmp_path_factory.mktemp("workers")
    with ExitStack() as stack:

        def start(role, *words, cwd):
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-c", DASK_COMMAND.format(role=role), *local, *words]
            process = stack.enter_context(subprocess.Popen(command, cwd=cwd, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        record = home / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", record, cwd=home)
        wait_until(lambda: record.is_file() and record.read_text().endswith("}"))
        address = json.loads(record.read_text())["address"]
        own = ["--no-nanny", "--memory-limit", "0", "--local-directory", home]
        workers = [start("worker", address, "--nthreads", threads, *own, cwd=disk) for threads in "12"]
        steady_dask_clock()
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=240)
        yield Cluster(address, workers, disk)


@pytest.fixture(scope="module")
def run(remote):
    return lambda files, output, **options: run_batch(
        *files, output, **{"report": False, "scheduler": remote.address, **options}
    )


@pytest.fixture(scope="module")
def region(run, write_files, tmp_path_factory):
    folder = tmp_path_factory.mktemp("région")
    files = write_files(folder, REGION)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        done = run(("catch.csv", "id.csv"), "out", save_fits=True)
    return files, replace(done, folder=folder / "out")


def test_each_stock_gets_its_scenarios_and_the_bad_ones_their_reasons(region, remote):
    _, done = region
    fitted = list(zip(done.convergence["stock"], done.convergence["scenario"], strict=True))
    assert fitted == [
        ("cod", "CMSY"),
        ("cod", "BSM"),
        ("forced", "CMSY"),
        ("forced", "BSM"),
        (HOSTILE, "CMSY"),
    ]
    assert list(done.status["scenario"]) == ["BSM", "CMSY", "CMSY"]
    reasons = done.failures.set_index(["stock", "scenario"])["reason"]
    assert len(reasons) == 3
    assert "Resilience" in reasons["bad", "all"]
    assert "final_depletion: the catch contradicts" in reasons["conflict", "CMSY"]
    assert "btype" in reasons["conflict", "BSM"]
    assert not done.ok
    assert not any(remote.disk.iterdir())
    assert {path.name for path in done.folder.parent.iterdir()} == {"catch.csv", "id.csv", "out"}


def test_results_are_those_of_single_fits_in_the_files_unit(region):
    files, done = region
    entry = read_batch(*files)["cod"]
    summary = pd.read_csv(
        done.folder / "summary.csv", index_col=["stock", "scenario", "quantity"]
    ).sort_index()
    for name, alone in (
        ("CMSY", bs.cmsy(entry.stock, **entry.cmsy)),
        ("BSM", bs.bsm(entry.stock, **entry.bsm)),
    ):
        pd.testing.assert_frame_equal(
            summary.loc["cod", name], alone.summary().sort_index(), check_names=False
        )
    assert summary.loc[("forced", "BSM", "K"), "estimate"] == pytest.approx(100 * sum(b"forced"), rel=0.25)
    assert list(bs.load_assessment(done.folder / "stocks/cod")) == ["CMSY", "BSM"]


def test_a_stocks_summary_speaks_for_the_fit_in_the_status_table(region):
    for stock, standing in (("cod", "BSM"), ("forced", "CMSY")):
        assert bs.load_assessment(region[1].folder / "stocks" / stock).summary["base_case"] == standing


def test_the_overview_lists_every_stock_escaped_and_offline(region):
    page = (region[1].folder / "overview.html").read_text(encoding="utf-8")
    assert page.count('<tr id="stock-') == len(REGION)
    assert page.count('<a href="#stock-') == 3
    assert "../&lt;b&gt;=a&amp;b" in page
    assert HOSTILE not in page
    assert "http:" not in page
    assert "https:" not in page


def test_stocks_are_counted_by_their_graded_verdicts():
    chances = [(0.9, 0.08, 0.0), (0.25, 0.2, 0.25), (0.0, 0.5, 0.1)]
    statuses = [dict(zip(("p_red", "p_yellow", "p_orange"), each, strict=True)) for each in chances]
    assert tally(statuses) == (
        "Overfished: 1 very likely and 2 unclear. Overfishing: 1 likely, 1 unclear and 1 unlikely."
    )


def test_an_unconverged_fit_is_marked(write_files, tmp_path, monkeypatch):
    entry = read_batch(*write_files(tmp_path, {"cod": {"btype": "CPUE"}}))["cod"]
    work, store = job.Job(entry, 1, False, False), Store(tmp_path, ["cod"])
    stuck = replace(bs.cmsy(entry.stock, **entry.cmsy), convergence=Convergence(1.3, 9, 9, 0, 4000))
    monkeypatch.setattr("bayes_surplus.methods.statespace.methods.bsm", lambda stock, **keys: stuck)
    store.put(work, job.assess(work))
    write_overview("Region", [entry], store)
    assert "<strong>BSM NOT CONVERGED</strong>" in (tmp_path / "overview.html").read_text(encoding="utf-8")
    assert not store.read("status.csv", "cod").loc[0, "converged"]


def test_a_report_that_fails_keeps_the_numbers_and_is_tried_again(write_files, tmp_path, monkeypatch):
    work = job.Job(read_batch(*write_files(tmp_path, PAIR))["a"], 1, True, False)
    store = Store(tmp_path, PAIR)
    monkeypatch.setattr("bayes_surplus.report.build.write_reports", lambda *_, **__: 1 / 0)
    store.put(work, job.assess(work))
    assert len(store.read("status.csv", "a")) == 1
    assert list(store.read("failures.csv", "a")["scenario"]) == ["report"]
    assert not store.has(work)


def test_only_what_changed_is_fitted_again(run, write_files, tmp_path):
    def doubled(table):
        return table.assign(ct=table["ct"].where(table["Stock"] == "a", 2 * table["ct"]))

    out = tmp_path / "out"
    first = run(write_files(tmp_path, PAIR), out)
    assert first.ok
    assert first.reused == ()
    assert run(write_files(tmp_path, dict(reversed(PAIR.items()))), out).reused == ("b", "a")

    changed = run(write_files(tmp_path, PAIR, doubled), out)
    assert changed.reused == ("a",)
    assert list(changed.status["MSY"] / first.status["MSY"]) == pytest.approx([1, 2])
    files = write_files(tmp_path, {"a": {"Resilience": "High"}, "b": {}}, doubled)
    assert run(files, out).reused == ("b",)
    (out / "stocks/b/summary.csv").write_text("damaged")
    assert run(files, out).reused == ("a",)
    assert run(files, out, seed=2).reused == ()
    assert list(run(files, out, seed=2, stocks="b").status["stock"]) == ["b"]


def test_a_report_is_added_when_asked_for_and_goes_when_stale(run, write_files, tmp_path):
    files, out = write_files(tmp_path, {"a b": {}}), tmp_path / "out"
    run(files, out)
    assert run(files, out, report=True).ok
    assert 'href="stocks/a%20b/report.html"' in (out / "overview.html").read_text(encoding="utf-8")
    assert run(files, out).reused == ("a b",)
    run(files, out, seed=2)
    assert not (out / "stocks/a b/report.html").exists()


def test_a_folder_of_the_users_is_never_replaced(write_files, tmp_path):
    theirs = tmp_path / "stocks/a/notes.txt"
    theirs.parent.mkdir(parents=True)
    theirs.write_text("mine")
    with pytest.raises(bs.InputError, match="batch did not write this"):
        run_batch(*write_files(tmp_path, PAIR), tmp_path)
    assert theirs.read_text() == "mine"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stocks": ["A"]}, 'no stock "A". Did you mean "a"'),
        ({"workers": 0}, "workers: 0 cannot be used"),
        ({"seed": -1}, "seed: -1 cannot be used"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:8786"}, "not both"),
    ],
)
def test_bad_options_are_refused(write_files, tmp_path, options, message):
    with pytest.raises(bs.InputError, match=message):
        run_batch(*write_files(tmp_path, PAIR), tmp_path / "out", **options)


def test_a_scheduler_that_does_not_answer_is_bad_input(write_files, tmp_path, monkeypatch):
    monkeypatch.setattr("bayes_surplus.plumbing.cluster._CONNECT_SECONDS", 0.5)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(bs.InputError, match="no Dask scheduler answers"):
            run_batch(
                *write_files(tmp_path, PAIR), tmp_path, scheduler=f"127.0.0.1:{unused.getsockname()[1]}"
            )


@pytest.fixture(scope="module")
def undisturbed(run, write_files, tmp_path_factory):
    folder = tmp_path_factory.mktemp("many")
    files = write_files(folder, MANY)
    run(files, folder)
    return files, (folder / "trajectories.csv").read_bytes()


def test_a_killed_command_is_finished_by_the_next(undisturbed, remote, tmp_path):
    files, expected = undisturbed
    command = [*COMMAND, *files, "-o", tmp_path, "--no-report"]
    with subprocess.Popen([*command, "--workers", "1"], env={**os.environ, "TMPDIR": str(tmp_path)}) as first:
        try:
            wait_until(lambda: finished(tmp_path))
            family = [psutil.Process(first.pid), *psutil.Process(first.pid).children(recursive=True)]
            hosts = {link.laddr.ip for member in family for link in member.net_connections()}
        finally:
            first.kill()
    assert hosts == {"127.0.0.1"}
    assert not (tmp_path / "summary.csv").exists()
    kept = len(finished(tmp_path))

    second = subprocess.run([*command, "--scheduler", remote.address], capture_output=True, text=True)
    assert (second.returncode, second.stderr) == (0, "")
    assert f"12 of 12 ({kept} kept from an earlier run)" in second.stdout
    assert (tmp_path / "trajectories.csv").read_bytes() == expected
    assert len(list((tmp_path / "stocks").iterdir())) == len(MANY)


def test_a_killed_worker_loses_nothing(undisturbed, run, remote, tmp_path, monkeypatch):
    files, expected = undisturbed
    put = Store.put
    monkeypatch.setattr(Store, "put", lambda *arguments: (remote.workers[1].kill(), put(*arguments)))
    assert run(files, tmp_path).ok
    assert (tmp_path / "trajectories.csv").read_bytes() == expected


@pytest.mark.slow
def test_a_local_worker_that_dies_is_replaced_and_none_outlives_the_cluster():
    with connect(None, 1) as client:
        first = psutil.Process(client.submit(os.getpid, pure=False).result())
        first.kill()
        second = psutil.Process(client.submit(os.getpid, pure=False).result(timeout=240))
    assert second != first
    assert not psutil.wait_procs([second], 10)[1]


def test_a_local_worker_that_cannot_start_is_an_error_and_no_wait(monkeypatch):
    monkeypatch.setattr("sys.executable", "no such program")
    with pytest.raises(bs.FitError, match="a worker ended as it started"), connect(None, 1):
        pass
