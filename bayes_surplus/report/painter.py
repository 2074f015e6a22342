"""Drawing a report's figures on several cores. Matplotlib can use only one in a process.

This process builds each figure, because it has the fits. Laying a figure out and rendering it is two thirds of
the work and needs no fit, so helper processes take that over. They are plain commands and not `multiprocessing`'s
workers, which on Windows and macOS would run the user's script again.
"""

import json
import pickle
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress

from matplotlib.figure import Figure as Drawing

from bayes_surplus.plumbing.progress import progress
from bayes_surplus.plumbing.threads import worker_count
from bayes_surplus.report.document import Figure
from bayes_surplus.report.raster import built, to_png
from bayes_surplus.report.rendering import drawing_settings, render

# A helper takes about as long to start as three figures take to draw.
_FIGURES_WORTH_A_HELPER = 6
# More would wait for figures to be built.
_MOST_HELPERS = 3
_HELPER_BYTES = 100e6
_LONGEST_QUEUE = 3
_POLL_SECONDS = 0.05
_SERVE = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from bayes_surplus.report.rendering import serve; serve()"
)


def paint(figures: Sequence[Figure]) -> list[bytes | Exception]:
    """Each figure's PNG, or the error that it raised. The pictures are the same on any number of cores."""
    wanted = min(len(figures) // _FIGURES_WORTH_A_HELPER, _MOST_HELPERS)
    count = worker_count(wanted + 1, _HELPER_BYTES) - 1
    with progress("Drawing figures", len(figures)) as advance, _helpers(count) as helpers:
        started = []
        for figure in figures:
            started.append(_start(figure, helpers))
            advance()
        pictures = []
        for figure, outcome in zip(figures, started, strict=True):
            if isinstance(outcome, Future):
                while not wait([outcome], _POLL_SECONDS).done:
                    advance(0)
                pictures.append(outcome.result() or _drawn_here(figure))
            else:
                pictures.append(outcome)
    return pictures


class _Helper:
    """A process that renders figures, and the thread that feeds it one at a time."""

    def __init__(self) -> None:
        # In a group of its own it does not hear Ctrl-C. It ends when this process does, as its input then closes.
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVE, json.dumps([str(folder) for folder in sys.path])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=flags,
        )
        self._unsent_settings = drawing_settings()
        self._feeder = ThreadPoolExecutor(1)
        self._jobs: list[Future[bytes | None]] = []

    @property
    def queue_length(self) -> int:
        return sum(not job.done() for job in self._jobs)

    @property
    def has_room(self) -> bool:
        return self._process.poll() is None and self.queue_length < _LONGEST_QUEUE

    def submit(self, drawing: Drawing) -> "Future[bytes | None]":
        """The PNG to come. It is None if the helper fails, for whatever reason."""
        job = self._feeder.submit(self._exchange, pickle.dumps(drawing))
        self._jobs.append(job)
        return job

    def stop(self) -> None:
        self._process.kill()
        self._feeder.shutdown(cancel_futures=True)
        with suppress(OSError):
            self._process.communicate()

    def _exchange(self, pickled_figure: bytes) -> bytes | None:
        requests = self._process.stdin
        answers = self._process.stdout
        assert requests is not None and answers is not None
        try:
            requests.write(self._unsent_settings + pickle.dumps(pickled_figure))
            requests.flush()
            self._unsent_settings = b""
            return pickle.load(answers)
        except Exception:
            self._process.kill()
            return None


@contextmanager
def _helpers(count: int) -> Iterator[list[_Helper]]:
    """As many of `count` helpers as the system lets us start."""
    with ExitStack() as stack:
        helpers = []
        for _ in range(count):
            with suppress(OSError):
                helper = _Helper()
                stack.callback(helper.stop)
                helpers.append(helper)
        yield helpers


def _start(figure: Figure, helpers: Sequence[_Helper]) -> "Future[bytes | None] | bytes | Exception":
    """Build the figure and give it to the least busy helper, or render it here if they all have enough to do."""
    try:
        drawing = built(figure)
        if free := [helper for helper in helpers if helper.has_room]:
            with suppress(pickle.PicklingError, AttributeError, TypeError):  # It holds a local function.
                return min(free, key=lambda helper: helper.queue_length).submit(drawing)
        return render(drawing)
    except Exception as error:  # One figure that fails must not lose the report.
        return error


def _drawn_here(figure: Figure) -> bytes | Exception:
    try:
        return to_png(figure)
    except Exception as error:
        return error
