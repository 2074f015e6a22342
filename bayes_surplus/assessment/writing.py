"""Writing an assessment's results to a folder."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from bayes_surplus._files import atomic_path, write_csv
from bayes_surplus._progress import progress
from bayes_surplus.assessment.outputs import result_tables
from bayes_surplus.errors import AssessmentWarning, located
from bayes_surplus.results.assessment import Assessment, tables_on_record, write_manifest


def check_writable(folder: Path) -> None:
    """Find out before fitting, not after."""
    probe = folder / ".writable"
    with atomic_path(probe) as scratch:
        scratch.touch()
    probe.unlink()


def write_results(assessment: Assessment, files: Mapping[str, str], folder: Path, report: bool) -> None:
    """The fits go first, so that nothing that follows can lose them. `files` names each one's file."""
    with progress("Writing the results"):
        for name, result in assessment.items():
            result.save(folder / files[name])
        for file, table in result_tables(assessment).items():
            write_csv(folder / file, table)
        # An earlier run's advice must not be taken for this one's.
        for file in tables_on_record(folder):
            with suppress(OSError):
                (folder / file).unlink()
        write_manifest(assessment, files, folder)
    if assessment.advice or assessment.review:
        _write_advice_and_review(assessment, files, folder)
    if report:
        from bayes_surplus.report.build import write_reports

        write_reports(assessment, folder)
    elif (folder / "report.html").exists():
        stale = (
            f'The reports in {folder} are from an earlier run. Update them: bayes-surplus report "{folder}"'
        )
        warnings.warn(stale, AssessmentWarning, stacklevel=3)


def _write_advice_and_review(assessment: Assessment, files: Mapping[str, str], folder: Path) -> None:
    from bayes_surplus.advice.tables import advice_tables
    from bayes_surplus.diagnostics.tables import review_tables

    with progress("Projections"), located("[advice]"):
        tables = advice_tables(assessment)
    with progress("Review"), located("[review]"):
        tables |= review_tables(assessment)
    write_manifest(assessment, files, folder, tables=list(tables))
    for file, table in tables.items():
        write_csv(folder / file, table)
