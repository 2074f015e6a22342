"""The command line. Each command's module imports the scientific stack only when it runs."""

import atexit
import codecs
import gc
import io
import os
import sys
import warnings
from typing import Annotated

import typer

from bayes_surplus.cli import batch, check, example, init, report, run, serve
from bayes_surplus.cli.interruption import interruptible
from bayes_surplus.cli.status import BAD_INPUT, INCOMPLETE
from bayes_surplus.errors import FitError, InputError
from bayes_surplus.plumbing.symbols import spell_out

app = typer.Typer(
    help="Data-limited fish stock assessment.",
    epilog="Exit status: 0 done; 2 bad input; 3 results written, but a scenario failed or did not converge.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(asked: bool) -> None:
    if asked:
        from bayes_surplus.plumbing.versions import __version__

        typer.echo(f"bayes-surplus {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


for _command in (run.run, check.check, init.init, example.example, report.report, batch.batch, serve.serve):
    app.command()(_command)


def _show_warning(message: Warning | str, *details: object, **named: object) -> None:
    typer.echo(f"Warning: {message}", err=True)


def main() -> None:
    # Importing the scientific stack makes a million objects that the collector would search again and again,
    # and once more at exit.
    gc.set_threshold(50_000, 10, 10)
    atexit.register(gc.freeze)
    os.environ.setdefault("MPLBACKEND", "Agg")
    # On Windows, output to a file or a pipe has a narrow code page. It must not stop a run, or lose a minus sign.
    codecs.register_error("spell_out", spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell_out")
    warnings.showwarning = _show_warning
    for category in (DeprecationWarning, FutureWarning):  # They are addressed to developers.
        warnings.simplefilter("ignore", category)
    try:
        with interruptible():
            app(prog_name="bayes-surplus")
    except (InputError, FitError) as error:
        typer.echo("\n".join([f"Error: {error}", *getattr(error, "__notes__", ())]), err=True)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else INCOMPLETE)
