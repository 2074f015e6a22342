"""Length frequencies as people keep them."""

from typing import Literal

import numpy as np
import pandas as pd

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import limits, words
from bayes_surplus.inputs.cells.dates import Calendar, Time
from bayes_surplus.inputs.cells.numbers import DASHES, Cell, Notation, is_missing, quoted, shown
from bayes_surplus.inputs.layouts.lengths.recognise import read_layout
from bayes_surplus.inputs.layouts.lengths.records import Layout, Record
from bayes_surplus.inputs.length_classes import Classes, bounds_of, from_numbers, from_ranges, is_plus_group
from bayes_surplus.inputs.length_frequencies import LengthFrequencies
from bayes_surplus.inputs.source import Data, Source, finish, load
from bayes_surplus.inputs.table import notation_of, some

_FEWEST_CLASSES = 3


def read_lengths(
    source: Data,
    *,
    name: str = "",
    unit: str = "",
    note: str = "",
    class_width: float | None = None,
    classes: Literal["midpoints", "lower", "upper"] | None = None,
    date_order: Literal["day_first", "month_first"] | None = None,
    year: int | None = None,
    sheet: str | None = None,
    stock: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> LengthFrequencies:
    """Read length frequencies and check them.

    Parameters
    ----------
    source
        A path (CSV, text, xlsx, xls or ods) or a DataFrame: classes down and dates or years across, or the
        reverse; a long table of date, length and count; or one fish a row. To choose among columns, pass
        ``{"file": path, "columns": ["FL"]}``.
    name, unit, note
        The stock's name, the unit of length, and a caveat that every output repeats.
    class_width
        The width to bin single fish into, or to regroup classes to.
    classes
        What one number for each class stands for. By default its header says, or else it is the midpoint.
    date_order
        Settles ``01/02/2016`` where no other date in the file does.
    year
        The year of samples that have no date, or only a month.
    sheet, stock, decimal, encoding
        As in `read_stock`.

    Returns
    -------
    LengthFrequencies
        Its ``remarks`` say what was skipped, filled or converted.

    Examples
    --------
    >>> bs.read_lengths("fish.csv", unit="cm").class_width
    3.0
    """
    keys = {"class_width": class_width, "classes": classes, "date_order": date_order, "year": year}
    loaded = load(source, "lengths", sheet=sheet, stock=stock, decimal=decimal, encoding=encoding, **keys)
    return lengths_from(loaded, name, unit, note)


def lengths_from(loaded: Source, name: str = "", unit: str = "", note: str = "") -> LengthFrequencies:
    layout = read_layout(loaded)
    counts = _without_empty_samples(layout, _counts(layout))
    written = words.length_unit(layout.header)
    if written and unit and written != unit:
        loaded.caution(
            f'its header says {written}, but the unit is given as "{unit}". Nothing was converted.'
        )
    return LengthFrequencies(
        counts, name or loaded.hints.stock or "", unit or written, note, finish([loaded])
    )


def _counts(layout: Layout) -> pd.DataFrame:
    table, records = layout.table, layout.records
    if not records:
        raise table.source.error("it has no rows of data. Add them.")
    first_with_length = {record.length: record for record in reversed(records)}
    cells = [record.row.at(record.column) for record in records if record.column is not None]
    notation = notation_of(table, [*(end for cell in first_with_length for end in bounds_of(cell)), *cells])
    classes = _classes(layout, first_with_length, notation)
    position = dict(zip(first_with_length, classes.positions, strict=True))

    time_of = _times(layout)
    samples = sorted(set(time_of.values()))
    limits.check_limit(table.source.place, len(samples), limits.SAMPLES, "samples")
    column = {time: at for at, time in enumerate(samples)}
    _check_repeats(layout, time_of)

    counts = np.zeros((len(classes.midpoints), len(samples)))
    for record in records:
        counts[position[record.length], column[time_of[record.time]]] += _count(layout, record, notation)
    if any(is_missing(cell) and cell not in ("", *DASHES) for cell in set(cells)):
        table.source.remark("counted NA as no fish.")
    columns = (
        pd.Index(samples) if isinstance(samples[0], int) else pd.to_datetime([str(day) for day in samples])
    )
    return pd.DataFrame(counts, pd.Index(classes.midpoints, name="length"), columns)


def _classes(layout: Layout, records: dict[Cell, Record], notation: Notation) -> Classes:
    table, source = layout.table, layout.table.source
    ends = np.full((len(records), 2), np.nan)
    for at, (cell, record) in enumerate(records.items()):
        try:
            numbers = [notation.read(end) for end in bounds_of(cell)]
            if not numbers or min(numbers) < 0 or (record.column is None and not max(numbers)):
                raise InputError(f"{quoted(cell)} is not a length. Correct it, or remove the row.")
        except InputError as error:
            raise table.error(record.row, str(error)) from None
        ends[at, : len(numbers)] = numbers
        if is_plus_group(cell):
            source.caution(f"counted all the fish of {quoted(cell)} in one class, which hides the largest.")
    if len(records) < _FEWEST_CLASSES:
        raise source.error(
            f"it has only {len(records)} different length(s). Give the whole range of sizes caught."
        )
    if np.isnan(ends[:, 1]).all():
        return from_numbers(source, ends[:, 0], layout.header, layout.rows)
    for cell, record in records.items():
        if len(bounds_of(cell)) == 1 and not is_plus_group(cell):
            raise table.error(
                record.row,
                f"{quoted(cell)} is one number, but other classes are ranges. Write them all one way.",
            )
    return from_ranges(source, ends[:, 0], ends[:, 1])


def _times(layout: Layout) -> dict[Cell, Time]:
    table, source = layout.table, layout.table.source
    first_with_time = {record.time: record for record in reversed(layout.records)}
    calendar = Calendar(first_with_time, source.hints.date_order)
    times = {}
    for cell, record in sorted(
        first_with_time.items(), key=lambda item: (item[1].row.number, item[1].column or 0)
    ):
        try:
            times[cell] = calendar.read(cell)
        except InputError as error:
            place = (
                f"{source.place}, header" if cell in table.names and cell != "" else table.place(record.row)
            )
            raise InputError(f"{place}: {error}") from None
    years = {time if isinstance(time, int) else time.year for time in times.values()}
    if source.hints.year is not None and years != {source.hints.year}:
        raise source.error("its samples have their own dates or years. Remove the key year.")
    if converted := [cell for cell, time in times.items() if shown(cell) != str(time)]:
        source.remark(
            f"read {quoted(converted[0])} as {times[converted[0]]}, and the other samples likewise."
        )
    return times


def _check_repeats(layout: Layout, time_of: dict[Cell, Time]) -> None:
    """Rows of a long table add up. In a table of classes by samples, a repeat is a mistake."""
    seen: dict[tuple[Time, Cell], Record] = {}
    for record in layout.records:
        first = seen.setdefault((time_of[record.time], record.length), record)
        if first is record:
            continue
        if layout.rows == "fish":
            return
        if layout.rows != "classes" or record.length in layout.table.names:
            layout.table.source.tell_sum(
                f"summed the counts that share a sample and a length{_over(layout, first, record)}."
            )
            return
        if first.row is record.row:
            raise layout.table.source.error(
                f"two columns are for {time_of[record.time]}. Correct one, or sum them."
            )
        raise layout.table.error(
            record.row,
            f"the class {shown(record.length)} appears twice (also in row {first.row.number}). "
            "Correct one, or sum them.",
        )
    if layout.rows == "fish" and len(seen) > 3 * len({length for _, length in seen}):
        layout.table.source.caution(
            "each row was read as one fish, but no length repeats. Is the count missing?"
        )


def _over(layout: Layout, first: Record, second: Record) -> str:
    """The columns in which two rows of one sample differ."""
    counted = {record.column for record in layout.records}
    differing = [
        name
        for at, name in enumerate(layout.table.names)
        if name and at not in counted and first.row.at(at) != second.row.at(at)
    ]
    return f", over {some(differing)}" if differing else ""


def _count(layout: Layout, record: Record, notation: Notation) -> float:
    if record.column is None:
        return 1.0
    count = layout.table.read(notation, record.row, record.column)
    if count < 0:
        raise layout.table.error(
            record.row,
            f"the count for {shown(record.time)} is negative ({count:g}). Correct it; write 0 for no fish.",
        )
    return count if count > 0 else 0.0


def _without_empty_samples(layout: Layout, counts: pd.DataFrame) -> pd.DataFrame:
    source, empty = layout.table.source, counts.sum() == 0
    if empty.all():
        raise source.error(
            "it has no fish: every count is zero or blank. Check that this is the right table."
        )
    if empty.any():
        source.remark(f"dropped {some(str(time)[:10] for time in counts.columns[empty])}, with no fish.")
    mean_lengths = counts.loc[:, ~empty].mul(counts.index, axis=0).sum() / counts.loc[:, ~empty].sum()
    if mean_lengths.max() > 6 * mean_lengths.min():
        source.caution(
            f"the mean length is {mean_lengths.min():.3g} in {str(mean_lengths.idxmin())[:10]} but "
            f"{mean_lengths.max():.3g} in {str(mean_lengths.idxmax())[:10]}. This may be a change of unit."
        )
    return counts.loc[:, ~empty]
