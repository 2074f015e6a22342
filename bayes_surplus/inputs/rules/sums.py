"""Rule 2: a sum is a claim that the parts do not overlap.

The numbers can disprove it: one series is the sum of others, or repeats another. Only the names can support it, as
two species look just like two fleets. So series are added up where their names tell fleets, places or seasons apart.
"""

from itertools import combinations

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import names as known
from bayes_surplus.inputs import words
from bayes_surplus.inputs.rules import naming, relations
from bayes_surplus.inputs.rules.cures import columns_key, one_of
from bayes_surplus.inputs.rules.shares import check_names, question, share_of
from bayes_surplus.inputs.table import named_like, some
from bayes_surplus.inputs.yearly import Yearly

_MOST_COMPARED = 60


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
    return (
        len(rest) == 1 and words.LANDED.found_in(rest[0]) and are_distinct and not words.is_total(added[-1])
    )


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
    if len(plain) == 1 and not any(words.is_catch(name) or share_of(yearly, name) for name in others):
        source.caution(
            f"used {plain[0]} alone, and skipped {some(others)}. To add columns up, list them in columns."
        )
        return plain[0]
    return None


def _whole_beside_other_accounts(yearly: Yearly) -> str | None:
    """A catch beside its own landings and discards, and perhaps another account of the same fish."""
    values = yearly.values
    whole = str(values.sum().idxmax())
    if not words.is_catch(whole) or share_of(yearly, whole):
        return None
    parts = relations.parts_of(values, whole)
    if not parts or not relations.adds_up(values, whole, parts)[values[whole].notna()].all():
        return None
    others = [name for name in values if name != whole and name not in parts]
    for name in others:
        if share_of(yearly, name) or not any(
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
    wholes = {whole: parts for whole in largest if (parts := relations.parts_of(values, whole))}
    rest = [name for name in names if not any(name in parts for parts in wholes.values())]
    for whole, parts in wholes.items():
        text = (
            f"{whole} is the sum of {some(parts)}, or nearly, so it may be their total. If it is, set "
            f"{columns_key(rest)}; if it is a fleet, {columns_key(names)}."
        )
        if not (share_of(yearly, whole) and relations.in_fixed_shares(values, [whole, *parts])):
            raise source.error(text)
        source.caution(text)
    nameless = [name for name in names if name in largest and not share_of(yearly, name)]
    twins = [
        pair for pair in combinations(largest, 2) if share_of(yearly, pair[0]) == share_of(yearly, pair[1])
    ]
    for first, second in twins:
        if not naming.are_numbered(nameless or [first]) and relations.same_fish(values, first, second):
            raise question(
                yearly,
                names,
                f"{first} and {second} are so alike that they may be two accounts of the catch",
                [],
            )
