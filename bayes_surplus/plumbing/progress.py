"""A progress bar for long work, shown only on a terminal. Reporting progress is also where work can be stopped."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    SpinnerColumn,
    TextColumn,
    TimeElapsedColumn,
)

Listener = Callable[[str, int | None], AbstractContextManager[Callable[..., None]]]

_display: ContextVar[Progress | None] = ContextVar("display", default=None)
listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
"""Set to a function like `progress`, it is told in place of the terminal."""
_stops: ContextVar[tuple[threading.Event, ...]] = ContextVar("stops", default=())
# The function that counts the steps of the innermost bar.
_enclosing: ContextVar[Callable[..., None] | None] = ContextVar("enclosing", default=None)


class Stopped(BaseException):
    """Ends a thread whose result is not wanted. Like Ctrl-C, it passes the handlers of ordinary errors."""


@contextmanager
def progress(description: str, total: int | None = None) -> Iterator[Callable[..., None]]:
    """Show `description` on standard error while the block runs; yield a function that counts steps, one by default.

    Bars may be nested. They vanish when done.
    """
    raise_if_stopped()
    with _bar(description, total) as count:

        def advance(steps: int = 1) -> None:
            raise_if_stopped()
            count(steps)

        token = _enclosing.set(advance)
        try:
            yield advance
        finally:
            _enclosing.reset(token)


@contextmanager
def unseen() -> Iterator[None]:
    """Progress made inside shows no bar, but still hears a Cancel that the enclosing bar would."""
    enclosing = _enclosing.get()

    def listen(steps: int = 1) -> None:
        if enclosing:
            enclosing(0)

    @contextmanager
    def no_bar(description: str, total: int | None) -> Iterator[Callable[..., None]]:
        listen()
        yield listen

    token = listener.set(no_bar)
    try:
        yield
    finally:
        listener.reset(token)


@contextmanager
def stoppable() -> Iterator[threading.Event]:
    """Once the event is set, `progress` raises `Stopped` in every copy of this context."""
    stop = threading.Event()
    token = _stops.set((*_stops.get(), stop))
    try:
        yield stop
    finally:
        _stops.reset(token)


def raise_if_stopped() -> None:
    if any(stop.is_set() for stop in _stops.get()):
        raise Stopped


@contextmanager
def _bar(description: str, total: int | None) -> Iterator[Callable[..., None]]:
    if told := listener.get():
        with told(description, total) as advance:
            yield advance
        return
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda steps=1: None
        return
    with _shared_display() as display:
        task = display.add_task(description, total=total)
        try:
            yield lambda steps=1: display.advance(task, steps)
        finally:
            display.remove_task(task)


@contextmanager
def _shared_display() -> Iterator[Progress]:
    if (running := _display.get()) is not None:
        yield running
        return
    label = TextColumn("{task.description}", markup=False)
    columns = (SpinnerColumn(), label, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        token = _display.set(display)
        try:
            yield display
        finally:
            _display.reset(token)
