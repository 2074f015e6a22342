"""The overview page: every stock on one Kobe plot, and a table that sorts."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import Any
from urllib.parse import quote

import numpy as np
from jinja2 import ChoiceLoader, PackageLoader
from matplotlib.axes import Axes

from bayes_surplus.batch.job import describe_failure
from bayes_surplus.batch.stocks import BSM, CMSY, EMPIRICAL, BatchStock
from bayes_surplus.batch.store import KOBE, OVERVIEW, Store
from bayes_surplus.plots import style
from bayes_surplus.plots.kobe import draw_quadrants
from bayes_surplus.plumbing.files import atomic_path, write_text
from bayes_surplus.plumbing.text import listing, number, percent, ratio
from bayes_surplus.plumbing.versions import __version__
from bayes_surplus.report.html import template
from bayes_surplus.report.layout import printable
from bayes_surplus.results.verdict import GRADES, grade, graded

_MOST_LABELS = 25
_HIGHEST_SHOWN = 5.0
_MARKERS: dict[str, dict[str, Any]] = {
    EMPIRICAL: {"marker": "D", "color": style.BLACK, "mec": "white", "label": "Empirical"},
    BSM: {"marker": "o", "color": style.BLACK, "mec": "white", "label": "BSM"},
    CMSY: {"marker": "s", "color": "white", "mec": style.BLACK, "label": "CMSY (catch only)"},
    "": {"marker": "X", "color": style.BLUE, "mec": "white", "ms": 9, "label": "NOT CONVERGED"},
}


@dataclass
class Line:
    """One stock on the page. `status` is its row of status.csv, if it has one."""

    entry: BatchStock
    status: dict[str, Any] | None
    unconverged: list[str]
    failures: list[str]
    notes: list[str]
    report: str
    # Where its point is in the picture, in percent from the left and from the top.
    spot: tuple[float, float] | None = None


def chances(status: Mapping[str, float]) -> dict[str, float]:
    """The probability of each of the two verdicts, from a row of status.csv."""
    return {
        "Overfished": status["p_red"] + status["p_yellow"],
        "Overfishing": status["p_red"] + status["p_orange"],
    }


def tally(statuses: Iterable[Mapping[str, float]]) -> str:
    """How many stocks have each grade: "Overfished: 3 very likely and 7 unclear. Overfishing: ..."."""
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for status in statuses:
        for question, chance in chances(status).items():
            counts[question][grade(chance)] += 1
    return " ".join(
        f"{question}: {listing(f'{count[word]} {word}' for word in reversed(GRADES) if count[word])}."
        for question, count in counts.items()
    )


def write_overview(title: str, entries: Sequence[BatchStock], store: Store) -> None:
    lines = [_line(entry, store) for entry in entries]
    picture = _kobe_picture([line for line in lines if line.status])
    with atomic_path(store.folder / KOBE) as scratch:
        scratch.write_bytes(picture)
    reports = template("report.html").environment
    assert reports.loader is not None
    pages = reports.overlay(loader=ChoiceLoader([PackageLoader("bayes_surplus.batch", "."), reports.loader]))
    page = pages.get_template(OVERVIEW).render(
        title=title,
        lines=lines,
        picture=picture,
        highest=_HIGHEST_SHOWN,
        tally=tally(line.status for line in lines if line.status),
        chances=chances,
        graded=graded,
        version=__version__,
        number=number,
        ratio=ratio,
        percent=percent,
    )
    write_text(store.folder / OVERVIEW, printable(page))


def _line(entry: BatchStock, store: Store) -> Line:
    status, convergence, failures, notes = (
        store.read(f"{table}.csv", entry.name) for table in ("status", "convergence", "failures", "notes")
    )
    report = store.folder_of(entry.name) / "report.html"
    return Line(
        entry,
        status.iloc[0].to_dict() if len(status) else None,
        [row.scenario for row in convergence.itertuples() if not row.converged],
        [describe_failure(row.scenario, row.reason) for row in failures.itertuples()],
        [f"{listing(rows['scenario'])}: {note}" for note, rows in notes.groupby("note", sort=False)],
        quote(report.relative_to(store.folder).as_posix()) if report.is_file() else "",
    )


def _kobe_picture(lines: Sequence[Line]) -> bytes:
    """The Kobe plot as a PNG. It sets each line's `spot`."""
    statuses = [line.status or {} for line in lines]
    points = np.reshape([(each["B_Bmsy"], each["F_Fmsy"]) for each in statuses], (-1, 2))
    points = np.minimum(points, _HIGHEST_SHOWN)
    kinds = np.array([each["scenario"] if each["converged"] else "" for each in statuses], dtype=str)
    with style.offscreen():
        ax = style.axes(height=4.6)
    right, top = np.maximum(1.06 * points.max(axis=0, initial=0), 2)
    draw_quadrants(ax, (right, top))
    for kind, look in _MARKERS.items():
        if np.any(kinds == kind):
            ax.plot(*points[kinds == kind].T, **{"linestyle": "", "ms": 6, "mew": 0.7, **look})
    if len(lines) <= _MOST_LABELS:
        _label(ax, [line.entry.name for line in lines], points)
    if lines:
        style.legend(ax, loc="upper right", frameon=True, framealpha=0.9, edgecolor="none")
    style.title(ax, "Each stock in its last catch year")
    figure, png = style.finish(ax).figure, BytesIO()
    figure.savefig(png, format="png", dpi=200)  # type: ignore[union-attr]
    for line, (x, y) in zip(lines, (ax.transData - figure.transFigure).transform(points), strict=True):
        line.spot = 100 * x, 100 * (1 - y)
    return png.getvalue()


def _label(ax: Axes, names: Sequence[str], points: np.ndarray) -> None:
    for name, point in zip(names, points, strict=True):
        text = ax.annotate(style.plain(name, 24), point, (4, 3), textcoords="offset points", size=style.SMALL)
        text.set_in_layout(False)
