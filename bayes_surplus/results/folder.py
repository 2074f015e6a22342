"""Reading a results folder, and the manifest that says which files make up its one run."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_surplus.errors import InputError
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.keys.validation import to_plain
from bayes_surplus.plumbing.files import (
    PathLike,
    checksum,
    file_stems,
    inert,
    read_bytes,
    write_csv,
    write_text,
)
from bayes_surplus.plumbing.spreadsheets import with_ascii_sentences
from bayes_surplus.results.assessment import Assessment
from bayes_surplus.results.comparison import compare
from bayes_surplus.results.netcdf import FORMAT_VERSION
from bayes_surplus.results.result import Result
from bayes_surplus.results.rule_advice import RuleAdvice
from bayes_surplus.results.storage import load

MANIFEST = "assessment.json"
_DESCRIPTION = ("stock", "note", "failures", "review", "advice")
# A spreadsheet that saves a table again may round it.
_ROUNDING = 1e-3


def fit_files(names: list[str]) -> dict[str, str]:
    """The file in which each scenario is saved."""
    return {name: f"{stem}.nc" for name, stem in file_stems(names).items()}


def write_tables(assessment: Assessment, tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Write each table as the CSV file of its name, with our own symbols in ASCII."""
    users_words = list(_users_words(assessment))
    for file, table in tables.items():
        write_csv(folder / file, with_ascii_sentences(table, users_words))


def _users_words(assessment: Assessment) -> Iterator[str]:
    """The names and notes that a sentence may quote."""
    yield from (assessment.stock, assessment.note, *assessment, *assessment.failures)
    yield from assessment.advice.get("ensembles", ())
    for result in assessment.values():
        data = result.data
        yield from (data.name, data.unit, data.note)
        if isinstance(data, Stock):
            yield from (*data.index_names, *data.covariates.columns)


def write_manifest(
    assessment: Assessment, files: Mapping[str, str], folder: Path, tables: Sequence[str] = ()
) -> None:
    """Record the saved fits and optional `tables` of this run, so that no others are taken for them."""
    record = {
        "format_version": FORMAT_VERSION,
        "fits": {name: files[name] for name in assessment},
        "checksums": {name: checksum(folder / files[name]) for name in assessment},
        "tables": tables,
        **{key: getattr(assessment, key) for key in _DESCRIPTION},
        "summary": assessment.summary,
        "rule_advice": {name: asdict(advice) for name, advice in assessment.rule_advice.items()},
    }
    write_text(folder / MANIFEST, json.dumps(to_plain(record), indent=2, ensure_ascii=False) + "\n")


def read_manifest(folder: Path) -> dict[str, Any]:
    """The manifest, whose files are all in `folder` itself. Format 1 has no checksums."""
    content = read_bytes(folder / MANIFEST)
    try:
        record = json.loads(content.decode("utf-8-sig"))
        return {
            "fits": {name: Path(file).name for name, file in record["fits"].items()},
            "checksums": dict(record.get("checksums", {})),
            "tables": [Path(file).name for file in record.get("tables", ()) if file.endswith(".csv")],
            **{key: record[key] for key in _DESCRIPTION},
            "summary": dict(record.get("summary", {})),
            "rule_advice": {name: RuleAdvice(**each) for name, each in record.get("rule_advice", {}).items()},
        }
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{folder / MANIFEST}: this file is damaged. Delete it to use all the fits in the folder."
        ) from None


def load_assessment(folder: PathLike) -> Assessment:
    """Open the results that `run` wrote to `folder`, or else all the saved fits in it.

    A folder in which a fit, or ``summary.csv``, is from another run than the rest is refused.
    """
    folder = Path(folder)
    if not (folder / MANIFEST).is_file():
        return _from_loose_fits(folder)
    manifest = read_manifest(folder)
    results = {name: load_listed(folder, manifest, name) for name in manifest["fits"]}
    for name, written in _written_estimates(folder / "summary.csv").items():
        for scenario, result in results.items():
            if inert(scenario) == name and not _agrees(result, written):
                raise _mixture(
                    folder, f"{manifest['fits'][scenario]} does not give the numbers in summary.csv"
                )
    return Assessment(
        results=results, **{key: manifest[key] for key in (*_DESCRIPTION, "summary", "rule_advice")}
    )


def load_listed(folder: Path, manifest: Mapping[str, Any], name: str) -> Result:
    """The scenario `name`, if its file is still the one that the run wrote."""
    path = folder / manifest["fits"][name]
    result = load(path)
    if name in manifest["checksums"] and manifest["checksums"][name] != checksum(path):
        raise _mixture(folder, f"{path.name} is not the fit that {MANIFEST} lists")
    return result


def _written_estimates(path: Path) -> dict[str, pd.Series]:
    with suppress(OSError, ValueError, KeyError):
        table = pd.read_csv(
            path, converters={"scenario": str}, dtype={"estimate": float}, index_col="quantity"
        )
        return {str(name): rows["estimate"] for name, rows in table.groupby("scenario")}
    return {}


def _agrees(result: Result, written: pd.Series) -> bool:
    own, theirs = result.summary()["estimate"].align(written, join="inner")
    return len(own) > 0 and np.allclose(own, theirs, rtol=_ROUNDING, atol=1e-6, equal_nan=True)


def _mixture(folder: Path, evidence: str) -> InputError:
    return InputError(
        f"{folder}: this folder mixes different runs: {evidence}. Run the assessment again, or delete "
        f"{MANIFEST} to use the fits in it as they are."
    )


def _from_loose_fits(folder: Path) -> Assessment:
    paths = sorted(folder.glob("*.nc")) if folder.is_dir() else []
    if not paths:
        raise InputError(f"{folder}: there are no saved fits here. Give the folder that run wrote.")
    results = compare({path.stem: load(path) for path in paths}).results
    data = next(iter(results.values())).data
    return Assessment(results=results, stock=data.name, note=data.note)
