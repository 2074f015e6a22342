"""The file of a saved result: arrays in netCDF groups, and everything else as JSON in one attribute."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import h5netcdf
import xarray as xr
from xarray.backends import H5NetCDFStore

from bayes_surplus._files import PathLike, atomic_path

FORMAT_VERSION = 1
DATA_GROUP = "input_data"


class Contents(NamedTuple):
    record: dict[str, Any]
    groups: dict[str, xr.Dataset]
    version: int = FORMAT_VERSION


def write(path: PathLike, record: Mapping[str, Any], groups: Mapping[str, xr.Dataset]) -> Path:
    # DataTree.to_netcdf writes the same file, but spends a second importing Dask to look for a cluster.
    with atomic_path(path) as scratch, h5netcdf.File(scratch, "w") as file:
        file.attrs.update({"format_version": FORMAT_VERSION, "bayes_surplus": json.dumps(record)})
        for name, dataset in groups.items():
            dataset.dump_to_store(H5NetCDFStore(file.create_group(name), mode="w"))
    return Path(path)


def read(path: PathLike) -> Contents:
    with xr.open_datatree(path, engine="h5netcdf") as tree:
        groups = {name: node.to_dataset().load().drop_encoding() for name, node in tree.children.items()}
        return Contents(json.loads(tree.attrs["bayes_surplus"]), groups, tree.attrs["format_version"])
