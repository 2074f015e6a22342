"""Reading time and memory at one and ten times the European catch file, and how fast a huge input is refused."""

import tempfile
import tracemalloc
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

import bayes_surplus as bs
from bayes_surplus.inputs import limits
from bayes_surplus.inputs.cmsy_files import read_cmsy_catch
from benchmarks.measure import SHARED, Row, timed
from benchmarks.peers import Peers

# Linear growth would give 10; the rest allows for noise.
MOST_GROWTH = 15


def run(peers: Peers) -> list[Row]:
    header, *lines = (SHARED / "data" / "public" / "cmsy_europe_catch.csv").read_text().splitlines()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        stocks, fish = [], []
        for times in (1, 10):
            copies = (line.replace('",', f'_{copy}",', 1) for copy in range(times) for line in lines)
            stocks.append(write(folder / f"stocks{times}.csv", [header, *copies]))
            lengths = np.random.default_rng(1).normal(45, 8, times * len(lines)).clip(10)
            measured = (f"2016-{1 + at % 12:02}-15,{length:.1f}" for at, length in enumerate(lengths))
            fish.append(write(folder / f"fish{times}.csv", ["date,length", *measured]))
        return [
            *growth("CMSY catch file, all stocks", read_cmsy_catch, stocks),
            *growth("CMSY catch file, one stock", lambda path: bs.read_stock(path, stock="her-30_0"), stocks),
            *growth("As many rows of single fish", bs.read_lengths, fish),
            refusal(
                "900,000 years",
                write(folder / "years.csv", ["year,catch", *(f"{y},1" for y in range(900_000))]),
            ),
            refusal("a workbook that unpacks to 1 GB", workbook_of_spaces(folder / "huge.xlsx")),
            refusal(
                "2 million rows", write(folder / "long.csv", ["year,catch", *["1950,1"] * 2 * limits.ROWS])
            ),
        ]


def write(path: Path, lines: list[str]) -> Path:
    path.write_text("\n".join(lines))
    return path


def workbook_of_spaces(path: Path) -> Path:
    archive = zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("xl/worksheets/sheet1.xml", "w") as sheet:
        for _ in range(1000):
            sheet.write(b" " * 10**6)
    return path


def peak_mb(read: Callable[[Path], object], path: Path) -> float:
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def growth(what: str, read: Callable[[Path], object], paths: list[Path]) -> list[Row]:
    seconds = [timed(lambda path=path: read(path), repeats=3) for path in paths]
    megabytes = [peak_mb(read, path) for path in paths]
    return [
        Row(
            f"{what}: {measure} at 1 and 10 times",
            f"{small:.3g} and {large:.3g} {unit} ({large / small:.1f} times)",
            f"under {MOST_GROWTH} times",
            large / small < MOST_GROWTH,
        )
        for measure, unit, (small, large) in (("time", "s", seconds), ("peak allocation", "MB", megabytes))
    ]


def refusal(what: str, path: Path) -> Row:
    messages = []

    def read() -> None:
        try:
            bs.read_stock(path)
        except bs.InputError as error:
            messages.append(str(error))

    seconds = timed(read, repeats=3)
    refused = any("limit" in message for message in messages)
    return Row(f"Refusing {what}", f"{seconds:.2g} s", "under 1 s", refused and seconds < 1)
