"""``bayes-surplus init``."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from bayes_surplus.cli.reading import (
    BlankCatch,
    Columns,
    Decimal,
    Encoding,
    Kind,
    MissingCatch,
    Sheet,
    StockName,
    given,
    reading,
    shell_word,
)


def init(
    catch: Annotated[Path, typer.Argument(metavar="CATCH", help="The catch file.")],
    index: Annotated[
        Path | None, typer.Argument(metavar="INDEX", help="The file of abundance indices.")
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.toml", help="The file to write.")
    ] = Path("assessment.toml"),
    index_se: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The indices' standard errors.")
    ] = None,
    name: Annotated[str, typer.Option(metavar="TEXT", help="The stock's name, for the report.")] = "",
    resilience: Annotated[
        Literal["high", "medium", "low", "very low"] | None,
        typer.Option(help="The species' resilience on FishBase. By default, medium is guessed."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    sheet: Sheet = None,
    index_sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of the indices.")] = None,
    index_columns: Annotated[
        list[str] | None,
        typer.Option("--index-column", metavar="NAME", help="Use this column as an index. May be repeated."),
    ] = None,
    kind: Kind = None,
    stock: StockName = None,
    columns: Columns = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    blank_catch: BlankCatch = None,
    missing_catch: MissingCatch = None,
) -> None:
    """Write a commented assessment file for your own data.

    --sheet and --column are for the catch file.
    """
    from bayes_surplus.assessment.template import write_template
    from bayes_surplus.inputs.catch import read_catch
    from bayes_surplus.inputs.source import load

    files = {
        "catch": given(file=catch, sheet=sheet, columns=columns),
        "index": given(file=index, sheet=index_sheet, columns=index_columns, kind=kind),
        "index_se": given(file=index_se),
    }
    if files["index"] and index is None:
        files["index"] = given(file=catch, sheet=sheet) | files["index"]
    shared = given(stock=stock, decimal=decimal, encoding=encoding, blank_catch=blank_catch)
    shared |= given(missing_catch=missing_catch)
    with reading():  # First alone, so that an error offers the options of the file at fault.
        read_catch(load(files["catch"], "catch", **shared))
    with reading("index-"):
        data = write_template(
            output, {role: file for role, file in files.items() if file}, shared, name, resilience, force
        )
    typer.echo("\n".join([str(data), *data.remarks]))
    typer.echo(f"\nWrote {output}. Its priors are guesses: review those marked GUESS. To run it:")
    typer.echo(f"  bayes-surplus run {shell_word(output)}")
