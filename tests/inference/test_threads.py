"""Work side by side: its order, its errors, and stopping it."""

import threading
import time
from contextlib import contextmanager
from contextvars import ContextVar, copy_context

import pytest

from bayes_surplus.plumbing.compiling import in_threads
from bayes_surplus.plumbing.progress import listener, progress, unseen


@pytest.fixture(autouse=True)
def three_threads(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")


def test_items_keep_their_order_and_see_the_callers_context():
    unit = ContextVar("unit", default="none")
    unit.set("t")
    assert in_threads(lambda item: f"{item} {unit.get()}", range(5)) == ["0 t", "1 t", "2 t", "3 t", "4 t"]


def test_the_first_item_to_fail_is_raised_and_stops_nested_work():
    under_way, finished = threading.Event(), []

    def long_work(_):
        with progress("Working") as advance:
            under_way.set()
            for _ in range(1000):
                advance()
                time.sleep(0.01)
        finished.append(True)

    def work(item):
        if item == 2:
            return in_threads(long_work, range(2))
        if item == 0:
            under_way.wait(5)
        raise ValueError(f"item {item}")

    with pytest.raises(ValueError, match="item 0"):
        in_threads(work, range(3))
    assert not finished


def test_unseen_progress_shows_no_bar_but_reaches_the_enclosing_one():
    shown, counted = [], []

    @contextmanager
    def page(description, total):
        shown.append(description)
        yield counted.append

    def work():
        listener.set(page)
        with progress("Refitting"), unseen(), progress("Sampling") as advance:
            advance(7)

    copy_context().run(work)
    assert shown == ["Refitting"]
    assert set(counted) == {0}
