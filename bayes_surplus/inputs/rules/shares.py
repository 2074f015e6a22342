"""Part of rule 2: whether the names of some series show them to be shares of one catch, and what to ask if not."""

import re

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import names as known
from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.numbers import is_number, shown
from bayes_surplus.inputs.rules import naming
from bayes_surplus.inputs.rules.cures import columns_key, stock_key
from bayes_surplus.inputs.table import some
from bayes_surplus.inputs.yearly import Yearly


def share_of(yearly: Yearly, name: str) -> frozenset[object]:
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
        sharing.setdefault(share_of(yearly, name), []).append(name)
    for name in (name for name in names if words.is_catch(name) and not words.LANDED.found_in(name)):
        share = share_of(yearly, name)
        for wider in (wider for wider in sharing if share < wider and wider - share <= known.ADDITIONS.words):
            raise question(
                yearly, names, f"{name} may include {sharing[wider][0]} already, as a catch does", []
            )
    alone = [each[0] for share, each in sharing.items() if share and len(each) == 1]
    sure = [name for name in alone if _is_labelled(yearly, name) or not naming.other_words(name, names)]
    if len(sure) == len(names):
        return
    unsure = [name for name in names if name not in sure]
    if not all(
        _is_likely_share(yearly, name, names, sure, sharing[share_of(yearly, name)]) for name in unsure
    ):
        parts = "is a separate part" if len(unsure) == 1 else "are separate parts"
        raise question(yearly, names, f"nothing shows that {some(unsure)} {parts} of the catch", sure)
    source.caution(
        f"counted {some(unsure, 12)} as part of the catch, with no name of a fleet to show it. If that is right, set "
        f"{columns_key(names)}; if not, list only the fleets there."
    )


def _is_labelled(yearly: Yearly, name: str) -> bool:
    """Whether a header such as "fleet", or a season, speaks for the series."""
    return bool(yearly.first(name).fleet or yearly.first(name).season or name in yearly.table.fleets)


def _is_likely_share(yearly: Yearly, name: str, names: list[str], sure: list[str], twins: list[str]) -> bool:
    """Whether the other columns speak for one whose name is not enough. `twins` name the same share, or none."""
    if words.VERSION.found_in(name) or words.is_plain_catch(name):
        return False
    if yearly.first(name).label and (len(twins) > 1 or not naming.share_named(name)):
        return False
    # A DataFrame's columns were chosen by the program that made it.
    if yearly.table.source.is_frame or (len(twins) > 1 and naming.are_numbered(twins)):
        return True
    species = [each for each in names if naming.other_words(each, names) & known.SPECIES.words]
    if name in species and (len(species) > 1 or naming.species_named(name)):
        return False
    if naming.are_listed(names):
        return True
    if naming.share_named(name):
        return _is_like_the_others(name, names, sure, twins)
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


def _is_like_the_others(name: str, names: list[str], sure: list[str], twins: list[str]) -> bool:
    """``Vigo trawl`` beside ``Burela trawl`` is a fleet. ``Traps set`` beside ``Trap catch`` is not."""
    if not naming.names_a_measure(name) and any(map(naming.names_a_measure, names)):
        return False
    if len(twins) > 1:
        return all(naming.other_words(twin, names) or re.search(r"\d", twin) for twin in twins)
    return known.GEARS.found_in(name) or 2 * len(sure) >= len(names) or naming.is_code(name)


def question(yearly: Yearly, names: list[str], cause: str, sure: list[str]) -> InputError:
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
        f"{cause}. Species, effort or a second version must not be added to it. Choose one series, as in "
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
