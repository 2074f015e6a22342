"""Length classes: from labels, midpoints or bounds, or by binning measured fish."""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from bayes_surplus.inputs import limits, words
from bayes_surplus.inputs.cells.numbers import Cell, is_number, shown
from bayes_surplus.inputs.source import Source

Array = NDArray[np.float64]
RowKind = Literal["classes", "counts", "fish"]
"""What a table holds: classes by samples, a count a row, or one fish a row."""

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_UNIT = r" ?(?:[cm]m)?"
_RANGE = re.compile(rf"[\[(\]]? ?{_NUMBER}{_UNIT} ?(?:[-–—−_;]|to|a|\.\.|, ) ?<? ?{_NUMBER} ?[\])\[]?{_UNIT}")
_INTERVAL = re.compile(r"[\[(\]](\d+(?:\.\d+)?),(\d+(?:\.\d+)?)[\])\[]")
_SINGLE = re.compile(rf"(?:[xlfm]|len|fl|tl)?_?(>=?|≥)? ?{_NUMBER}{_UNIT} ?(\+)?")
_WIDTHS = [scale * step for scale in (0.01, 0.1, 1, 10, 100) for step in (1, 2, 5)]
_MOST_AUTOMATIC_CLASSES = 50
# Evenly spaced lengths are classes already, unless there would be more than this.
_MOST_KEPT_CLASSES = {"fish": 100, "counts": 300}
# So many classes in a row, each the same multiple of the width apart, are wider classes and not gaps.
_UNEVEN_RUN = 6


@lru_cache(maxsize=16_384)
def bounds_of(cell: Cell) -> tuple[Cell, ...]:
    """The one number or two that a class is written with; none if it is not a class."""
    if is_number(cell):
        return (cell,)
    text = words.fold(shown(cell))
    if ends := _INTERVAL.fullmatch(text) or _RANGE.fullmatch(text):
        return ends.groups()
    return (single[2],) if (single := _SINGLE.fullmatch(text)) else ()


