"""Ctrl-C at the command line. It ends the process from a timer, so these tests do not time it."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from support import DATA

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")]


def interrupted(words, ready, program=("-m", "bayes_surplus")):
    """Press Ctrl-C twice once `ready(process)` holds. Return what the command then said."""
    line = [sys.executable, *program, *map(str, words)]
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
        "[scenarios.quick]\nmethod = 'sra'\n[scenarios.long]\nmethod = 'elefan'\nbootstrap = 50000\n",
        encoding="utf-8",
    )
    out = tmp_path / "out"
    said = interrupted(["run", tmp_path / "stock.toml", "-o", out], lambda _: any(out.glob("*/quick.nc")))
    (draft,) = out.iterdir()
    assert said == f"Stopped. The finished fits are in {draft}. The rest of {out} is as it was.\n"


def has_a_worker(command):
    with suppress(psutil.Error):
        return any("bayes_surplus.plumbing.worker" in child.cmdline() for child in command.children())
    return False


@pytest.mark.parametrize("moment", ["the workers start", "a stock is done"])
def test_batch_stops_with_one_line_and_leaves_no_worker(tmp_path, moment):
    names = [f"stock{number}" for number in range(200)]
    rows = (f"{name},{1980 + year},{100 + 5 * year}" for name in names for year in range(30))
    (tmp_path / "catch.csv").write_text("\n".join(["Stock,yr,ct", *rows]))
    (tmp_path / "id.csv").write_text(
        "\n".join(["Stock,StartYear,EndYear,Resilience", *(f"{name},1980,2009,Medium" for name in names)])
    )

    def ready(command):
        return has_a_worker(command) if "start" in moment else any(tmp_path.glob("stocks/stock*"))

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


# The page's own app, but with a request that outlasts any patience, as one may on a busy machine.
SLOW_PAGE = """
import asyncio
from bayes_surplus.cli import main
from bayes_surplus.web import guard

async def slow(self, scope, receive, send):
    if scope["type"] == "http":
        print("under way", flush=True)
        await asyncio.sleep(600)
    await self.app(scope, receive, send)

guard.Guard.__call__ = slow
main()
"""


def test_serve_stops_with_one_line_while_a_request_is_under_way():
    with socket.socket() as browser:

        def ready(command):
            port = re.search(r":(\d+)/", command.stdout.readline())[1]
            browser.connect(("127.0.0.1", int(port)))
            browser.sendall(b"GET / HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n")
            return command.stdout.readline() == "under way\n"

        assert interrupted(["serve", "--port", 0, "--no-browser"], ready, ["-c", SLOW_PAGE]) == "Stopped.\n"
