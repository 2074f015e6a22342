"""Part of rule 2: the rows of several stocks or species are never added together."""

from dataclasses import replace

from bayes_surplus.errors import nearest
from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.numbers import is_number, shown
from bayes_surplus.inputs.rules import naming
from bayes_surplus.inputs.rules.accounting import is_note, is_summary
from bayes_surplus.inputs.rules.cures import stock_key
from bayes_surplus.inputs.table import Table, some

_ABOUT_STOCK = (
    words.STOCK | words.CODE | words.Vocabulary("name names key label fish alpha asfis nom nombre nome")
)
_NOT_OF_THE_CATCH = words.FLEET | words.COMMENT | words.Vocabulary("target bait")


def one_stock(table: Table) -> Table:
    """The rows of the stock or species that was asked for."""
    source, wanted = table.source, table.source.hints.stock
    data = [row for row in table.rows if any(map(is_number, row.cells[1:] or row.cells)) and not is_note(row)]
    labels: dict[int, list[str]] = {}
    for at, header in enumerate(table.names):
        if _heads_stocks(header) or not any(is_number(row.at(at)) for row in data[:20]):
            names = list(dict.fromkeys(shown(row.at(at)) for row in data if row.at(at) not in ("", header)))
            if names and not (all(map(is_number, names)) and len(names) > len(data) / 2):
                labels[at] = names
    stocks = {at: names for at, names in labels.items() if _holds_stocks(table, at, names)}
    source.has_stocks = bool(stocks)
    if wanted is not None:
        # Under a header that is not known, the key itself shows which column holds the stocks.
        for same in (str, words.fold):
            for at in dict.fromkeys([*stocks, *labels]):
                if chosen := {name for name in labels[at] if same(name) == same(str(wanted))}:
                    source.has_stocks = True
                    source.remark(f'read the rows of "{wanted}".')
                    return replace(table, rows=[row for row in table.rows if shown(row.at(at)) in chosen])
    if wanted is not None and stocks:
        listed = [name for names in stocks.values() for name in names]
        cure = nearest(str(wanted), listed)
        cure = cure if cure.startswith("Did") else f"It has {some(listed)}."
        raise source.error(f'there is no stock "{wanted}". {cure}')
    for at, names in stocks.items():
        names = [name for name in names if not is_summary(name)]
        if len(set(map(words.fold, names))) > 1:
            raise source.error(
                f"the column {table.names[at] or at + 1} holds {len(names)} stocks ({some(names, 4)}). Choose one, "
                f"as in {stock_key(names[0])}."
            )
    return table


def _heads_stocks(header: str) -> bool:
    return words.STOCK.found_in(header) and set(words.words(header)) <= _ABOUT_STOCK.words


def _holds_stocks(table: Table, at: int, labels: list[str]) -> bool:
    if _heads_stocks(table.names[at]):
        return True
    is_chosen = not set(table.source.hints.columns or ()).isdisjoint(labels)
    return (
        naming.several_species(labels) and not _NOT_OF_THE_CATCH.found_in(table.names[at]) and not is_chosen
    )
