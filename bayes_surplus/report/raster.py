"""From a figure to a PNG, without the work that matplotlib repeats for a figure that might yet change."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Drawing
from matplotlib.ticker import FixedFormatter, FixedLocator
from PIL import Image

from bayes_surplus.plots.style import offscreen
from bayes_surplus.report.document import Figure
from bayes_surplus.report.rendering import DPI, render


def to_png(block: Figure) -> bytes:
    return render(built(block))


def built(block: Figure) -> Drawing:
    """The block's figure, complete but not yet laid out."""
    with offscreen():
        figure = block.draw().get_figure(root=True)
    for ax in figure.axes:
        _fix_ticks(ax)
    return figure


def inches(png: bytes) -> tuple[float, float]:
    width, height = Image.open(io.BytesIO(png)).size
    return width / DPI, height / DPI


def _fix_ticks(ax: Axes) -> None:
    """Work out the ticks in view once, and not again for each measurement."""
    for axis in (ax.xaxis, ax.yaxis):
        places = np.asarray(axis.get_majorticklocs())
        formatter = axis.get_major_formatter()
        labels = formatter.format_ticks(list(places))
        low, high = sorted(axis.get_view_interval())
        shown = np.flatnonzero(np.abs(places - (low + high) / 2) <= (high - low) * (0.5 + 1e-9))
        fixed = FixedFormatter([labels[at] for at in shown])
        fixed.set_offset_string(formatter.get_offset())
        axis.set_major_locator(FixedLocator(list(places[shown])))
        axis.set_major_formatter(fixed)
