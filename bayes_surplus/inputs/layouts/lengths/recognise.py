"""Finding which layout a file of lengths has. Each has a `NAME`, `find` (None where it does not apply) and `read`."""

from bayes_surplus.inputs.layouts.lengths import classes_down, dlmtool, fish_by_year, long, samples_down
from bayes_surplus.inputs.layouts.lengths.records import Layout
from bayes_surplus.inputs.rules.accounting import split_typed_rows
from bayes_surplus.inputs.source import Source

_LAYOUTS = (dlmtool, fish_by_year, samples_down, classes_down, long)


def read_layout(source: Source) -> Layout:
    split_typed_rows(source)
    for layout in _LAYOUTS:
        if table := layout.find(source):
            source.layout = layout.NAME
            return layout.read(table)
    cause = "it has a header but no rows of data" if len(source.rows) == 1 else "no lengths were found"
    raise source.error(
        f'{cause}. Give a column headed "length", and either a column of counts for each date or year, or '
        'columns headed "date" and "count".'
    )
