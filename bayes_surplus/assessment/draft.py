"""A run is written to a draft folder and then published, so that a results folder is always one whole run."""

import os
import shutil
import time
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from uuid import uuid4

from bayes_surplus.errors import AssessmentWarning, InputError
from bayes_surplus.plumbing.files import figures_on_record, move, patiently, remove, writing
from bayes_surplus.plumbing.spreadsheets import WORKBOOK
from bayes_surplus.plumbing.text import listing
from bayes_surplus.results.folder import MANIFEST, read_manifest

EARLIER = "earlier-run"
# What a run may write beside the files that its manifest lists.
_REPORTS = (
    "report.html",
    "report.docx",
    "executive_summary.html",
    "executive_summary.docx",
    "advice.csv",
    WORKBOOK,
)
_SWAP = ".swap"
_DRAFTS = "unfinished-????????-??????-????"


class Draft:
    """A new folder, `path`, inside the results folder. It stays there if the run stops."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.started = time.time()
        self.path = folder / f"unfinished-{time.strftime('%Y%m%d-%H%M%S')}-{uuid4().hex[:4]}"
        with writing(folder):
            self.path.mkdir(parents=True)

    def publish(self) -> None:
        """Put the draft in the place of the folder's run: all of it or, if a file is locked, none."""
        written = [path.relative_to(self.path) for path in self.path.rglob("*") if path.is_file()]
        new = [file for file in written if file.parts[0] != _SWAP]
        fits, by_products = self._published()
        reports = [Path(file) for file in _REPORTS if (self.folder / file).is_file()]
        aside = [file for file in (*fits, *reports) if file not in new]
        changes: dict[Path, Path | None] = {
            self.folder / EARLIER / file: self.folder / file for file in aside
        }
        # The manifest goes first and the fits last: however the swap is cut short, their checksums then differ.
        changes[self.folder / MANIFEST] = self.path / MANIFEST
        changes |= {self.folder / file: None for file in (*aside, *by_products) if file not in new}
        for file in sorted(new, key=lambda file: file.suffix == ".nc"):
            changes[self.folder / file] = self.path / file
        _swap(changes, self.path / _SWAP)
        for draft in self.folder.glob(_DRAFTS):
            with suppress(OSError):
                if draft == self.path or draft.stat().st_mtime < self.started:
                    patiently(partial(shutil.rmtree, draft))
        if aside:
            warnings.warn(
                f"{listing(aside)} came from an earlier run that this one does not repeat, and moved to "
                f"{self.folder / EARLIER}.",
                AssessmentWarning,
                stacklevel=4,
            )

    def abandon(self) -> str:
        """Keep what was finished, and say where. A run with all its fits is published if it replaces none."""
        if not any(self.path.glob("*.nc")):
            shutil.rmtree(self.path, ignore_errors=True)
            return ""
        if (self.path / MANIFEST).is_file() and not (self.folder / MANIFEST).exists():
            with suppress(InputError):
                self.publish()
                return f"The fits and their tables are in {self.folder}."
        return f"The finished fits are in {self.path}. The rest of {self.folder} is as it was."

    def _published(self) -> tuple[list[Path], list[Path]]:
        """The files that the folder's run is known to have written: its fits, and its tables and figures."""
        fits: list[Path] = []
        others = [Path("figures", file) for file in figures_on_record(self.folder / "figures")]
        with suppress(InputError):
            manifest = read_manifest(self.folder)
            fits += map(Path, manifest["fits"].values())
            others += map(Path, manifest["tables"])
        return self._existing(fits), self._existing(others)

    def _existing(self, files: Iterable[Path]) -> list[Path]:
        return [file for file in files if (self.folder / file).is_file()]


def _swap(changes: dict[Path, Path | None], scratch: Path) -> None:
    """Give each target the content of its source, or remove it where it has none. On failure, undo it all."""
    touched: dict[Path, Path] = {}
    try:
        for number, (target, source) in enumerate(changes.items()):
            old, new = scratch / f"{number}.old", scratch / f"{number}.new"
            with writing(target):
                scratch.mkdir(exist_ok=True)
                if target.exists():
                    _duplicate(target, old)
                touched[target] = old
                if source is None:
                    remove(target)
                else:
                    target.parent.mkdir(exist_ok=True)
                    _duplicate(source, new)
                    move(new, target)
    except BaseException:
        for target, old in reversed(touched.items()):
            with suppress(OSError):
                _restore(target, old)
        raise
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _restore(target: Path, old: Path) -> None:
    if not old.exists():
        remove(target)
    elif not (target.exists() and target.samefile(old)):
        move(old, target)


def _duplicate(source: Path, copy: Path) -> None:
    remove(copy)  # An earlier try may have left one that was held.
    try:
        os.link(source, copy)
    except OSError:  # Memory sticks and some network drives have no links.
        patiently(lambda: shutil.copy2(source, copy))
