"""Drawing a report's figures on two cores. Matplotlib can use only one in a process."""

import hashlib
import io
import multiprocessing
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from bayes_surplus.plumbing.compiling import thread_count
from bayes_surplus.plumbing.files import atomic_path
from bayes_surplus.report.document import Block, Figure
from bayes_surplus.report.raster import to_png

_FEWEST_WORTH_A_PROCESS = 4


class Painter:
    """Gives each figure's PNG. A forked process draws those `ahead` from the last back, to meet this one.

    Nothing waits for that process: a figure that it has not finished, for whatever reason, is drawn here.
    """

    def __init__(self, ahead: Sequence[Block]) -> None:
        self._ahead = [each for each in reversed(ahead) if isinstance(each, Figure)]
        self._process: multiprocessing.process.BaseProcess | None = None

    def __enter__(self) -> Self:
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        if len(self._ahead) >= _FEWEST_WORTH_A_PROCESS and _may_fork():
            process = multiprocessing.get_context("fork").Process(target=self._paint, daemon=True)
            # Python warns that a fork beside other threads may hang, which here would cost only time.
            with suppress(OSError), warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                process.start()
                self._process = process
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            self._process.kill()
            self._process.join()
        self._folder.cleanup()

    def png(self, figure: Figure) -> bytes:
        path = self._path(figure)
        return path.read_bytes() if path.exists() else to_png(figure)

    def _path(self, figure: Figure) -> Path:
        return Path(
            self._folder.name, hashlib.sha256(ascii((figure.name, figure.caption)).encode()).hexdigest()
        )

    def _paint(self) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        sys.stdout = sys.stderr = io.StringIO()
        for figure in self._ahead:
            with suppress(Exception), atomic_path(self._path(figure)) as scratch:
                scratch.write_bytes(to_png(figure))


def _may_fork() -> bool:
    """Only Linux forks safely, and neither a batch's worker nor a server's thread has a core to spare."""
    alone = multiprocessing.parent_process() is None and threading.current_thread() is threading.main_thread()
    return sys.platform == "linux" and alone and thread_count() > 1
