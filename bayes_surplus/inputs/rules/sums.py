"""Rule 2: a sum is a claim that the parts do not overlap.

The numbers can disprove it: one series is the sum of others, or repeats another. Only the names can support it, as
two species look just like two fleets. So series are added up where their names tell fleets, places or seasons apart.
"""

from dataclasses import replace
from itertools import combinations

from bayes_surplus.errors import InputError, nearest
from bayes_surplus.inputs import names as known
from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.numbers import is_number, shown
from bayes_surplus.inputs.rules import naming, relations
from bayes_surplus.inputs.rules.accounting import is_note, is_summary
from bayes_surplus.inputs.rules.cures import columns_key, one_of, stock_key
from bayes_surplus.inputs.table import Table, named_like, some
from bayes_surplus.inputs.yearly import Yearly

_MOST_COMPARED = 60
_LANDED = words.LANDINGS | words.Vocabulary("retained reported anlandungen")
_ABOUT_STOCK = (
    words.STOCK | words.CODE | words.Vocabulary("name names key label fish alpha asfis nom nombre nome")
)
_NOT_OF_THE_CATCH = words.FLEET | words.COMMENT | words.Vocabulary("target bait")


def one_stock(table: Table) -> Table:
    """The rows of the stock or species that was asked for. Several are never added together."""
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


def series_of_catch(yearly: Yearly) -> list[str]:
    """The one series that is the whole catch, or else the parts that may be added up."""
    source, names = yearly.table.source, list(yearly.values)
    if len(names) == 1:
        return names
    if len({words.catch_unit(name) for name in names} - {""}) > 1:
        raise source.error(
            f"{some(names)} are in different units. Convert them to one; or choose, as in {columns_key(names[:1])}."
        )
    if are_chosen(yearly):
        return names
    _check_one_species(yearly, names)
    if not _landings_and_additions(names):
        if whole := _whole_catch(yearly):
            return [whole]
        _check_numbers(yearly)
        check_names(yearly, names)
    return names


def are_chosen(yearly: Yearly) -> bool:
    """Whether the key ``columns`` says what to add up. To name a long table's column of values does not."""
    wanted = yearly.table.source.hints.columns or ()
    names_labels = len(named_like(wanted, yearly.table.names)) < len(wanted)
    return bool(wanted) and (names_labels or len({yearly.first(name).label for name in yearly.values}) == 1)


def _check_one_species(yearly: Yearly, names: list[str]) -> None:
    species = [name for name in names if naming.species_named(name) and not yearly.first(name).fleet]
    if naming.several_species(species):
        raise yearly.table.source.error(
            f"{some(species)} are different species, and a stock is of one. Choose it: {one_of(species)}. To assess "
            f"them as one group, set {columns_key(name for name in names if not words.is_total(name))}."
        )


def _landings_and_additions(names: list[str]) -> bool:
    added = [name for name in names if known.ADDITIONS.found_in(name)]
    rest = [name for name in names if name not in added]
    are_distinct = len({known.ADDITIONS.words.intersection(words.words(name)) for name in added}) == len(
        added
    )
    return len(rest) == 1 and _LANDED.found_in(rest[0]) and are_distinct and not words.is_total(added[-1])


def _whole_catch(yearly: Yearly) -> str | None:
    """The series that is named as the whole catch, if the others agree that it is."""
    source, values = yearly.table.source, yearly.values
    names = list(values)
    totals = list(filter(words.is_total, names))
    plain = list(filter(words.is_plain_catch, names))
    for whole in totals or plain:
        parts = [name for name in names if name != whole and name not in totals]
        checked = values[whole].notna() & values[parts].notna().any(axis=1)
        if parts and checked.any() and relations.adds_up(values, whole, parts)[checked].all():
            source.tell_sum(f"used {whole}, which is the sum of {some(parts, 12)}.")
            return whole
    if whole := _whole_beside_other_accounts(yearly):
        return whole
    if totals:
        return _total_that_differs(yearly, totals)
    others = [name for name in names if name not in plain]
    if len(plain) == 1 and not any(words.is_catch(name) or _share(yearly, name) for name in others):
        source.caution(
            f"used {plain[0]} alone, and skipped {some(others)}. To add columns up, list them in columns."
        )
        return plain[0]
    return None


