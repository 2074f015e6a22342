"""What all figures share: colours, axes, number formats and the stamp of caveats.

Nothing here changes ``rcParams``. A figure function takes this shape::

    def catch(fit: Fit, ax: Axes | None = None) -> Axes:
        ax = axes(ax)
        ax.plot(fit.stock.years, fit.stock.catch, color=BLUE, label=plain(fit.label))
        year_axis(ax)
        amount_axis(ax, "Catch", fit.stock.unit)
        return finish(ax, fit)
"""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar
from weakref import WeakKeyDictionary

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from bayes_surplus.errors import InputError
from bayes_surplus.plots.lettering import add_fallback_fonts
from bayes_surplus.plots.lettering import plain as plain
from bayes_surplus.plumbing.text import listing, number
from bayes_surplus.results.result import Result

Target = TypeVar("Target", Axes, Figure)

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
VERMILION = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
YELLOW = "#F0E442"
BLACK = "#1A1A1A"
GREY = "#6E6E6E"
LIGHT_GREY = "#D0D0D0"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK)
# Green and red differ in lightness as well as hue.
QUADRANT_COLOURS = {"green": "#6CC7A9", "yellow": "#F7EF8A", "orange": "#F5B94D", "red": "#D9603B"}

PAGE_WIDTH = 6.5
"""Inches: the text width of the Word report."""
SMALL = 7.5
NORMAL = 8.5
"""Font sizes in points."""

_MARKERS = "os^Dv<>PX*h"
_DASHES = ("-", "--", "-.", ":")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_CHARACTERS_PER_INCH = 18
_OURS = "bayes-surplus"
_STAMP = "caveats"


@dataclass
class _Stamp:
    """The unconverged fits and the notes of all that has been drawn on a figure so far."""

    failed: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def sentences(self) -> list[str]:
        alarm = f"NOT CONVERGED: {listing(dict.fromkeys(self.failed))}. Do not use for advice."
        return [text for text in dict.fromkeys([alarm if self.failed else "", *self.notes]) if text]


_stamps: WeakKeyDictionary[Axes | Figure, _Stamp] = WeakKeyDictionary()
_offscreen: ContextVar[bool] = ContextVar("offscreen", default=False)


def colour(position: int) -> str:
    return PALETTE[position % len(PALETTE)]


def line_style(position: int) -> dict[str, Any]:
    """The colour and dashes of one line among several, so that colour is never the only cue."""
    return {"color": colour(position), "linestyle": _DASHES[position % len(_DASHES)]}


def point_style(position: int) -> dict[str, Any]:
    """The colour and marker of one set of points among several."""
    return {"color": colour(position), "marker": _MARKERS[position % len(_MARKERS)]}


@contextmanager
def offscreen() -> Iterator[None]:
    """Keep figures made inside out of pyplot, so that they neither show nor need closing."""
    token = _offscreen.set(True)
    try:
        yield
    finally:
        _offscreen.reset(token)


def is_offscreen() -> bool:
    return _offscreen.get()


def new_figure(width: float = PAGE_WIDTH, height: float = 3.4) -> Figure:
    """An empty figure, sized in inches, that a notebook or ``plt.show()`` will show."""
    if is_offscreen():
        return FigureCanvasAgg(Figure((width, height), layout="constrained", gid=_OURS)).figure
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained", gid=_OURS)


def axes(ax: Axes | None = None, width: float = PAGE_WIDTH, height: float = 3.4) -> Axes:
    """The caller's `ax` as it is, or else the one panel of a new figure."""
    if ax is None:
        return dress(new_figure(width, height).add_subplot())
    if not isinstance(ax, Axes):
        raise InputError(f"ax: this is a {type(ax).__name__}. Give one matplotlib Axes, or leave it out.")
    return ax


def panels(
    count: int,
    columns: int = 2,
    *,
    height: float = 2.2,
    width: float = PAGE_WIDTH,
    sharex: bool = False,
    sharey: bool = False,
) -> tuple[Figure, list[Axes]]:
    """A new figure of `count` panels in rows that are `height` inches high."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = new_figure(width, rows * height + 0.3)
    grid = figure.add_gridspec(rows, columns)
    made: list[Axes] = []
    for position in range(count):
        first = made[0] if made else None
        ax = figure.add_subplot(
            grid[position], sharex=first if sharex else None, sharey=first if sharey else None
        )
        made.append(dress(ax))
    return figure, made


def dress(ax: Axes) -> Axes:
    """Give new axes the house style."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=SMALL, length=2.5, pad=2)
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set_fontsize(NORMAL)
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    return ax


def title(ax: Axes, text: object) -> None:
    """Title a panel. `text` may hold a user's names as they are."""
    limit = max(int(_inches_wide(ax) * _CHARACTERS_PER_INCH) - 2, 28)
    # A fixed y spares matplotlib a costly search for the title's place at each draw.
    ax.set_title(plain(text, limit), loc="left", fontsize=NORMAL + 0.5, y=1.0, pad=4)


def legend(ax: Axes, *handles_and_labels: Any, outside: bool = False, **options: Any) -> Legend:
    """A small legend, to the right of the panel if `outside`. Labels from users go through `plain`."""
    place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0} if outside else {}
    return ax.legend(*handles_and_labels, **{"fontsize": SMALL, "frameon": False, **place, **options})


