"""``bayes-surplus serve``."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from bayes_surplus.errors import InputError


def serve(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE.toml]", help="An assessment file to open.")
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=0, max=65535, help="The port. By default 8000, or any if that is taken."
        ),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
) -> None:
    """Start a web page on this computer, to assess a stock by clicking."""
    if not all(map(find_spec, ("shiny", "tomli_w"))):
        raise InputError(
            'serve: the page needs the extra "web". In a clone, run: pip install ".[web]". Otherwise: '
            "pip install shiny tomli-w"
        )
    from bayes_surplus.web.launch import launch

    launch(file, port, browser=not no_browser, say=typer.echo)