def is_plus_group(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(re.search(r"[>≥]|\+$", cell))


@dataclass(frozen=True)
class Classes:
    """Even classes, and the class of each length that was given."""

    midpoints: Array
    positions: NDArray[np.int64]


def _classes(source: Source, centres: Array, edge: float, width: float) -> Classes:
    """Classes of `width` that have an edge at `edge`."""
    steps = np.floor((centres - edge) / width + 1e-9)
    if np.ptp(steps) >= limits.CLASSES:
        raise source.error(
            f"lengths from {centres.min():g} to {centres.max():g} in classes of {width:g} pass the limit of "
            f"{limits.CLASSES:,} classes. Correct any stray length, or set a larger class_width."
        )
    midpoints = edge + width * (np.arange(steps.min(), steps.max() + 1) + 0.5)
    return Classes(midpoints.round(9), (steps - steps.min()).astype(np.int64))


def _spacing(lengths: Array) -> float | None:
    """The step of the even grid on which `lengths` lie, if there is one."""
    steps = np.diff(np.unique(lengths.round(9)))
    if not len(steps):
        return None
    multiples = steps / steps.min()
    return (
        round(float(steps.min()), 9) if np.allclose(multiples, multiples.round(), atol=0.02, rtol=0) else None
    )


def from_ranges(source: Source, lower: Array, upper: Array) -> Classes:
    """``30-32`` before ``32-34`` is 2 wide. Before ``33-35`` it is 3 wide: it runs up to 33."""
    if source.hints.classes:
        raise source.error("its classes give both their ends. Remove the key classes.")
    spans, step = (upper - lower)[~np.isnan(upper)].round(9), _spacing(lower)
    if step is None or spans.min() < 0 or np.ptp(spans) > 0 or spans[0] > step + 1e-9:
        raise source.error(
            f"its classes are not all of one width, or they overlap ({_examples(lower, upper)}). Regroup them evenly."
        )
    width = step if step - spans[0] <= 1 else float(spans[0])
    source.remark(f"read the labels as classes of {width:g}, starting at their first number.")
    return _regrouped(source, lower + width / 2, width)


def _examples(lower: Array, upper: Array) -> str:
    by_span = {round(high - low, 9): f"{low:g}-{high:g}" for low, high in zip(lower, upper, strict=True)}
    return ", ".join(list(by_span.values())[:3])


def from_numbers(source: Source, lengths: Array, header: str, rows: RowKind) -> Classes:
    """Classes from one number each. Except in a table of classes, the numbers may be measurements to bin."""
    step, given = _spacing(lengths), source.hints.class_width
    named = _meaning(source, header)
    if rows != "classes" and not source.hints.classes:
        most = _MOST_KEPT_CLASSES[rows] if (step or 0) >= 0.5 else _MOST_AUTOMATIC_CLASSES
        if step is None or np.ptp(lengths) / step > most or (given and not named):
            return _binned(source, lengths, step)
    if step is None:
        raise source.error("its length classes are not evenly spaced. Correct them, or regroup them evenly.")
    if given and given < step and _divides(given, step):
        step = given
    elif not given and rows != "fish":
        _check_even(source, lengths, step)
    if not named:
        doubtful = step > 1 and _divides(step, float(lengths.min()))
        (source.caution if doubtful else source.remark)(
            f'took the lengths as midpoints of classes of {step:g}. If they are lower bounds, set classes = "lower".'
        )
    elif named != "midpoints":
        source.remark(f"took the lengths as {named} bounds of classes of {step:g}.")
    return _regrouped(source, lengths + {"lower": step / 2, "upper": -step / 2}.get(named or "", 0), step)


def _meaning(source: Source, header: str) -> str | None:
    said = {"midpoints": words.MIDPOINT, "lower": words.LOWER, "upper": words.UPPER}
    return source.hints.classes or next((key for key, known in said.items() if known.found_in(header)), None)


def _divides(part: float, whole: float) -> bool:
    return abs(whole / part - round(whole / part)) < 1e-6


def _check_even(source: Source, lengths: Array, step: float) -> None:
    multiples = (np.diff(np.unique(lengths)) / step).round()
    for multiple, run in groupby(multiples):
        if multiple > 1 and len(list(run)) >= _UNEVEN_RUN:
            raise source.error(
                f"some of its classes are {step:g} apart and others {multiple * step:g}. Regroup them evenly; or, "
                f"if those between had no fish, set class_width = {step:g}."
            )


def _binned(source: Source, lengths: Array, resolution: float | None) -> Classes:
    width = source.hints.class_width
    if width is None:
        # The span leaves out stray fish, which would make every class too wide.
        span = np.ptp(np.quantile(lengths, [0.001, 0.999]))
        width = next((width for width in _WIDTHS if span / width <= _MOST_AUTOMATIC_CLASSES), _WIDTHS[-1])
        width = max(width, 1) if (lengths % 1 == 0).all() else width
    elif resolution and len(np.unique(lengths)) > 10 and not _divides(resolution, width):
        source.caution(f"its lengths are {resolution:g} apart, so classes of {width:g} are filled unevenly.")
    cure = "" if source.hints.class_width else " Set class_width for another width."
    source.remark(
        f"binned the lengths into classes of {width:g}, each from its lower edge up to the next.{cure}"
    )
    return _classes(source, lengths, 0.0, width)


def _regrouped(source: Source, midpoints: Array, width: float) -> Classes:
    edge, wanted = float(midpoints.min()) - width / 2, source.hints.class_width or width
    if not _divides(width, wanted):
        raise source.error(
            f"its classes of {width:g} cannot be regrouped to {wanted:g}. Make class_width a multiple of {width:g}."
        )
    if wanted > width:
        source.remark(f"regrouped classes of {width:g} to {wanted:g}.")
    classes = _classes(source, midpoints, 0.0 if _divides(width, edge) else edge, wanted)
    if absent := len(classes.midpoints) - len(np.unique(classes.positions)):
        counted = "1 class" if absent == 1 else f"{absent} classes"
        source.remark(f"counted {counted} that it leaves out as having no fish.")
    return classes
