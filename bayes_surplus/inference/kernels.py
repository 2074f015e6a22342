"""Each kind of factor as machine code. It is made on first use, kept on disk, and serves all data.

There are two caches. A `Program` is filed here under the source code that it came from, which saves loading SymPy.
Numba files the machine code under the program, so that kinds with the same program share it.
"""

import hashlib
import inspect
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numba
import platformdirs
from numba.core.ccallback import CFunc

from bayes_surplus.errors import InputError
from bayes_surplus.inference import codegen
from bayes_surplus.inference.program import Program
from bayes_surplus.inference.tables import Inputs
from bayes_surplus.plumbing import algebra
from bayes_surplus.plumbing.compiling import cached
from bayes_surplus.plumbing.factors import Factor, mapped
from bayes_surplus.plumbing.files import write_text
from bayes_surplus.plumbing.progress import progress


class Kernel(NamedTuple):
    """`function` has the `codegen.SIGNATURE`."""

    program: Program
    function: CFunc


_known: dict[str, Kernel] = {}
_compiling = threading.Lock()


def kernel_for(factor: Factor, inputs: Inputs) -> Kernel:
    functions: list[Callable[..., object]] = [factor.function, kernel_for]

    def named(value: Any) -> Any:
        if not callable(value):
            return value
        functions.append(value)
        return value.__qualname__

    kind = f"{factor.function.__module__}.{factor.function.__qualname__}{mapped(inputs.pattern, named)}"
    with _compiling:
        if kind not in _known:
            folders = {Path(inspect.getfile(each)).parent for each in functions}
            key = _hash(kind, *map(_sources, sorted(folders)), _text_of(Path(algebra.__file__)))
            file = _folder() / f"{key}.txt"
            _known[kind] = _stored(file) or _made(file, factor, inputs)
        return _known[kind]


def _hash(*texts: str) -> str:
    return hashlib.sha256("".join(texts).encode()).hexdigest()[:24]


@cache
def _text_of(file: Path) -> str:
    return file.read_text("utf-8")


@cache
def _sources(folder: Path) -> str:
    """A hash of the code in a folder and below it."""
    return _hash(*(file.read_text("utf-8") for file in sorted(folder.rglob("*.py"))))


def _folder() -> Path:
    """Beside Numba's own cache if that was moved, or else in the user's."""
    moved = os.environ.get("NUMBA_CACHE_DIR")
    return Path(moved, "bayes-surplus") if moved else platformdirs.user_cache_path("bayes-surplus")


def _stored(file: Path) -> Kernel | None:
    """The file holds the program's hash, which shows damage, and then the program."""
    with suppress(OSError, ValueError):
        checksum, program_json = file.read_text("utf-8").splitlines()
        if _hash(program_json) == checksum:
            return _compiled(program_json)
    return None


def _made(file: Path, factor: Factor, inputs: Inputs) -> Kernel:
    with progress("Compiling the model (first use only)"):
        from bayes_surplus.inference.derivatives import program_of

        program_json = program_of(factor.function, inputs.pattern, inputs.columns).to_json()
        # A cache that cannot be written costs only the next run's compiling.
        with suppress(InputError):
            write_text(file, f"{_hash(program_json)}\n{program_json}\n")
        return _compiled(program_json)


@cache
def _compiled(program_json: str) -> Kernel:
    function = codegen.function_for(program_json)
    function.__qualname__ = f"factor_{_hash(program_json)}"
    return Kernel(Program.from_json(program_json), cached(partial(numba.cfunc, codegen.SIGNATURE), function))
