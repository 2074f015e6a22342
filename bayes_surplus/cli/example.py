"""``bayes-surplus example``."""

from pathlib import Path
from typing import Annotated

import typer

from bayes_surplus.cli.reading import shell_word


def example(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="The example. Without it, list them.")
    ] = None,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to copy it.")] = Path(),
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist and differ.")] = False,
) -> None:
    """List the bundled examples, or copy one out with its data."""
    from bayes_surplus.assessment.examples import copy_example, describe_examples

    if name is None:
        typer.echo(f"{describe_examples()}\n\nCopy one out with: bayes-surplus example NAME DIR")
        return
    written = copy_example(name, folder, force)
    typer.echo("\n".join(f"Wrote {path}" for path in written))
    typer.echo(f"\nTo run it:\n  bayes-surplus run {shell_word(written[0])}")
