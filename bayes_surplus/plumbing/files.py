"""Writing files safely: whole or not at all, under names and with cells that cannot do harm."""

import csv
import hashlib
import json
import os
import re
import time
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar
from uuid import uuid4

from bayes_surplus.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]
Outcome = TypeVar("Outcome")

_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)
_MAX_STEM_BYTES = 120
_SEAL = b"\nsha256:"
_SEAL_BYTES = len(_SEAL) + 64
# Lists the figures that the last report wrote, so that the next removes those and never the user's own.
FIGURE_LIST = ".written.json"
# The waits between tries, in seconds. A virus scanner or OneDrive lets go within these; Excel does not.
_PAUSES = (0.01, 0.03, 0.1, 0.2, 0.4, 0.8)


def patiently(action: Callable[[], Outcome]) -> Outcome:
    """Do something to a file, trying again for a moment if Windows refuses because another program holds it."""
    for pause in _PAUSES:
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()


def move(source: Path, target: Path) -> None:
    """Rename a file or a folder, in the place of any file at `target`."""
    patiently(lambda: source.replace(target))


def remove(path: Path) -> None:
    patiently(lambda: path.unlink(missing_ok=True))


def read_bytes(path: PathLike) -> bytes:
    """A file's content. One that cannot be read is not said to be damaged."""
    try:
        return patiently(Path(path).read_bytes)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror or error}). "
            "Close it in other programs, and check its permissions."
        ) from None


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it into place only if the block finishes."""
    target = Path(path)
    scratch = target.with_name(f".{uuid4().hex[:12]}.partial")
    with writing(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            move(scratch, target)
        finally:
            with suppress(OSError):
                scratch.unlink(missing_ok=True)


@contextmanager
def writing(target: Path) -> Iterator[None]:
    """Explain a failure to write `target`."""
    try:
        yield
    except OSError as error:
        held = "any file in it that" if os.path.isdir(target) else "it if it"  # noqa: PTH112 (it never raises)
        raise InputError(
            f"{target}: cannot be written ({error.strerror or error}). "
            f"Close {held} is open in another program, or choose another place."
        ) from None


def checksum(path: PathLike) -> str:
    """The SHA-256 of a file."""
    with patiently(lambda: Path(path).open("rb")) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def seal(path: PathLike) -> None:
    """Append a file's checksum to it. Readers of HDF5 and of pickles stop before that."""
    mark = _SEAL + checksum(path).encode()
    with patiently(lambda: Path(path).open("ab")) as file:
        file.write(mark)


def has_seal(content: bytes) -> bool:
    """Whether a file's content is byte for byte as `seal` left it."""
    digest = hashlib.sha256(memoryview(content)[:-_SEAL_BYTES]).hexdigest()
    return content.endswith(_SEAL + digest.encode())


def is_sealed(path: PathLike) -> bool:
    """Whether the file can be read, and `has_seal`."""
    try:
        return has_seal(Path(path).read_bytes())
    except OSError:
        return False


def figures_on_record(folder: Path) -> set[str]:
    """The files in a folder of figures that a report wrote."""
    try:
        listed = set(json.loads((folder / FIGURE_LIST).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return set()
    return {FIGURE_LIST, *{path.name for path in folder.glob("*.png")} & listed}


def write_text(path: PathLike, text: str) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_csv(path: PathLike, table: "pd.DataFrame") -> None:
    """Write a table without its row labels. Text that a spreadsheet would run gets a leading apostrophe."""
    rows = table.to_numpy(object, na_value="").tolist()
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(map(inert, row) for row in [table.columns, *rows])


def inert(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@"):
        return f"'{cell}"
    return cell


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """A file stem for each name that stays in its folder and is distinct on any file system."""
    stems: dict[str, str] = {}
    taken: set[str] = set()
    for name in names:
        stem = base = _plain_stem(name)
        count = 1
        while stem.casefold() in taken:
            count += 1
            stem = f"{base}_{count}"
        taken.add(stem.casefold())
        stems[name] = stem
    return stems


def _plain_stem(name: str) -> str:
    letters = unicodedata.normalize("NFC", name)
    kept = "".join(c if unicodedata.category(c)[0] in "LMN" or c in "-. " else "_" for c in letters)
    stem = kept.encode()[:_MAX_STEM_BYTES].decode(errors="ignore").strip("-._ ") or "unnamed"
    return f"_{stem}" if _WINDOWS_DEVICES.fullmatch(stem.split(".")[0]) else stem