def _whole_beside_other_accounts(yearly: Yearly) -> str | None:
    """A catch beside its own landings and discards, and perhaps another account of the same fish."""
    values = yearly.values
    whole = str(values.sum().idxmax())
    if not words.is_catch(whole) or _share(yearly, whole):
        return None
    parts = relations.parts_of(values, whole)
    if not parts or not relations.adds_up(values, whole, parts)[values[whole].notna()].all():
        return None
    others = [name for name in values if name != whole and name not in parts]
    for name in others:
        if _share(yearly, name) or not any(
            relations.same_fish(values, name, each) for each in [whole, *parts]
        ):
            return None
    yearly.table.source.tell_sum(f"used {whole}, which is the sum of {some(parts, 12)}.")
    if others:
        yearly.table.source.caution(
            f"skipped {some(others)}, as the same fish as {whole} again. To choose otherwise, set columns."
        )
    return whole


def _total_that_differs(yearly: Yearly, totals: list[str]) -> str:
    """A total may be more than the fleets beside it, where they are a selection or have blanks."""
    source, values, whole = yearly.table.source, yearly.values, totals[-1]
    parts = [name for name in values if name not in totals]
    if not parts or len(totals) > 1:
        raise source.error(
            f"{some(totals)} are all totals. Choose one: {one_of(totals)}; or list several to add up."
        )
    checked = values[whole].notna() & values[parts].notna().any(axis=1)
    differs = checked & ~relations.adds_up(values, whole, parts)
    exceeds = (values[whole] > values[parts].sum(axis=1))[differs].all()
    blanks_explain = values.loc[differs, parts].isna().any(axis=1).all()
    selection = differs.mean() > 0.25 and not any(map(words.CATCH.is_all_of, parts))
    if words.WHOLE_CATCH.is_all_of(whole) and exceeds and (selection or blanks_explain):
        source.caution(f"used {whole}, which is more than the sum of {some(parts)}.")
        return whole
    raise disagreement(yearly, whole, parts, differs.idxmax())


def disagreement(yearly: Yearly, whole: str, parts: list[str], year: int) -> InputError:
    row = yearly.values.loc[year]
    text = (
        f"{whole} is {row[whole]:,.10g} in {year}, but the sum of {some(parts)} is {row[parts].sum():,.10g}. "
        f"Correct it, or choose what to use: {columns_key([whole])}, or the columns to add up."
    )
    return InputError(f"{yearly.place(year, whole)}: {yearly.table.source.with_key_place(text)}")


def _check_numbers(yearly: Yearly) -> None:
    """No part may be the sum of others, or another account of one."""
    source, values = yearly.table.source, yearly.values
    names = list(values)
    largest = list(values.sum().nlargest(_MOST_COMPARED).index)
    for whole in largest:
        if not (parts := relations.parts_of(values, whole)):
            continue
        rest = [name for name in names if name not in parts]
        text = (
            f"{whole} is the sum of {some(parts)}, or nearly, so it may be their total. If it is, set "
            f"{columns_key(rest)}; if it is a fleet, {columns_key(names)}."
        )
        if not (_share(yearly, whole) and relations.in_fixed_shares(values, [whole, *parts])):
            raise source.error(text)
        source.caution(text)
    nameless = [name for name in names if name in largest and not _share(yearly, name)]
    twins = [pair for pair in combinations(largest, 2) if _share(yearly, pair[0]) == _share(yearly, pair[1])]
    for first, second in twins:
        if not naming.are_numbered(nameless or [first]) and relations.same_fish(values, first, second):
            raise _question(
                yearly, names, f"{first} and {second} are so alike that they may be the same fish", []
            )


def _share(yearly: Yearly, name: str) -> frozenset[object]:
    """All that marks a series as one share of the catch: its words, its season, or the column that labels it."""
    entry = yearly.first(name)
    marks = {entry.fleet or yearly.table.fleets.get(name), entry.season} - {None}
    if yearly.table.source.hints.columns:
        marks.add(str(entry.column))
    return frozenset({*naming.share_named(name), *marks})


def check_names(yearly: Yearly, names: list[str]) -> None:
    """Each part must be named as a share of the catch, and no two as the same share."""
    source = yearly.table.source
    sharing: dict[frozenset[object], list[str]] = {}
    for name in names:
        sharing.setdefault(_share(yearly, name), []).append(name)
    alone = [each[0] for share, each in sharing.items() if share and len(each) == 1]
    sure = [name for name in alone if not _measures_something_else(yearly, name, names)]
    if len(sure) == len(names):
        return
    unsure = [name for name in names if name not in sure]
    if not all(_is_likely_share(yearly, name, names, sure, sharing[_share(yearly, name)]) for name in unsure):
        raise _question(yearly, names, f"nothing shows what {some(unsure)} {_is(unsure)}", sure)
    source.caution(
        f"counted {some(unsure, 12)} as part of the catch, with no name of a fleet to show it. If that is right, set "
        f"{columns_key(names)}; if not, list only the fleets there."
    )


