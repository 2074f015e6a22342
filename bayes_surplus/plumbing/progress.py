"""A progress bar for long work, shown only on a terminal."""

import sys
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


@contextmanager
def progress(description: str, total: int | None = None) -> Iterator[Callable[..., None]]:
    """Show `description` on standard error while the block runs; yield a function that counts steps, one by default.

    Bars may be nested. They vanish when done.
    """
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
