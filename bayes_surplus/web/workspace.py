"""One browser tab's work: a private folder with its assessment file and data, and the fits made so far."""

import io
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import tomli_w

from bayes_surplus.assessment import runner
from bayes_surplus.assessment.file import AssessmentFile, read_assessment
from bayes_surplus.assessment.template import name_from, suggested
from bayes_surplus.assessment.writing import write_results
from bayes_surplus.errors import FitError, InputError, located
from bayes_surplus.inputs import limits
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.inputs.text import read_bytes, read_toml
from bayes_surplus.keys.validation import validate_keys
from bayes_surplus.plumbing.files import move, write_text
from bayes_surplus.plumbing.progress import progress
from bayes_surplus.plumbing.spreadsheets import WORKBOOK
from bayes_surplus.results.assessment import Assessment
from bayes_surplus.results.folder import fit_files
from bayes_surplus.results.result import Result
from bayes_surplus.settings.data import DataKeys, in_folder, read_data
from bayes_surplus.web import columns
from bayes_surplus.web import document as edits
from bayes_surplus.web.columns import Sheet
from bayes_surplus.web.document import Document

FILE = "assessment.toml"
_MOST_FILES = 100
# Fits kept beyond one a scenario, so that going back to a prior is instant.
_SPARE_FITS = 6


