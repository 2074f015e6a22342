"""Ctrl-C at the command line: one message, within two seconds, and no process left behind."""

import logging
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from bayes_surplus.cli.status import INTERRUPTED

# How long the work may take to tidy up. A compiler, or a library that swallows the interrupt, gets no longer.
_GRACE_SECONDS = 1.3
# The main thread and the watcher may both come to stop the process. Only the first speaks.
_stopping = threading.Lock()


@contextmanager
def interruptible() -> Iterator[None]:
    """The first Ctrl-C raises ``KeyboardInterrupt`` and ends the process. More of them change nothing."""
    raised: list[KeyboardInterrupt] = []

    def interrupt(*_: object) -> None:
        if raised:
            return
        raised.append(KeyboardInterrupt())
        # What fails in a library or another thread from here on fails because the work was cut short.
        logging.disable()
        sys.unraisablehook = lambda _: None
        threading.excepthook = lambda _: None
        raise raised[0]

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
        listening, ringing = socket.socketpair()
        ringing.setblocking(False)
        signal.set_wakeup_fd(ringing.fileno())
        threading.Thread(target=_watch, args=(listening, ringing, raised), daemon=True).start()
    try:
        yield
    finally:
        if raised:
            _stop(raised)


def _watch(listening: socket.socket, ringing: socket.socket, raised: list[KeyboardInterrupt]) -> NoReturn:
    """Python runs a handler only between two lines of the main thread, but writes to `ringing` at once."""
    with listening, ringing:
        while signal.SIGINT not in listening.recv(64):
            pass
        time.sleep(_GRACE_SECONDS)
        _stop(raised)


def _stop(raised: list[KeyboardInterrupt]) -> NoReturn:
    """Exit without waiting, as Python would, for the threads that are still computing.

    Each process that the package starts ends by itself when this one has gone.
    """
    _stopping.acquire()
    with suppress(OSError, ValueError):
        sys.stdout.flush()
        show_cursor = "\x1b[?25h" if sys.stderr.isatty() else ""
        notes = [note for each in raised for note in getattr(each, "__notes__", ())]
        print(f"{show_cursor}Stopped.", *notes, file=sys.stderr, flush=True)
    os._exit(INTERRUPTED)
