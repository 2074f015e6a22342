"""Numba compilation with a disk cache, and the threads that kernels run on."""

import hashlib
import inspect
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from contextvars import copy_context
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from bayes_surplus.plumbing.files import is_sealed, seal
from bayes_surplus.plumbing.progress import raise_if_stopped, stoppable
from bayes_surplus.plumbing.threads import thread_count

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}
_EQUATIONS = Path(__file__).parents[1] / "model" / "equations.py"
_c_functions: dict[Callable[..., Any], CFunc] = {}


def cached(compiler: Callable[..., Any], function: Callable[..., Any], **options: Any) -> Any:
    """Compile with a disk cache, or without one where Numba finds no folder that it may write to."""
    # Numba watches only a kernel's own file, but compiles in what the kernel takes from its neighbours and from
    # the model's equations. The name decides the cache file, so a change in any of them makes a new one.
    function.__qualname__ += f"_{_digest(Path(inspect.getfile(function)).parent)}"
    try:
        with _sealed_cache():
            return compiler(cache=True, error_model="numpy", **options)(function)
    except RuntimeError:
        return compiler(cache=False, error_model="numpy", **options)(function)


class _SealedFiles(caching.IndexDataCacheFile):
    """Numba's cache files with a checksum. It would load damaged machine code, where this compiles again."""

    def save(self, key: Any, data: Any) -> None:
        with suppress(OSError):  # A full disk costs only the next run's compiling.
            super().save(key, data)

    def _load_index(self) -> Any:
        with suppress(OSError):  # So does a file that a virus scanner is holding.
            if is_sealed(self._index_path):
                return super()._load_index()
        return {}

    def _load_data(self, name: str) -> Any:
        with suppress(OSError):
            if is_sealed(self._data_path(name)):
                return super()._load_data(name)
        return None

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[Any]:
        with super()._open_for_write(filepath) as file:
            yield file
            file.flush()
            seal(file.name)


@contextmanager
def _sealed_cache() -> Iterator[None]:
    """Numba has no option for the class of its cache files, but looks it up as it decorates a function."""
    with global_compiler_lock:
        usual, caching.IndexDataCacheFile = caching.IndexDataCacheFile, _SealedFiles  # type: ignore[misc]
        try:
            yield
        finally:
            caching.IndexDataCacheFile = usual  # type: ignore[misc]


@cache
def _digest(folder: Path) -> str:
    sources = b"".join(
        path.read_bytes() for path in (*sorted(folder.glob("*.py")), _EQUATIONS, Path(__file__))
    )
    return hashlib.sha256(sources).hexdigest()[:10]


def c_function(signature: Any, function: Callable[..., Any]) -> int:
    """The address of `function` as machine code, compiled once in a process. Its arithmetic is a `fast_kernel`'s."""
    if function not in _c_functions:
        with global_compiler_lock:
            # Another thread may have compiled it while this one waited.
            if function not in _c_functions:
                _c_functions[function] = cached(partial(numba.cfunc, signature), function, fastmath=FAST_MATH)
    return cast(int, _c_functions[function].address)


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It releases the GIL, so `in_threads` runs it in parallel."""
    return cached(numba.njit, function, nogil=True)


def fast_kernel(function: Function) -> Function:
    """A `kernel` that makes no arrays, and so counts no references to them.

    Its arithmetic may be reordered and fused. Infinities and NaN still behave.
    """
    return cached(numba.njit, function, nogil=True, fastmath=FAST_MATH, _nrt=False, no_cfunc_wrapper=True)


def kernel_part(function: Function) -> Function:
    """A function for `fast_kernel`s to call. It has no way in from Python, which makes it quick to compile.

    It is always inlined. Otherwise a run that compiles and one that loads from the cache would call copies that
    were optimised differently, and one seed would give two sets of draws.
    """
    return register_jitable(
        fastmath=FAST_MATH, error_model="numpy", _nrt=False, no_cfunc_wrapper=True, forceinline=True
    )(function)


def in_threads(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """`work` on each item, in order. Plain threads, unlike Numba's own pool, are safe to nest and to fork.

    Each item sees the caller's context variables. The error raised is that of the first item that fails. An error,
    Ctrl-C or Cancel stops the other items the next time that they report `progress`.
    """
    items = list(items)
    if thread_count() == 1 or len(items) <= 1:
        return [work(item) for item in items]
    pool = ThreadPoolExecutor(thread_count())
    with stoppable() as stop:
        try:
            futures = [pool.submit(copy_context().run, work, item) for item in items]
            outcomes = [_result(future) for future in futures]
        except BaseException as error:
            stop.set()
            # Ctrl-C does not wait for the few items that are under way.
            pool.shutdown(wait=not isinstance(error, KeyboardInterrupt), cancel_futures=True)
            raise
    pool.shutdown()
    return outcomes


def _result(future: Future[Outcome]) -> Outcome:
    """On Windows, a wait with no time limit is deaf to Ctrl-C."""
    while not wait([future], timeout=0.1).done:
        raise_if_stopped()
    return future.result()
