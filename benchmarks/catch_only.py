"""CMSY and OCOM on kawakawa, once compiled, against the original script and datalimited2."""

import tempfile

import bayes_surplus as bs
from benchmarks.measure import COMMAND, ROOT, Row, process, timed
from benchmarks.peers import Peers

SPEED_UP = 300
MEMORY_MB = 1000


def run(peers: Peers) -> list[Row]:
    priors = {"r": bs.Range(0.6, 1.5), "final_depletion": bs.Range(0.2, 0.6)}
    earlier, later = (bs.read_stock(ROOT / f"data/kawakawa_{year}_catch.csv") for year in (2018, 2021))
    cmsy = timed(lambda: bs.cmsy(earlier, initial_depletion=bs.Range(0.5, 0.9), **priors))
    ocom = timed(lambda: bs.ocom(later, **priors))
    return [
        _speed("CMSY, kawakawa 2018", cmsy, peers.seconds("cmsy_kawakawa"), "the original script"),
        _speed("OCOM, kawakawa 2021", ocom, peers.seconds("ocom_kawakawa"), "datalimited2"),
        _memory("kawakawa_2018", "CMSY"),
        _memory("kawakawa_2021", "OCOM"),
        _memory("kawakawa_2011", "D80"),
    ]


def _speed(measure: str, seconds: float, theirs: float, peer: str) -> Row:
    result = f"{seconds:.3f} s, {theirs / seconds:,.0f} times as fast as {peer}"
    return Row(measure, result, f"{SPEED_UP} times", theirs / seconds >= SPEED_UP)


def _memory(model: str, scenario: str) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        file = ROOT / f"models/{model}.toml"
        done = process([*COMMAND, "run", file, "--scenario", scenario, "-o", folder, "--no-report"])
    met = done.status == 0 and done.peak_mb < MEMORY_MB
    return Row(f"Peak memory of run, {model}, {scenario}", f"{done.peak_mb:.0f} MB", "under 1 GB", met)
