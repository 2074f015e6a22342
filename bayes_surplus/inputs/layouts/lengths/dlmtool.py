"""The lengths in the data file of DLMtool and openMSE: a row ``CAL 2019`` for each year, under one of classes."""

import re

from bayes_surplus.inputs.cells.numbers import is_missing, shown
from bayes_surplus.inputs.layouts import dlmtool
from bayes_surplus.inputs.layouts.lengths.records import Layout, Record
from bayes_surplus.inputs.source import Row, Source
from bayes_surplus.inputs.table import Table, check_columns_exist

NAME = dlmtool.NAME


def find(source: Source) -> Table | None:
    rows = dlmtool.fields(source)
    samples = [row for row in source.rows if _year(row) and dlmtool.filled(row)] if rows else []
    if not samples and not rows.keys() & {"calbins", "calmids", "catch"}:
        return None
    if not samples:
        raise source.error(
            'it has no lengths. Add a row "CAL_bins", and one such as "CAL 2019" for each year.'
        )
    width = max(map(dlmtool.filled, samples))
    edges, midpoints = rows.get("calbins"), rows.get("calmids")
    # There is one more edge than there are classes. With as many, the file does not say what they are.
    if midpoints and dlmtool.filled(midpoints):
        header, classes = "midpoints", midpoints
    elif edges and dlmtool.filled(edges):
        header, classes = "lower edges" if dlmtool.filled(edges) > width else "lengths", edges
    else:
        raise source.error(
            'its lengths have no classes. Add a row "CAL_bins", with the edges of the classes.'
        )
    dlmtool.leave_out_fields(source, [row for row in source.rows if row is not classes and not _year(row)])
    return Table(
        source, [header, *map(shown, classes.cells[1 : 1 + min(width, dlmtool.filled(classes))])], samples
    )


def _year(row: Row) -> str:
    named = re.fullmatch(r"CAL[ _.]?(\d+)", shown(row.at(0)), re.IGNORECASE)
    return named[1] if named else ""


def read(table: Table) -> Layout:
    check_columns_exist(table.source, [])
    years = set()
    for row in table.rows:
        if not all(map(is_missing, row.cells[len(table.names) :])):
            raise table.error(
                row, "it has more counts than there are classes. Correct it, or add the classes."
            )
        if _year(row) in years:
            raise table.error(row, f"the year {_year(row)} appears twice. Remove or sum one of them.")
        years.add(_year(row))
    classes = range(1, len(table.names))
    records = [Record(_year(row), table.names[at], row, at) for row in table.rows for at in classes]
    return Layout(table, table.names[0], records)
