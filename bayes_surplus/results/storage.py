"""Rebuilding a result from its file."""

from pathlib import Path
from typing import Any

from bayes_surplus.errors import InputError
from bayes_surplus.inputs.length_frequencies import LengthFrequencies
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.keys.prior_specs import parse_prior
from bayes_surplus.plumbing.files import PathLike
from bayes_surplus.priors import ResolvedPrior
from bayes_surplus.results import netcdf, parts
from bayes_surplus.results.convergence import Convergence
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.length_fit import LengthFit
from bayes_surplus.results.netcdf import DATA_GROUP, Contents
from bayes_surplus.results.result import Result


def load(path: PathLike) -> Any:
    """Open a result that ``save`` or ``run`` wrote: a `Fit`, or a `LengthFit` for a length method."""
    if not Path(path).is_file():
        raise InputError(f"{path}: there is no such file. Check the name and the folder.")
    try:
        return _rebuild(netcdf.read(path))
    except netcdf.UnreadableError:
        raise
    except Exception:  # HDF5, xarray and JSON each have several ways to meet damage.
        pass
    raise InputError(
        f"{path}: this file is damaged, or was changed by another program, or is not a fit saved by "
        "bayes-surplus. Give a .nc file as save or run wrote it, or run the scenario again."
    )


def _rebuild(contents: Contents) -> Result:
    record, groups = contents
    verdict, saved = record["convergence"], {**record["details"], **groups}
    common = {
        "posterior": groups["posterior"],
        "priors": tuple(
            ResolvedPrior(**{**each, "prior": parse_prior(each["prior"])}) for each in record["priors"]
        ),
        "_estimates": {name: tuple(values) for name, values in record["estimates"].items()},
        "warnings": tuple(record["warnings"]),
        "convergence": Convergence(**{**verdict, "actions": tuple(verdict["actions"])}) if verdict else None,
        **{key: record[key] for key in ("method", "name", "settings", "sampling_seconds", "versions")},
    }
    if record["kind"] == "length":
        analysis = parts.SprAnalysis.among(saved) or parts.GrowthAnalysis.among(saved)
        if analysis is None:
            raise KeyError("analysis")
        lengths = LengthFrequencies._from_dataset(groups[DATA_GROUP], **record["data"])
        return LengthFit(data=lengths, analysis=analysis, **common)
    return Fit(
        data=Stock._from_dataset(groups[DATA_GROUP], **record["data"]),
        dynamics=parts.Dynamics.among(saved) or parts.Dynamics(),
        sampling=parts.Sampling.among(saved),
        pair_search=parts.PairSearch.among(saved),
        feasibility=parts.Feasibility.among(saved),
        _resolved_model=parts.SavedModel(record["model"]) if record["model"] is not None else None,
        **common,
    )
