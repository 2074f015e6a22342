"""The file of a saved result: arrays in netCDF groups, everything else as JSON in one attribute, and a seal."""

import io
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import h5netcdf
import h5py
import xarray as xr
from xarray.backends import H5NetCDFStore

from bayes_surplus.errors import InputError
from bayes_surplus.plumbing.files import PathLike, atomic_path, has_seal, read_bytes, seal
from bayes_surplus.results import format_1

FORMAT_VERSION = 3
DATA_GROUP = "input_data"

# What every netCDF program takes as a name. Users' names come in through ones like "catchability[NAME]".
_VALID_NAME = re.compile(r"\w[^/\x00-\x1f\x7f\ud800-\udfff]{0,62}(?<! )")


class UnreadableError(InputError):
    """The file may well be sound, but another program holds it, or it is from a later release."""


class Contents(NamedTuple):
    record: dict[str, Any]
    groups: dict[str, xr.Dataset]


def write(path: PathLike, record: Mapping[str, Any], groups: Mapping[str, xr.Dataset]) -> Path:
    aliases = {name: _aliases(dataset) for name, dataset in groups.items()}
    record = {**record, "aliases": {name: each for name, each in aliases.items() if each}}
    with atomic_path(path) as scratch:
        # DataTree.to_netcdf writes the same file, but spends a second importing Dask to look for a cluster.
        with h5netcdf.File(scratch, "w") as file:
            file.attrs.update({"format_version": FORMAT_VERSION, "bayes_surplus": json.dumps(record)})
            for name, dataset in groups.items():
                store = H5NetCDFStore(file.create_group(name), mode="w")
                dataset.rename(aliases[name]).dump_to_store(store)
        seal(scratch)
    return Path(path)


def _aliases(dataset: xr.Dataset) -> dict[str, str]:
    """What to store in place of each name that netCDF cannot hold."""
    names = map(str, dict.fromkeys([*dataset.variables, *dataset.dims]))
    return {name: f"renamed_{at}" for at, name in enumerate(names) if not _VALID_NAME.fullmatch(name)}


def read(path: PathLike) -> Contents:
    """What `write` was given, from a file of any format so far. Damage is a ``ValueError`` or another of HDF5's."""
    # HDF5 is given the bytes and not the path, at which it would refuse a file that another program has locked.
    try:
        content = read_bytes(path)
    except InputError as error:
        raise UnreadableError(str(error)) from None
    # HDF5 trusts a file, and can loop for ever on a damaged one, so it sees none that has not been checked.
    if not (sealed := has_seal(content)):
        format_1.check_heaps(content)
    with h5py.File(io.BytesIO(content)) as file:
        attributes = dict(file.attrs)
    if (version := attributes["format_version"]) > FORMAT_VERSION:
        raise UnreadableError(
            f"{path}: this file has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade bayes-surplus."
        )
    if version > 1 and not sealed:
        raise ValueError("The seal is broken.")
    record = json.loads(attributes["bayes_surplus"])
    with xr.open_datatree(io.BytesIO(content), engine="h5netcdf") as tree:
        groups = {name: node.to_dataset().load().drop_encoding() for name, node in tree.children.items()}
    if version == 1:
        format_1.check_values(record, groups)
        record = format_1.migrate(record)
    for group, aliases in record.pop("aliases").items():
        groups[group] = groups[group].rename({alias: name for name, alias in aliases.items()})
    return Contents(record, groups)
