"""The output folder. Each stock's folder appears whole or not at all, so a killed run can go on."""

import io
import json
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any
from uuid import uuid4

import pandas as pd

from bayes_surplus.batch.job import TABLES, Job, Outcome
from bayes_surplus.errors import InputError
from bayes_surplus.plumbing.files import (
    atomic_path,
    file_stems,
    move,
    read_bytes,
    remove,
    write_text,
    writing,
)
from bayes_surplus.plumbing.spreadsheets import WORKBOOK, write_workbook

OVERVIEW = "overview.html"
KOBE = "kobe.png"
_RECORD = "batch.json"
_SCRATCH = ".partial"


class Store:
    def __init__(self, folder: Path, names: Iterable[str]) -> None:
        self.folder = folder
        self.stocks = folder / "stocks"
        self.stems = file_stems(names)

    def folder_of(self, name: str) -> Path:
        return self.stocks / self.stems[name]

    def has(self, job: Job) -> bool:
        """Whether an earlier run left all that `job` would write, from the same inputs, seed and versions."""
        folder = self.folder_of(job.entry.name)
        try:
            record = json.loads((folder / _RECORD).read_text(encoding="utf-8"))
            return (
                record["fingerprint"] == job.fingerprint()
                and record["report"] >= job.report
                and record["save_fits"] >= job.save_fits
                and all((folder / file).stat().st_size == size for file, size in record["sizes"].items())
            )
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return False

    def prepare(self, pending: Sequence[Job]) -> None:
        """Remove what is about to be replaced, so that a run that is killed leaves nothing stale."""
        folders = [self.folder_of(job.entry.name) for job in pending]
        for folder in folders:
            if folder.exists() and not (folder / _RECORD).is_file() and not _is_empty(folder):
                raise InputError(f"{folder}: batch did not write this. Move it, or choose another folder.")
        with writing(self.folder):
            self._scratch().mkdir(parents=True)
        for file in (WORKBOOK, *TABLES, OVERVIEW, KOBE):
            with writing(self.folder / file):
                remove(self.folder / file)
        for folder in filter(Path.exists, folders):
            with writing(folder):
                move(folder, self._scratch())
        self.tidy()

    def put(self, job: Job, outcome: Outcome) -> None:
        record: dict[str, Any] = {
            "fingerprint": job.fingerprint() if outcome.final else None,
            "report": job.report,
            "save_fits": job.save_fits,
            "sizes": {file: len(content) for file, content in outcome.files.items()},
        }
        scratch, target = self._scratch(), self.folder_of(job.entry.name)
        for file, content in outcome.files.items():
            with atomic_path(scratch / file) as path:
                path.write_bytes(content)
        write_text(scratch / _RECORD, json.dumps(record, indent=2) + "\n")
        with writing(target):
            move(scratch, target)

    def join_tables(self, names: Sequence[str]) -> None:
        """Write each table for all of `names`, holding one stock's rows in memory at a time."""
        for file, columns in TABLES.items():
            with atomic_path(self.folder / file) as scratch, scratch.open("wb") as joined:
                joined.write(",".join(columns).encode() + b"\n")
                for name in names:
                    joined.write(read_bytes(self.folder_of(name) / file).partition(b"\n")[2])
        write_workbook(self.folder, list(TABLES))

    def read(self, file: str, name: str | None = None) -> pd.DataFrame:
        """A table of the stock `name`, or of the whole batch."""
        path = (self.folder if name is None else self.folder_of(name)) / file
        content = io.BytesIO(read_bytes(path))
        return pd.read_csv(content, dtype={"stock": str}, keep_default_na=False, na_values=[""])

    def tidy(self) -> None:
        shutil.rmtree(self.stocks / _SCRATCH, ignore_errors=True)

    def _scratch(self) -> Path:
        return self.stocks / _SCRATCH / uuid4().hex[:12]


def _is_empty(folder: Path) -> bool:
    return folder.is_dir() and not any(folder.iterdir())
