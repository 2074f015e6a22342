"""From a finished matplotlib figure to a PNG, in this process or in a helper that does nothing else.

A helper imports this module and matplotlib alone, so it starts quickly and needs little memory.
"""

import gc
import io
import pickle
import sys
import warnings
from contextlib import suppress

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from PIL import Image

DPI = 150


def render(figure: Figure) -> bytes:
    figure.set_dpi(DPI)
    figure.set_facecolor("white")
    canvas = FigureCanvasAgg(figure)
    # Fitting each letter to the pixel grid is slow, and at this resolution only makes the text less even.
    with matplotlib.rc_context({"text.hinting": "no_hinting"}):
        canvas.draw()  # savefig would draw twice.
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    file = io.BytesIO()
    image.save(file, "png", dpi=(DPI, DPI), compress_level=2)
    return file.getvalue()


def drawing_settings() -> bytes:
    """What a helper needs in order to draw as this process would: matplotlib's settings and its fonts."""
    settings = {name: matplotlib.rcParams[name] for name in matplotlib.rcParams if name != "backend"}
    return pickle.dumps((settings, fontManager.ttflist))


def serve() -> None:
    """A helper's work: read `drawing_settings`, then answer each pickled figure until the input ends.

    The answer is the PNG. It is None after any error or warning, which only the main process can show.
    """
    requests = sys.stdin.buffer
    answers = sys.stdout.buffer
    sys.stdout = sys.stderr
    gc.disable()
    settings, fontManager.ttflist = pickle.load(requests)
    matplotlib.rcParams.update(settings)
    gc.freeze()
    with suppress(EOFError):
        while True:
            pickle.dump(_answer(pickle.load(requests)), answers)
            answers.flush()
            gc.collect()


def _answer(pickled_figure: bytes) -> bytes | None:
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always", UserWarning)
        try:
            png = render(pickle.loads(pickled_figure))
        except Exception:
            return None
    return None if issued else png
