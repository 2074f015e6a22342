"""Ctrl-C at the command line: one message, within two seconds, and no process left behind."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from bayes_surplus.cli.status import INTERRUPTED

# How long the work may take to tidy up. A compiler, or a library that swallows the interrupt, gets no longer.
_GRACE_SECONDS = 1.3


@contextmanager
def interruptible() -> Iterator[None]:
    """The first Ctrl-C raises ``KeyboardInterrupt`` and ends the process. More of them change nothing."""
    raised: list[KeyboardInterrupt] = []

    def interrupt(*_: object) -> NoReturn:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        raised.append(KeyboardInterrupt())
        sys.unraisablehook = lambda _: None
        threading.Timer(_GRACE_SECONDS, _stop, raised).start()
        raise raised[0]

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        if raised:
            _stop(raised[0])


def _stop(interrupt: KeyboardInterrupt) -> NoReturn:
    """Exit without waiting, as Python would, for the threads that are still computing."""
    with suppress(Exception):
        if workers := sys.modules.get("multiprocessing"):
            for process in workers.active_children():
                process.kill()
        sys.stdout.flush()
        show_cursor = "\x1b[?25h" if sys.stderr.isatty() else ""
        print(f"{show_cursor}Stopped.", *getattr(interrupt, "__notes__", ()), file=sys.stderr, flush=True)
    os._exit(INTERRUPTED)