class Workspace:
    """
    Attributes
    ----------
    document
        The assessment file as the user has edited it, valid or not.
    stock, plan
        The data and the whole file as they were read; None while there is a `fault`.
    """

    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="bayes-surplus-", ignore_cleanup_errors=True)
        self.folder = Path(self._scratch.name)
        (self.folder / "data").mkdir()
        self.document: Document = {"data": {}, "scenarios": {}}
        self.sheets: list[Sheet] = []
        self.stock: Stock | None = None
        self.plan: AssessmentFile | None = None
        self.fault = ""
        self.failures: dict[str, str] = {}
        self._fits: list[Result] = []
        self._matched: tuple[AssessmentFile | None, list[Result], dict[str, Result]] = (None, [], {})

    def close(self) -> None:
        self._scratch.cleanup()

    @property
    def data(self) -> dict[str, Any]:
        return self.document.setdefault("data", {})

    @property
    def scenarios(self) -> dict[str, dict[str, Any]]:
        return self.document.setdefault("scenarios", {})

    @property
    def text(self) -> str:
        return tomli_w.dumps(self.document)

    def in_plain_words(self, message: object) -> str:
        """Without the private folder, which means nothing to the user."""
        return re.sub(rf"{re.escape(str(self.folder))}[/\\]((data|upload)[/\\]|{FILE}, )?", "", str(message))

    def open(self, file: Path) -> None:
        """Start again from an assessment file of the user's own choosing, with copies of its data."""
        copies: dict[Path, str] = {}

        def copied(name: str) -> str:
            path = in_folder({"file": name}, file.parent)["file"]
            names = (f"{number}_{path.name}" if number else path.name for number in count())
            return copies.setdefault(path, next(each for each in names if each not in copies.values()))

        document = edits.flattened(read_toml(file))
        edits.confine(document, copied)
        self.sheets = []
        for path, name in copies.items():
            self._store(name, read_bytes(path))
        self.document = document

    def upload(self, files: Mapping[str, Path]) -> None:
        """Take in data files, an assessment file, or a zip of both. One that is refused does not lose the others."""
        refused: list[str] = []

        @contextmanager
        def attempt() -> Iterator[None]:
            try:
                yield
            except InputError as error:
                refused.append(str(error))

        contents: dict[str, bytes] = {}
        for name, path in files.items():
            with attempt():
                contents |= _unzipped(name, read_bytes(path))
        settings = {name: contents.pop(name) for name in list(contents) if name.lower().endswith(".toml")}
        for name, content in contents.items():
            with attempt():
                named = {table["file"] for _, table in edits.file_tables(self.document)}
                for sheet in self._store(name, content):
                    if not settings and sheet.keys["file"] not in named:
                        with attempt():
                            columns.take_in(sheet, self.data)
        for name, content in settings.items():
            with attempt():
                self.rewrite(content, name)
        if refused:
            raise InputError("\n".join(refused))

    def rewrite(self, content: bytes, name: str = "edited.toml") -> None:
        """Replace the assessment file by one from the browser, which may name only files that were uploaded."""
        (path := self.folder / _bare(name)).write_bytes(content)
        read = read_toml(path)
        with located(_bare(name)):
            document = edits.flattened(read)
            edits.confine(document, _bare)
        self.document = document

    def remove(self, sheet: Sheet) -> None:
        columns.forget(sheet, self.data)
        self.sheets.remove(sheet)

    def add(self, names: list[str]) -> str:
        """Add scenarios as ``init`` writes them, or of a bare method. Returns the first one's name."""
        if self.stock is None:
            raise InputError("There are no data yet. Drop in a file with the catch, or open an example.")
        offered, added = edits.flattened(suggested(self.stock))["scenarios"], {}
        r = next((own["r"] for own in self.scenarios.values() if "r" in own), offered["CMSY"]["r"])
        for name in names:
            added[edits.unused_name(self.document, name)] = deepcopy(
                {**offered.get(name, {"method": name}), "r": r}
            )
        self.scenarios.update(added)
        return next(iter(added))

    def check(self) -> None:
        """Read the file as it now stands."""
        self.stock, self.plan, self.fault, self.failures = None, None, "", {}
        try:
            self._read()
        except InputError as error:
            self.fault = str(error)

    def _read(self) -> None:
        for _, table in edits.file_tables(self.document):
            if not (self.folder / table["file"]).is_file():
                raise InputError(
                    f"{Path(table['file']).name}: the assessment file names it. Drop that file in too."
                )
        if "catch" in self.data:
            keys = validate_keys(DataKeys, self.data)
            title = self.document.setdefault("stock", name_from(Path(keys["catch"]["file"])))
            labels = {key: self.document.get(key, "") for key in ("unit", "note")}
            stock = read_data("stock", keys, self.folder, name=title, **labels)
            self.stock = stock if isinstance(stock, Stock) else None
            if not self.scenarios and not self.document.get("advice"):
                self.add(["Empirical"])
        elif not any(role in ("catch", "lengths") for role, _ in edits.file_tables(self.document)):
            if self.sheets:
                raise InputError(
                    'No column is taken for the catch. Choose "Catch" for one, or drop in its file.'
                )
            return
        write_text(self.folder / FILE, self.text)
        self.plan = read_assessment(self.folder / FILE)

    def results(self, plan: AssessmentFile | None = None) -> dict[str, Result]:
        """The fits that are just what the scenarios now ask for."""
        if not (plan := plan or self.plan):
            return {}
        # The page asks ten times a second during a fit, and matching afresh would hold up the sampler.
        fits, (last_plan, last_fits, found) = self._fits, self._matched
        if plan is not last_plan or fits is not last_fits:
            self._matched = plan, fits, (found := self._match(plan))
        return dict(found)

    def _match(self, plan: AssessmentFile) -> dict[str, Result]:
        found: dict[str, Result] = {}
        for scenario in plan.run_order(list(plan.scenarios)):
            with suppress(FitError, InputError, StopIteration):
                keys = runner.resolved_keys(scenario, found)
                alike = sorted(self._fits, key=lambda fit: fit.name != scenario.name)
                fit = next(each for each in alike if runner.is_current(each, scenario, keys))
                if fit.name != scenario.name:
                    self._fits.append(fit := replace(fit, name=scenario.name))
                found[scenario.name] = fit
        return {name: found[name] for name in plan.scenarios if name in found}

    def fit(self, plan: AssessmentFile, first: str) -> None:
        """Fit each scenario of `plan` that has no result."""
        failures, results = self.failures, self.results(plan)
        for scenario in plan.run_order(sorted(plan.scenarios, key=lambda name: name != first)):
            if scenario.name not in results:
                try:
                    with progress(scenario.name):
                        results[scenario.name] = runner.fit_scenario(scenario, results)
                except Exception as error:
                    failures[scenario.name] = runner.failure_reason(error)
                else:
                    spare = [fit for fit in self._fits if fit not in results.values()][-_SPARE_FITS:]
                    self._fits = [*spare, *results.values()]

    def assessment(self, plan: AssessmentFile) -> Assessment:
        """What ``run`` would return, of the scenarios that are fitted so far."""
        return Assessment(
            results=self.results(plan),
            failures=dict(self.failures),
            stock=plan.stock,
            note=plan.note,
            review=plan.review,
            advice=plan.advice,
            summary=plan.summary,
            rule_advice=plan.rule_advice,
        )

    def download(self, plan: AssessmentFile, what: str) -> Path:
        """The file behind one of the page's buttons: "summary", "report", "tables" or "assessment"."""
        if what == "assessment":
            return self.bundle()
        written = self.write(plan, report=what != "tables")
        return written.with_name("executive_summary.docx") if what == "summary" else written

    def write(self, plan: AssessmentFile, report: bool) -> Path:
        """Write what ``run`` writes, fitting first whatever has no result, and return the file to download."""
        self.fit(plan, "")
        shutil.rmtree(folder := self.folder / "results", ignore_errors=True)
        folder.mkdir()
        results, files = self.results(plan), fit_files(list(plan.scenarios))
        for name, result in results.items():
            result.save(folder / files[name])
        write_results(self.assessment(plan), files, folder, report)
        if report:
            return folder / "report.docx"
        tables = [*folder.glob("*.csv"), *folder.glob(WORKBOOK)]
        return _zipped(self.folder / "tables.zip", {path.name: path for path in tables})

    def bundle(self) -> Path:
        """The assessment file with its data."""
        named = {table["file"] for _, table in edits.file_tables(self.document)}
        return _zipped(self.folder / "assessment.zip", {name: self.folder / name for name in (FILE, *named)})

    def _store(self, name: str, content: bytes) -> list[Sheet]:
        path = self.folder / "data" / _bare(name)
        (trial := self.folder / "upload" / path.name).parent.mkdir(exist_ok=True)
        trial.write_bytes(content)
        # Read where it is, so that a damaged file does not replace a sound one of its name.
        new = [replace(sheet, path=path) for sheet in columns.sheets_of(trial)]
        move(trial, path)
        self.sheets = [*(sheet for sheet in self.sheets if sheet.path != path), *new]
        return new


def _bare(name: str) -> str:
    """A file's own name, without folders and without what a file system refuses."""
    last = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1]).strip(". ")
    return last.encode(errors="replace")[-200:].decode(errors="ignore") or "unnamed"


def _unzipped(name: str, content: bytes) -> dict[str, bytes]:
    if not name.lower().endswith(".zip"):
        return {name: content}
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [
                each for each in archive.infolist() if not each.is_dir() and "__MACOSX" not in each.filename
            ]
            limits.check_limit(name, len(members), _MOST_FILES, "files")
            limits.check_limit(
                name, sum(each.file_size for each in members) / 1e6, limits.UNPACKED_MB, "MB unpacked"
            )
            return {each.filename: archive.read(each) for each in members}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        raise InputError(
            f"{name}: this zip is damaged or has a password. Drop in the files themselves."
        ) from None


def _zipped(path: Path, files: Mapping[str, Path]) -> Path:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, file in files.items():
            archive.write(file, name)
    return path