def shared_legend(figure: Figure) -> None:
    """One legend above all the panels, with each label once."""
    keys = {
        label: handle
        for ax in figure.axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if keys:
        fitting = int(figure.get_figwidth() * _CHARACTERS_PER_INCH) // (max(map(len, keys)) + 8)
        look: dict[str, Any] = {"fontsize": SMALL, "frameon": False, "ncols": max(fitting, 1)}
        figure.legend(keys.values(), keys, loc="outside upper center", **look)


def reference_line(ax: Axes, level: float = 1.0) -> None:
    ax.axhline(level, color=GREY, linewidth=0.8, linestyle="--", zorder=1)


def band(
    ax: Axes,
    x: ArrayLike,
    middle: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    color: str = BLUE,
    **line: Any,
) -> None:
    """A line within its interval."""
    ax.fill_between(x, lower, upper, color=color, alpha=0.2, linewidth=0)
    ax.plot(x, middle, color=color, **{"linewidth": 1.5, **line})


def year_axis(ax: Axes, label: str = "") -> None:
    """Whole years along the bottom."""
    intervals = 9 if _inches_wide(ax) > 3.5 else 5
    ax.xaxis.set_major_locator(MaxNLocator(intervals, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.xaxis.set_major_formatter("{x:.0f}")
    ax.set_xlabel(label)


def amount_axis(ax: Axes, label: str, unit: str = "", axis: Literal["x", "y"] = "y") -> None:
    """Label an axis of catch or biomass, in thousands, millions and so on as its size needs.

    Call it after plotting. The data stay in their own unit: only the tick labels are scaled.
    """
    which = ax.xaxis if axis == "x" else ax.yaxis
    largest = max(abs(limit) for limit in (ax.get_xlim() if axis == "x" else ax.get_ylim()))
    power = 0 if 0.01 <= largest < 5000 or not largest else 3 * math.floor(math.log10(largest / 3) / 3)
    which.set_major_formatter(FuncFormatter(lambda value, _: number(value / 10.0**power, 6)))
    scaled_unit = _scaled_unit(unit, power)
    which.set_label_text(plain(f"{label} ({scaled_unit})" if scaled_unit else label))


def _scaled_unit(unit: str, power: int) -> str:
    word = {3: "thousand", 6: "million"}.get(power)
    if power == 0:
        return unit
    if word and not re.search(r"\d|thousand|million", unit, re.IGNORECASE):
        return f"{word} {unit}" if unit else f"{word}s"
    factor = f"10{str(power).translate(_SUPERSCRIPTS)}"
    return f"{factor} × {unit}" if unit else f"× {factor}"


def log_axis(ax: Axes, axis: Literal["x", "y"] = "x") -> None:
    """A log scale with a few plain numbers on it. Call it after plotting, and before `amount_axis`."""
    which = ax.xaxis if axis == "x" else ax.yaxis
    (ax.set_xscale if axis == "x" else ax.set_yscale)("log")
    low, high = sorted(ax.get_xlim() if axis == "x" else ax.get_ylim())
    decades = math.log10(high / low)
    steps = (1, 2, 5) if decades < 1.8 else (1, 3) if decades < 2.8 else (1,)
    small = axis == "x" and _inches_wide(ax) < 1.4
    if decades < (0.65 if small else 0.9):
        which.set_major_locator(
            MaxNLocator(3 if small else 7 if _inches_wide(ax) > 3 else 5, steps=[1, 2, 5, 10])
        )
    else:
        which.set_major_locator(LogLocator(subs=steps, numticks=6))
    which.set_minor_locator(NullLocator())
    which.set_major_formatter(FuncFormatter(lambda value, _: number(value)))


def finish(target: Target, *results: Result, notes: Sequence[str] = ()) -> Target:
    """The last step of every figure: stamp the caveats on it, and find fonts for its names.

    The stamp names each of `results` that has not converged, and repeats the data's note and `notes`.
    A figure made here has one stamp, at its foot. Axes from the user carry theirs inside.
    """
    holder: Axes | Figure = target
    if isinstance(target, Axes) and _figure_of(target).get_gid() == _OURS:
        holder = _figure_of(target)
    stamp = _stamps.setdefault(holder, _Stamp())
    stamp.failed += [result.name or result.method for result in results if not result.converged]
    stamp.notes += [*(result.data.note for result in results), *notes]
    if stamp.sentences:
        add_fallback_fonts(_write(holder, stamp.sentences, "#B03A00" if stamp.failed else GREY))
    add_fallback_fonts(target)
    return target


def _write(holder: Axes | Figure, caveats: list[str], color: str) -> Text:
    inches = holder.get_figwidth() if isinstance(holder, Figure) else _inches_wide(holder)
    per_line = max(int((inches - 0.3) * _CHARACTERS_PER_INCH), 20)
    text = "\n".join(line for caveat in caveats for line in textwrap.wrap(plain(caveat, 600), per_line))
    look: dict[str, Any] = {"fontsize": 7, "color": color, "gid": _STAMP}
    if isinstance(holder, Figure):
        return holder.supxlabel(text, x=0.01, ha="left", **look)
    for earlier in [each for each in holder.texts if each.get_gid() == _STAMP]:
        earlier.remove()
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.5}
    return holder.text(0.015, 0.02, text, transform=holder.transAxes, va="bottom", bbox=box, zorder=9, **look)


def _inches_wide(ax: Axes) -> float:
    return ax.get_position().width * _figure_of(ax).get_figwidth()


def _figure_of(ax: Axes) -> Figure:
    figure = ax.get_figure(root=True)
    assert figure is not None
    return figure