def _is(names: list[str]) -> str:
    return "is" if len(names) == 1 else "are"


def _measures_something_else(yearly: Yearly, name: str, names: list[str]) -> bool:
    """Beside ``Trap catch``, ``Traps set`` has a word too many and none for catch."""
    has_other_words = bool(naming.own_words(name) - _share(yearly, name)) and not yearly.first(name).label
    if yearly.first(name).season or name in yearly.table.fleets:
        return False
    return has_other_words and not naming.names_a_measure(name) and any(map(naming.names_a_measure, names))


def _is_likely_share(yearly: Yearly, name: str, names: list[str], sure: list[str], twins: list[str]) -> bool:
    """Whether the table's arrangement speaks for a column whose name does not."""
    if yearly.first(name).label or words.VERSION.found_in(name):
        return False
    # A DataFrame's columns were chosen by the program that made it.
    if yearly.table.source.is_frame and not words.is_plain_catch(name):
        return True
    if len(twins) > 1 and naming.are_numbered(twins):
        return not any(map(words.is_plain_catch, twins))
    if known.SPECIES.found_in(name) and not all(naming.own_words(name) & naming.own_words(n) for n in names):
        return False
    if _share(yearly, name):  # such as "Vigo trawl" beside "Burela trawl"
        species = {known.SPECIES.words.intersection(words.words(twin)) for twin in twins}
        return len(twins) > 1 and len(species) == len(set(map(naming.names_a_measure, twins))) == 1
    if naming.has_gear_code(name):
        return True
    if words.is_catch(name):
        return False
    # Effort comes before the fleets or after them. It is seldom abbreviated as they are, and often larger.
    fleets = [each for each in names if each in sure or naming.has_gear_code(each)]
    at = names.index(name)
    is_between = not set(fleets).isdisjoint(names[:at]) and not set(fleets).isdisjoint(names[at:])
    if naming.is_code(name):
        sizes = yearly.values.sum()
        return len(fleets) > 1 and (is_between or sizes[name] < sizes[fleets].max())
    return is_between and len(fleets) >= 0.8 * len(names)


def _question(yearly: Yearly, names: list[str], cause: str, sure: list[str]) -> InputError:
    source = yearly.table.source
    unsure = [name for name in names if name not in sure]
    if labels := _labels_apart(yearly, unsure):
        chosen = list(source.hints.columns or ())
        by_stock = not source.hints.stock and not is_number(labels[0])
        one = stock_key(labels[0]) if by_stock else columns_key([*chosen, labels[0]])
        return source.error(
            f"a year appears twice or more, in rows for {some(labels)}. If they are fleets that fish one stock, set "
            f"{columns_key([*chosen, *labels])}. If they are species or versions, choose one, as in {one}."
        )
    headers = list(dict.fromkeys(yearly.table.names[yearly.first(name).column] for name in names))
    if yearly.first(unsure[0]).label and len(headers) > 1:  # a long table, with several columns of values
        names = headers
        sure = []
    likeliest = next(filter(naming.names_a_measure, names), names[0])
    only_sure = f" To add up only {some(sure)}, set {columns_key(sure)}." if len(sure) > 1 else ""
    return source.error(
        f"{cause}. Species, effort or a second version must not be added to the catch. Choose one series, as in "
        f"{columns_key([likeliest])}.{only_sure} If they are all parts of the catch, set {columns_key(names)}."
    )


def _labels_apart(yearly: Yearly, names: list[str]) -> list[str]:
    """The labels of the column that tells the rows of these series apart, under no header such as "fleet"."""
    first = yearly.first(names[0])
    for at, cell in enumerate(map(shown, first.row.cells)):
        is_label = f" {cell} " in f" {first.label} " and f" {cell} " not in f" {first.fleet} "
        if cell and is_label and at != first.column:
            labels = list(dict.fromkeys(shown(yearly.first(name).row.at(at)) for name in yearly.values))
            if len(labels) > 1:
                return labels
    return []
