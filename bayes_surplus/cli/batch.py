"""``bayes-surplus batch``."""

from pathlib import Path
from typing import Annotated

import typer

from bayes_surplus.cli.status import INCOMPLETE


def batch(
    catch: Annotated[Path, typer.Argument(metavar="CATCH.csv", help="CMSY's catch file.")],
    ids: Annotated[Path, typer.Argument(metavar="ID.csv", help="CMSY's ID file.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Where to write. By default, results/ID."),
    ] = None,
    stock: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Assess only this stock. May be repeated.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The seed of every fit.")] = None,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Skip each stock's report. The overview is still written.")
    ] = False,
    save_fits: Annotated[bool, typer.Option("--save-fits", help="Keep each fit's draws as netCDF.")] = False,
    empirical: Annotated[
        bool, typer.Option("--empirical", help="Also run the recommended method, and lead with its results.")
    ] = False,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", help="Local processes. By default, what the cores and memory allow."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler, not a local cluster.")
    ] = None,
) -> None:
    """Assess many stocks from CMSY's two input files. Run it again to finish or update a batch."""
    from bayes_surplus.batch.runner import run_batch
    from bayes_surplus.batch.store import OVERVIEW
    from bayes_surplus.keys.validation import DEFAULT_SEED

    done = run_batch(
        catch,
        ids,
        output,
        stocks=stock,
        seed=DEFAULT_SEED if seed is None else seed,
        report=not no_report,
        save_fits=save_fits,
        empirical=empirical,
        workers=workers,
        scheduler=scheduler,
    )
    typer.echo(f"{done._tally()}\nResults are in {done.folder}. Open {done.folder / OVERVIEW}.")
    if not done.ok:
        typer.echo("\n".join(done._shortfalls()), err=True)
        raise typer.Exit(INCOMPLETE)
