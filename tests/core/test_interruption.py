"""Ctrl-C at the command line. It ends the process from a timer, so these tests do not time it."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from support import DATA

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")]


def interrupted(words, ready):
    """Press Ctrl-C twice once `ready(process)` holds. Return what the command then said."""
    line = [sys.executable, "-m", "bayes_surplus", *map(str, words)]
    with psutil.Popen(
        line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, start_new_session=True
    ) as command:
        try:
            while not ready(command):
                assert command.poll() is None, command.stdout.read()
                time.sleep(0.05)
            children = command.children(recursive=True)
            for _ in range(2):
                os.killpg(command.pid, signal.SIGINT)
                time.sleep(0.05)
            # The pipe closes only when every process that shares it has ended.
            said = command.communicate(timeout=30)[0]
        finally:
            if command.poll() is None:
                command.kill()
    assert command.returncode == 130
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in psutil.wait_procs(children, 0.5)[1])
    return said


def test_run_stops_with_one_line_and_keeps_the_finished_fit(tmp_path):
    (tmp_path / "stock.toml").write_text(
        f"[data]\ncatch = '{DATA / 'kawakawa_2018_catch.csv'}'\n"
        f"lengths = '{DATA / 'kawakawa_sri_lanka_simulated_lengths.csv'}'\n"
        "[scenarios.quick]\nmethod = 'sra'\n[scenarios.long]\nmethod = 'elefan'\nbootstrap = 50000\n"
    )
    out = tmp_path / "out"
    said = interrupted(["run", tmp_path / "stock.toml", "-o", out], lambda _: any(out.glob("*/quick.nc")))
    (draft,) = out.iterdir()
    assert said == f"Stopped. The finished fits are in {draft}. The rest of {out} is as it was.\n"


@pytest.mark.parametrize("moment", ["the workers start", "a stock is done"])
def test_batch_stops_with_one_line_and_leaves_no_worker(tmp_path, moment):
    names = [f"stock{number}" for number in range(200)]
    rows = (f"{name},{1980 + year},{100 + 5 * year}" for name in names for year in range(30))
    (tmp_path / "catch.csv").write_text("\n".join(["Stock,yr,ct", *rows]))
    (tmp_path / "id.csv").write_text(
        "\n".join(["Stock,StartYear,EndYear,Resilience", *(f"{name},1980,2009,Medium" for name in names)])
    )

    def ready(command):
        return command.children() if "start" in moment else any(tmp_path.glob("stocks/stock*"))

    words = [
        "batch",
        tmp_path / "catch.csv",
        tmp_path / "id.csv",
        "-o",
        tmp_path,
        "--workers",
        1,
        "--no-report",
    ]
    assert interrupted(words, ready) == "Stopped.\n"
