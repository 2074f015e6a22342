"""Each kind of factor as machine code. It is made on first use, kept on disk, and serves all data."""

import hashlib
import importlib.util
import inspect
import os
import sys
import tempfile
import threading
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numba
import platformdirs

from bayes_surplus.errors import InputError
from bayes_surplus.inference import native
from bayes_surplus.inference.columns import Table
from bayes_surplus.plumbing import algebra
from bayes_surplus.plumbing.compiling import FAST_MATH, cached
from bayes_surplus.plumbing.factors import Factor, mapped
from bayes_surplus.plumbing.files import write_text
from bayes_surplus.plumbing.progress import progress


class Kernels(NamedTuple):
    """A factor's three loops over its rows, each a `native.LOOP`.

    A factor with no residual in the states has only the first.

    Attributes
    ----------
    density
        Returns the log density, and adds its gradient.
    linearise
        Adds the normal approximation of the term, as a function of the states, to a system of `banded`.
    linearise_back
        Given the gradient of something in that system, adds its gradient in the point.
    joined
        The columns of the states that the approximation joins.
    """

    density: Any
    linearise: Any
    linearise_back: Any
    joined: list[int]


_known: dict[str, Kernels] = {}
_compiling = threading.Lock()


def kernels_for(factor: Factor, table: Table) -> Kernels:
    functions: list[Any] = [factor.function, kernels_for]

    def named(value: Any) -> Any:
        functions.extend([value] * callable(value))
        return value.__qualname__ if callable(value) else value

    kind = f"{factor.function.__module__}.{factor.function.__qualname__}{mapped(table.inputs, named)}"
    with _compiling:
        if kind not in _known:
            folders = {Path(inspect.getfile(each)).parent for each in functions}
            key = _hash(kind, *map(_sources, sorted(folders)), inspect.getsource(algebra))
            _known[kind] = _stored(key) or _made(key, factor, table)
        return _known[kind]


def _hash(*texts: str) -> str:
    return hashlib.sha256("".join(texts).encode()).hexdigest()[:24]


@cache
def _sources(folder: Path) -> str:
    return _hash(*(path.read_text("utf-8") for path in sorted(folder.glob("*.py"))))


@cache
def _folder() -> Path:
    """Beside Numba's own cache if that was moved, or else in the user's; a temporary folder if neither will do."""
    moved = os.environ.get("NUMBA_CACHE_DIR")
    folder = Path(moved, "bayes-surplus") if moved else platformdirs.user_cache_path("bayes-surplus")
    with suppress(InputError):
        write_text(folder / "README.txt", "Compiled parts of the model. They are made again if deleted.\n")
        return folder
    return Path(tempfile.mkdtemp(prefix="bayes-surplus-"))


def _stored(key: str) -> Kernels | None:
    """The loops are filed under their own hash, which shows damage and outlives edits that leave them alone."""
    with suppress(OSError, ValueError):
        name = (_folder() / f"{key}.txt").read_text("utf-8")
        if _hash((_folder() / name / "loops.py").read_text("utf-8")) == name:
            return _compiled(name)
    return None


def _made(key: str, factor: Factor, table: Table) -> Kernels:
    with progress("Compiling the model (first use only)"):
        from bayes_surplus.inference.derivatives import source

        code = source(factor.function, table.inputs, table.columns)
        write_text(_folder() / f"{key}.txt", name := _hash(code))
        if found := _stored(key):
            return found
        write_text(_folder() / name / "loops.py", code)
        return _compiled(name)


@cache
def _compiled(name: str) -> Kernels:
    found: Any = importlib.util.spec_from_file_location(
        f"bayes_surplus_{name}", _folder() / name / "loops.py"
    )
    module = sys.modules[found.name] = importlib.util.module_from_spec(found)
    exec(compile(Path(found.origin).read_text("utf-8"), found.origin, "exec"), vars(module))
    density, linearise, back = (
        cached(partial(numba.cfunc, native.LOOP), loop, fastmath=FAST_MATH) if loop else None
        for loop in map(vars(module).get, Kernels._fields[:3])
    )
    return Kernels(density, linearise, back, module.JOINED)
