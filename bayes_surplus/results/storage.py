"""Saving and loading results as netCDF: arrays in groups, everything else as JSON in one attribute."""

import json
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import Any

import h5netcdf
import xarray as xr
from xarray.backends import H5NetCDFStore

from bayes_surplus._files import PathLike, atomic_path
from bayes_surplus.errors import InputError
from bayes_surplus.inputs.length_frequencies import LengthFrequencies
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.priors import ResolvedPrior
from bayes_surplus.results.convergence import Convergence
from bayes_surplus.results.result import Result
from bayes_surplus.settings.keys import to_plain
from bayes_surplus.settings.prior_specs import parse_prior

FORMAT_VERSION = 1

_DATA_GROUP = "input_data"
_KINDS: dict[str, tuple[str, str, type[Stock] | type[LengthFrequencies]]] = {
    "biomass": ("bayes_surplus.results.fit", "Fit", Stock),
    "length": ("bayes_surplus.results.length_fit", "LengthFit", LengthFrequencies),
}


def save(result: Result, path: PathLike) -> Path:
    data = result.data
    record = {
        "kind": result._KIND,
        "method": result.method,
        "name": result.name,
        "data": {"name": data.name, "unit": data.unit, "note": data.note, "remarks": data.remarks},
        "settings": result.settings,
        "priors": [{**vars(each), "prior": each.prior.to_spec()} for each in result.priors],
        "details": result._details,
        "estimates": result._estimates,
        "warnings": result.warnings,
        "convergence": asdict(result.convergence) if result.convergence else None,
        "sampling_seconds": result.sampling_seconds,
        "versions": result.versions,
    }
    attributes = {"format_version": FORMAT_VERSION, "bayes_surplus": json.dumps(to_plain(record))}
    groups = {**result._groups, _DATA_GROUP: data._to_dataset()}
    # DataTree.to_netcdf writes the same file, but spends a second importing Dask to look for a cluster.
    with atomic_path(path) as scratch, h5netcdf.File(scratch, "w") as file:
        file.attrs.update(attributes)
        for name, dataset in groups.items():
            dataset.dump_to_store(H5NetCDFStore(file.create_group(name), mode="w"))
    return Path(path)


def load(path: PathLike) -> Any:
    """Open a result that ``save`` or ``run`` wrote: a `Fit`, or a `LengthFit` for a length method."""
    if not Path(path).is_file():
        raise InputError(f"{path}: there is no such file. Check the name and the folder.")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            version = tree.attrs["format_version"]
            record = json.loads(tree.attrs["bayes_surplus"])
            groups = {name: node.to_dataset().load().drop_encoding() for name, node in tree.children.items()}
        if version <= FORMAT_VERSION:
            return _rebuild(record, groups)
    except (OSError, KeyError, ValueError, TypeError):
        raise InputError(
            f"{path}: this is not a fit saved by bayes-surplus, or it is damaged. "
            "Give a .nc file that save or run wrote, or run the scenario again."
        ) from None
    raise InputError(
        f"{path}: this file has format version {version}, and this release reads up to {FORMAT_VERSION}. "
        "Upgrade bayes-surplus."
    )


def _rebuild(record: dict[str, Any], groups: dict[str, xr.Dataset]) -> Result:
    module, class_name, data_type = _KINDS[record["kind"]]
    verdict = record["convergence"]
    return getattr(import_module(module), class_name)(
        data=data_type._from_dataset(groups.pop(_DATA_GROUP), **record["data"]),
        priors=tuple(
            ResolvedPrior(**{**each, "prior": parse_prior(each["prior"])}) for each in record["priors"]
        ),
        _groups=groups,
        _details=record["details"],
        _estimates={name: tuple(values) for name, values in record["estimates"].items()},
        warnings=tuple(record["warnings"]),
        convergence=Convergence(**{**verdict, "actions": tuple(verdict["actions"])}) if verdict else None,
        **{key: record[key] for key in ("method", "name", "settings", "sampling_seconds", "versions")},
    )
