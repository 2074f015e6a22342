"""Numba compilation with a disk cache, and the threads that kernels run on."""

import hashlib
import inspect
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def cached(compiler: Callable[..., Any], function: Callable[..., Any], **options: Any) -> Any:
    """Compile with a disk cache, or without one where Numba finds no folder that it may write to."""
    # Numba watches only a kernel's own file, but compiles in what the kernel takes from its neighbours.
    # The name decides the cache file, so a change in any of them makes a new one.
    function.__qualname__ += f"_{_digest(Path(inspect.getfile(function)).parent)}"
    try:
        return compiler(cache=True, error_model="numpy", **options)(function)
    except RuntimeError:
        return compiler(cache=False, error_model="numpy", **options)(function)


@cache
def _digest(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:10]


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It releases the GIL, so `in_threads` runs it in parallel."""
    return cached(numba.njit, function, nogil=True)


def fast_kernel(function: Function) -> Function:
    """A `kernel` whose arithmetic may be reordered and fused. Infinities and NaN still behave."""
    return cached(numba.njit, function, nogil=True, fastmath={"reassoc", "contract", "arcp", "nsz"})


def thread_count() -> int:
    """The cores that this process may use; ``NUMBA_NUM_THREADS`` lowers it."""
    cores = numba.config.NUMBA_DEFAULT_NUM_THREADS  # type: ignore[attr-defined]
    return int(os.environ.get("NUMBA_NUM_THREADS") or cores)


def in_threads(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """`work` on each item, in order. Plain threads, unlike Numba's own pool, are safe to nest and to fork."""
    pool = ThreadPoolExecutor(thread_count())
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)
