"""``bayes-surplus report``."""

from pathlib import Path
from typing import Annotated

import typer

from bayes_surplus.cli.status import INCOMPLETE


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that run wrote.")],
) -> None:
    """Rebuild the report, the executive summary and the figures from saved fits."""
    from bayes_surplus.report.build import write_reports
    from bayes_surplus.results.folder import load_assessment

    assessment = load_assessment(folder)
    write_reports(assessment, folder)
    typer.echo(f"Wrote executive_summary and report, each as .html and .docx, in {folder}.")
    if not assessment.ok:
        typer.echo("A scenario failed or did not converge. The report starts with the reasons.", err=True)
        raise typer.Exit(INCOMPLETE)
