"""The keys of an assessment file's ``[data]`` table."""

from pathlib import Path
from typing import Any, Literal

from typing_extensions import TypedDict

from bayes_surplus.errors import InputError
from bayes_surplus.inputs.length_frequencies import LengthFrequencies
from bayes_surplus.inputs.lengths import read_lengths
from bayes_surplus.inputs.series import read_stock
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.settings.keys import closed


@closed
class DataKeys(TypedDict, total=False):
    catch: str
    index: str
    index_se: str
    lengths: str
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
    note = " ".join(filter(None, [note, keys.get("note")]))
    paths: Any = {key: folder / str(value) for key, value in keys.items() if key != "note"}
    needed = "catch" if kind == "stock" else "lengths"
    if needed not in paths:
        raise InputError(f'data: there is no {needed} file. Add {needed} = "FILE" under [data].')
    if kind == "lengths":
        return read_lengths(paths["lengths"], name=name, note=note)
    return read_stock(
        paths["catch"], paths.get("index"), paths.get("index_se"), name=name, unit=unit, note=note
    )
