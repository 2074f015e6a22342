"""The results of one assessment file, and the folder that holds them."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bayes_surplus._attached import Plottable
from bayes_surplus._files import PathLike, file_stems, write_text
from bayes_surplus.errors import InputError
from bayes_surplus.results.comparison import Comparison, compare
from bayes_surplus.results.display import View
from bayes_surplus.results.netcdf import FORMAT_VERSION
from bayes_surplus.results.result import Result
from bayes_surplus.results.storage import load
from bayes_surplus.settings.keys import to_plain

MANIFEST = "assessment.json"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Assessment(Mapping[str, Any], Plottable):
    """What `run` returns: each scenario's result by name, as in ``assessment["M1"]``.

    Attributes
    ----------
    failures
        The reason, by scenario, why one has no result.
    review, advice
        The assessment file's ``[review]`` and ``[advice]`` tables, as written.
    """

    results: Mapping[str, Result]
    stock: str = ""
    note: str = ""
    failures: Mapping[str, str] = field(default_factory=dict)
    review: Mapping[str, Any] = field(default_factory=dict)
    advice: Mapping[str, Any] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Any:
        return self.results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    @property
    def comparison(self) -> Comparison:
        return Comparison(self.results)

    @property
    def ok(self) -> bool:
        """Whether every scenario has a result that converged."""
        return not self.failures and all(result.converged for result in self.results.values())

    def _view(self) -> View:
        view = self.comparison._view()
        failed = [f"{name} FAILED: {reason}" for name, reason in self.failures.items()]
        return View(view.title, [*failed, *view.caveats], view.sentences, view.tables)

    def __repr__(self) -> str:
        return self._view().text()

    def _repr_html_(self) -> str:
        return self._view().html()


def fit_files(names: list[str]) -> dict[str, str]:
    """The file in which each scenario is saved."""
    return {name: f"{stem}.nc" for name, stem in file_stems(names).items()}


def write_manifest(
    assessment: Assessment, files: Mapping[str, str], folder: Path, tables: Sequence[str] = ()
) -> None:
    """Record the saved fits and optional `tables` of this run, so that stale files beside them are not read."""
    record = {
        "format_version": FORMAT_VERSION,
        "fits": {name: files[name] for name in assessment},
        "tables": tables,
        **{key: getattr(assessment, key) for key in ("stock", "note", "failures", "review", "advice")},
    }
    write_text(folder / MANIFEST, json.dumps(to_plain(record), indent=2, ensure_ascii=False) + "\n")


def tables_on_record(folder: Path) -> set[str]:
    """The optional tables that the last run wrote to `folder`."""
    try:
        listed = set(json.loads((folder / MANIFEST).read_text(encoding="utf-8-sig"))["tables"])
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    return {path.name for path in folder.glob("*.csv")} & listed


def load_assessment(folder: PathLike) -> Assessment:
    """Open the results that `run` wrote to `folder`, or else all the saved fits in it."""
    folder = Path(folder)
    if not (folder / MANIFEST).is_file():
        return _from_loose_fits(folder)
    try:
        record = json.loads((folder / MANIFEST).read_text(encoding="utf-8-sig"))
        files = {name: folder / Path(file).name for name, file in record["fits"].items()}
        rest = {key: record[key] for key in ("stock", "note", "failures", "review", "advice")}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{folder / MANIFEST}: this file is damaged. Delete it to use all the fits in the folder."
        ) from None
    return Assessment(results={name: load(path) for name, path in files.items()}, **rest)


def _from_loose_fits(folder: Path) -> Assessment:
    paths = sorted(folder.glob("*.nc")) if folder.is_dir() else []
    if not paths:
        raise InputError(f"{folder}: there are no saved fits here. Give the folder that run wrote.")
    results = compare({path.stem: load(path) for path in paths}).results
    data = next(iter(results.values())).data
    return Assessment(results=results, stock=data.name, note=data.note)
