"""Writing what follows from an assessment's fits: its tables and its reports."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from bayes_surplus.assessment.outputs import result_tables
from bayes_surplus.errors import located
from bayes_surplus.plumbing.files import write_csv
from bayes_surplus.plumbing.progress import progress
from bayes_surplus.results.assessment import Assessment
from bayes_surplus.results.folder import write_manifest


def write_results(assessment: Assessment, files: Mapping[str, str], folder: Path, report: bool) -> None:
    """`folder` already holds each fit, under its name in `files`."""
    for file, table in result_tables(assessment).items():
        write_csv(folder / file, table)
    write_manifest(assessment, files, folder)
    tables: dict[str, pd.DataFrame] = {}
    if assessment.advice:
        from bayes_surplus.advice.tables import advice_tables
        from bayes_surplus.management.tables import management_tables

        with progress("Projections"), located("[advice]"):
            tables |= advice_tables(assessment) | management_tables(assessment)
    if assessment.review:
        from bayes_surplus.diagnostics.tables import review_tables

        with progress("Review"), located("[review]"):
            tables |= review_tables(assessment)
    if tables:
        write_manifest(assessment, files, folder, tables=list(tables))
    for file, table in tables.items():
        write_csv(folder / file, table)
    if report:
        from bayes_surplus.report.build import write_reports

        write_reports(assessment, folder)
