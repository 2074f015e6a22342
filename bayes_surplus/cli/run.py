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
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip the reports and figures.")] = False,
) -> None:
    """Fit the scenarios, print the comparison and write the results."""
    from bayes_surplus.assessment import runner

    folder = output or runner.default_output(file)
    assessment = runner.run(file, folder, scenarios=scenario, seed=seed, report=not no_report)
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 120
    typer.echo(assessment._view().text(width))
    if "catch_advice" in assessment.advice:
        from bayes_surplus.advice.tables import advice_of

        for advice in advice_of(assessment).catches.values():
            typer.echo(f"\n{advice._view().text(width)}")
    typer.echo(f"\nResults are in {folder}" + ("." if no_report else f". Open {folder / 'report.html'}."))
    if not assessment.ok:
        typer.echo("\n".join(_shortfalls(assessment)), err=True)
        raise typer.Exit(INCOMPLETE)


def _shortfalls(assessment: "Assessment") -> list[str]:
    failed = [f"{name} failed: {reason}" for name, reason in assessment.failures.items()]
    return failed + [f"{name}: {fit.convergence}" for name, fit in assessment.items() if not fit.converged]
