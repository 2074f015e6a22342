"""One stock's assessment, as a worker does it. It takes and returns values, never a shared path."""

import hashlib
import json
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from bayes_surplus.assessment.outputs import COLUMNS, result_tables
from bayes_surplus.batch.stocks import BSM, CMSY, EMPIRICAL, WHOLE_STOCK, BatchStock
from bayes_surplus.errors import FitError, InputError
from bayes_surplus.keys.validation import to_plain
from bayes_surplus.methods.catalogue import method_named
from bayes_surplus.methods.running import quietly
from bayes_surplus.plumbing.files import read_bytes
from bayes_surplus.plumbing.versions import __version__, package_versions
from bayes_surplus.results.assessment import Assessment
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.folder import fit_files, write_manifest, write_tables
from bayes_surplus.results.kobe import QUADRANTS

_STATUS = ["MSY", "B_Bmsy", "F_Fmsy", *(f"p_{quadrant}" for quadrant in QUADRANTS)]
TABLES = {
    **{file: ["stock", *columns] for file, columns in COLUMNS.items()},
    "status.csv": ["stock", "scenario", "year", "catch", *_STATUS, "converged"],
    "failures.csv": ["stock", "scenario", "reason"],
}

# Neither matplotlib nor HDF5 is safe on the threads of a worker that has several.
_writing = threading.Lock()


@dataclass(frozen=True)
class Job:
    entry: BatchStock
    seed: int
    report: bool
    save_fits: bool
    version: str = __version__

    def fingerprint(self) -> str:
        """A digest of everything that decides this stock's tables."""
        stock = self.entry.stock
        data = stock and [stock.years, stock.catch.to_numpy(), stock.index.to_numpy(), stock.remarks]
        facts = [{**vars(self.entry), "stock": data}, self.seed, package_versions(), TABLES]
        return hashlib.sha256(json.dumps(to_plain(facts), sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Outcome:
    """The contents of a stock's folder, by relative path. It is `final` unless another try might differ."""

    files: dict[str, bytes]
    final: bool


def assess(job: Job) -> Outcome:
    """Fit the stock's scenarios. One that fails does not lose the others, and nor does a report that fails."""
    if job.version != __version__:
        raise FitError(f"the worker has bayes-surplus {__version__}. Install {job.version} on every worker.")
    entry = job.entry
    fits: dict[str, Fit] = {}
    final = True
    failures = dict(entry.failures)

    @contextmanager
    def attempt(name: str) -> Iterator[None]:
        nonlocal final
        try:
            yield
        except Exception as error:
            expected = name in (CMSY, BSM, EMPIRICAL) and isinstance(error, InputError | FitError)
            failures[name] = str(error) if expected else unexpected(error)
            final &= expected

    for name, keys in ((CMSY, entry.cmsy), (BSM, entry.bsm), (EMPIRICAL, entry.empirical)):
        if keys is not None:
            with attempt(name), quietly():
                fit = method_named(name.lower()).fit(entry.stock, **keys, seed=job.seed)
                fits[name] = replace(fit, name=name, warnings=(*fit.warnings, *entry.notes))
    files = {}
    if fits:
        standing = _standing_fit(entry, fits)
        summary = {"base_case": standing.name} if standing else {}
        assessment = Assessment(results=fits, stock=entry.name, failures=dict(failures), summary=summary)
        with attempt("report"), _writing:
            files = _captured(lambda folder: _write_extras(job, assessment, folder))
    files |= _captured(lambda folder: _write_tables(entry, fits, failures, folder))
    return Outcome(files, final)


def unfinished(job: Job, reason: str) -> Outcome:
    """The outcome of a job that no worker completed."""
    files = _captured(lambda folder: _write_tables(job.entry, {}, {WHOLE_STOCK: reason}, folder))
    return Outcome(files, final=False)


def unexpected(error: BaseException) -> str:
    return f"an unexpected {type(error).__name__} stopped it ({error}). Run the batch again to retry."


def describe_failure(scenario: str, reason: str) -> str:
    return f"{'The assessment' if scenario == WHOLE_STOCK else scenario} failed: {reason}"


def _captured(write: Callable[[Path], None]) -> dict[str, bytes]:
    """The files that `write` puts in a folder."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        write(Path(scratch))
        paths = (path for path in Path(scratch).rglob("*") if path.is_file())
        return {path.relative_to(scratch).as_posix(): read_bytes(path) for path in paths}


def _write_tables(entry: BatchStock, fits: dict[str, Fit], failures: dict[str, str], folder: Path) -> None:
    tables = result_tables(fits)
    tables["status.csv"] = _status(entry, fits)
    reasons = [(name, " ".join(reason.splitlines())) for name, reason in failures.items()]
    tables["failures.csv"] = pd.DataFrame(reasons, columns=["scenario", "reason"])
    named = {file: tables[file].assign(stock=entry.name).reindex(columns=TABLES[file]) for file in TABLES}
    write_tables(Assessment(results=fits, stock=entry.name), named, folder)


def _standing_fit(entry: BatchStock, fits: dict[str, Fit]) -> Fit | None:
    """The one result that stands for the stock: the first of Empirical, BSM and CMSY, unless force.cmsy is set."""
    order = (CMSY,) if entry.force_cmsy else (EMPIRICAL, BSM, CMSY)
    return next((fits[name] for name in order if name in fits), None)


def _status(entry: BatchStock, fits: dict[str, Fit]) -> pd.DataFrame:
    fit = _standing_fit(entry, fits)
    if fit is None:
        return pd.DataFrame()
    last = {"year": fit.stock.years[-1], "catch": fit.stock.catch.iloc[-1]}
    estimates = fit.summary()["estimate"][_STATUS].to_dict()
    return pd.DataFrame([{"scenario": fit.name, **last, **estimates, "converged": fit.converged}])


def _write_extras(job: Job, assessment: Assessment, folder: Path) -> None:
    if job.save_fits:
        files = fit_files(list(assessment))
        for name, fit in assessment.items():
            fit.save(folder / files[name])
        write_manifest(assessment, files, folder)
    if job.report:
        from bayes_surplus.report.build import write_reports

        write_reports(assessment, folder, review=False)
