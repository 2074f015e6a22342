"""Fits side by side, in threads. The sampler runs outside Python's lock, so they use every core."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from bayes_surplus.plumbing.compiling import in_threads
from bayes_surplus.plumbing.progress import progress, unseen
from bayes_surplus.plumbing.threads import one_blas_thread

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_POLL_SECONDS = 0.05


def side_by_side(description: str, work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """`work` on each item, with the outcomes in the items' order. One bar of progress counts them all."""
    items = list(items)
    # A fit limits BLAS for the whole process, so the rounding of other work would depend on what ran beside it.
    with progress(description, len(items)) as advance, one_blas_thread():

        def counted(item: Item) -> Outcome:
            with unseen():
                outcome = work(item)
            advance()
            return outcome

        return in_threads(counted, items)


class Turns:
    """Limits how many threads are at one kind of work. One that waits still hears Ctrl-C and Cancel."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._holders: set[object] = set()

    @contextmanager
    def take(self, most_at_once: int) -> Iterator[None]:
        holder = object()
        try:
            with unseen(), progress("Waiting for a turn") as listen, self._changed:
                while len(self._holders) >= most_at_once:
                    self._changed.wait(_POLL_SECONDS)
                    listen(0)
                self._holders.add(holder)
            yield
        finally:
            with self._changed:
                self._holders.discard(holder)
                self._changed.notify()
