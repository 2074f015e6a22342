"""From a figure to a PNG, without the work that matplotlib repeats for a figure that might yet change."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.ticker import FixedFormatter, FixedLocator
from PIL import Image

from bayes_surplus.plots.style import offscreen
from bayes_surplus.report.document import Figure

DPI = 150


def to_png(block: Figure) -> bytes:
    with offscreen():
        figure = block.draw().get_figure(root=True)
    figure.set_dpi(DPI)
    figure.set_facecolor("white")
    canvas = FigureCanvasAgg(figure)
    for ax in figure.axes:
        _fix_ticks(ax)
    canvas.draw()  # savefig would draw twice.
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    file = io.BytesIO()
    image.save(file, "png", dpi=(DPI, DPI), compress_level=2)
    return file.getvalue()


def inches(png: bytes) -> tuple[float, float]:
    width, height = Image.open(io.BytesIO(png)).size
    return width / DPI, height / DPI


def _fix_ticks(ax: Axes) -> None:
    """Work out the ticks in view once, and not again for each measurement."""
    for axis in (ax.xaxis, ax.yaxis):
        places, formatter = np.asarray(axis.get_majorticklocs()), axis.get_major_formatter()
        labels = formatter.format_ticks(list(places))
        low, high = sorted(axis.get_view_interval())
        shown = np.flatnonzero(np.abs(places - (low + high) / 2) <= (high - low) * (0.5 + 1e-9))
        fixed = FixedFormatter([labels[at] for at in shown])
        fixed.set_offset_string(formatter.get_offset())
        axis.set_major_locator(FixedLocator(list(places[shown])))
        axis.set_major_formatter(fixed)
