"""The keys of an assessment file's ``[data]`` table. docs/data-files.md explains each."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Required

from pydantic import BeforeValidator, Field
from typing_extensions import TypedDict

from bayes_surplus.errors import InputError
from bayes_surplus.inputs.cells.workbooks import SUFFIXES
from bayes_surplus.inputs.length_frequencies import LengthFrequencies
from bayes_surplus.inputs.lengths import read_lengths
from bayes_surplus.inputs.series import read_stock
from bayes_surplus.inputs.source import LENGTH_KEYS, IndexKind
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.keys.validation import Positive, Whole, closed


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _as_table(value: Any) -> Any:
    """A path stands for ``{ file = path }``."""
    if not isinstance(value, str | Mapping) or value == "":
        raise InputError(
            f'{value!r} does not name one file. Give "data.csv", or {{ file = "data.xlsx", sheet = "A" }}.'
        )
    return {"file": value} if isinstance(value, str) else value


@closed
class ReadingKeys(TypedDict, total=False):
    """Under ``[data]`` these hold for every file that they can apply to; in a file's own table, for it alone."""

    sheet: str
    stock: str
    decimal: Literal[".", ","]
    encoding: str
    blank_catch: Literal["zero"]
    missing_catch: Literal["estimate"]
    date_order: Literal["day_first", "month_first"]
    class_width: Positive
    classes: Literal["midpoints", "lower", "upper"]
    year: Whole


@closed
class FileKeys(ReadingKeys, total=False):
    file: Required[str]
    columns: Annotated[list[str], BeforeValidator(_as_list), Field(min_length=1)]
    kind: IndexKind


File = Annotated[FileKeys, BeforeValidator(_as_table)]
Files = Annotated[list[File], BeforeValidator(_as_list)]


@closed
class DataKeys(ReadingKeys, total=False):
    catch: File
    index: Files
    index_se: Files
    covariate: Files
    lengths: File
    note: str


def read_data(
    kind: Literal["stock", "lengths"],
    keys: DataKeys,
    folder: Path,
    *,
    name: str = "",
    unit: str = "",
    note: str = "",
) -> Stock | LengthFrequencies:
    """Read what validated `keys` name, relative to `folder`. `unit` is that of the catch, if there is one."""
    needed = "catch" if kind == "stock" else "lengths"
    if needed not in keys:
        raise InputError(f'{needed}: this method needs a {needed} file. Add {needed} = "FILE" under [data].')
    note = " ".join(filter(None, [note, keys.get("note")]))
    shared = _shared_keys(kind, keys)
    if kind == "lengths":
        unit = unit if unit in ("cm", "mm") else ""
        return read_lengths(in_folder(keys["lengths"], folder), name=name, unit=unit, note=note, **shared)
    index, errors, covariate = (
        [in_folder(file, folder) for file in files]
        for files in (keys.get("index", []), keys.get("index_se", []), keys.get("covariate", []))
    )
    return read_stock(
        in_folder(keys["catch"], folder),
        index,
        errors,
        covariate=covariate,
        name=name,
        unit=unit,
        note=note,
        **shared,
    )


def _shared_keys(kind: str, keys: DataKeys) -> dict[str, Any]:
    """The keys under ``[data]`` that are for this kind of data. One that is for no file at all is refused."""
    owners = {"blank_catch": "catch", "missing_catch": "catch", **dict.fromkeys(LENGTH_KEYS, "lengths")}
    for key, owner in owners.items():
        if key in keys and owner not in keys:
            raise InputError(f"{key}: this applies to a {owner} file, and there is none. Remove it.")
    needed, other = ("catch", "lengths") if kind == "stock" else ("lengths", "catch")
    given: dict[str, Any] = dict(keys)
    shared = {
        key: given[key]
        for key in ReadingKeys.__annotations__
        if key in given and owners.get(key, needed) == needed
    }
    if (
        other in given
        and given[other]["file"].lower().endswith(SUFFIXES)
        and not given[needed]["file"].lower().endswith(SUFFIXES)
    ):
        shared.pop("sheet", None)
    if kind == "lengths" and other in given:
        shared.pop("stock", None)
    return shared


def in_folder(file: FileKeys, folder: Path) -> dict[str, Any]:
    path = folder / os.path.expanduser(file["file"])  # noqa: PTH111  (Path.expanduser raises on "~name.csv")
    if not os.path.exists(path):  # noqa: PTH110  (Path.exists raises on a name that is too long)
        path = folder / file["file"].replace("\\", "/")
    return {**file, "file": path}
