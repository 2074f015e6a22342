"""``bayes-surplus run``."""

import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bayes_surplus.cli.status import INCOMPLETE

if TYPE_CHECKING:
    from bayes_surplus.results.assessment import Assessment


def run(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="The assessment file.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Where to write. By default, results/FILE."),
    ] = None,
    scenario: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Run only this scenario. May be repeated.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Replaces every seed in the file.")] = None,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Skip the reports, the summary and the figures.")
    ] = False,
) -> None:
    """Fit the scenarios, print the verdict and the advice, and write the results."""
    from bayes_surplus.assessment import runner
    from bayes_surplus.assessment.printout import printout

    folder = output or runner.default_output(file)
    assessment, whole = runner.run_into_folder(file, folder, scenario, seed, not no_report)
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    typer.echo(printout(whole, width))
    pages = "" if no_report else " Open executive_summary.html there, or report.html for the whole."
    typer.echo(f"\nResults are in {folder}.{pages}")
    if not assessment.ok:
        typer.echo("\n".join(_shortfalls(assessment)), err=True)
        raise typer.Exit(INCOMPLETE)


def _shortfalls(assessment: "Assessment") -> list[str]:
    failed = [f"{name} failed: {reason}" for name, reason in assessment.failures.items()]
    return failed + [f"{name}: {fit.convergence}" for name, fit in assessment.items() if not fit.converged]
