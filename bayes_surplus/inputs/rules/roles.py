"""Rule 3: one series has one role. It is catch, or an index, or effort, or an error, or a limit, or none of them."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product

import numpy as np
import pandas as pd

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import words
from bayes_surplus.inputs.rules import naming, relations
from bayes_surplus.inputs.rules.cures import columns_key, one_of
from bayes_surplus.inputs.source import Source
from bayes_surplus.inputs.table import Table, some
from bayes_surplus.inputs.yearly import Series

Reasons = dict[str, str]
"""Why each of some series does not have the role that is being read."""

# Codes of areas and fleets are below this.
_LARGEST_CODE = 100
_MOST_COMPARED = 60
_COMPASS = words.Vocabulary("ne nw sw")
_LOG = words.Vocabulary("log ln")
_ABOUT_ERROR = _LOG | words.Vocabulary("std standard estándar padrão type baku of for mt tons natural")
_ESTIMATE = words.Vocabulary("value values valeur valor valore wert nilai obs estimate est mean median")
_ABOUT_BOUND = words.BOUND | words.INDEX | _ESTIMATE | words.Vocabulary("%")
_VALUE = _ESTIMATE | words.Vocabulary("quantity amount weight")
# The textbook's symbols.
_SYMBOLS = {"c": "catch", "i": "index", "u": "index", "e": "effort"}


def in_role(table: Table, series: Series) -> Series:
    """Those of `series` that can be what is being read."""
    source = table.source
    if source.role == "covariate":
        return series
    if source.role == "index_se":
        errors = _error_columns(list(series))
        if skipped := [name for name in series if errors and name not in errors]:
            source.remark(f"did not take {some(skipped)} as standard errors.")
        return {name: series[name] for name in errors or series}
    if by_symbol := _by_symbol(source, series):
        return by_symbol
    values = pd.DataFrame({name: _numbers(table, series, name) for name in series})
    names = _catch(source, values) if source.role == "catch" else _indices(source, values, series)
    return {name: series[name] for name in names}


def column_of_values(table: Table, columns: Series) -> Series:
    """A long table has one; or several that are each named as a part of the catch, such as gears."""
    source, columns = table.source, in_role(table, columns)
    names, is_catch = list(columns), source.role == "catch"
    parts = words.GEAR | words.DISCARDS | words.LANDINGS if is_catch else words.GEAR
    if len(names) == 1 or all(map(parts.found_in, names)):
        return columns
    signs: list[Callable[[str], bool]] = [words.is_rate, _VALUE.is_all_of]
    if is_catch:
        signs = [words.is_total, lambda name: words.is_plain_catch(name) and not parts.found_in(name)]
        signs += [words.is_catch, _VALUE.is_all_of, naming.names_a_measure]
    named = next((found for sign in signs if (found := list(filter(sign, names)))), names)
    if len(named) > 1:
        parts_too = f" If they are all parts of the catch, set {columns_key(named)}." if is_catch else ""
        raise source.error(
            f"a long table has one column of values, and {some(named)} could each be it. Choose one: "
            f"{one_of(named)}.{parts_too}"
        )
    if is_catch and words.LANDINGS.found_in(named[0]):
        named += filter(words.DISCARDS.found_in, names)
    others = [name for name in names if name not in named]
    source.remark(f"took the values from {some(named)}, and skipped {some(others)}.")
    return {name: columns[name] for name in named}


def _is_the_catch(source: Source, values: pd.Series) -> bool:
    """Whether a series by year repeats the stock's catch, or one of its fleets, from whichever file."""
    return any(relations.same_series(values, catch) for catch in source.catches)


def check_not_the_catch(source: Source, index: pd.Series) -> None:
    """Only where effort never changed can an index equal the catch, so it must at least be called an index."""
    if not _is_the_catch(source, index):
        return
    is_named = words.is_rate(str(index.name)) and index.name != source.role
    if not is_named and (source.is_frame or not words.INDEX.found_in(source.label)):
        raise source.error(
            f"{index.name} is the catch itself, so it cannot be an index too. Give another series."
        )
    source.caution(f"{index.name} has the same values as the catch. Check that it is the right series.")


def _by_symbol(source: Source, series: Series) -> Series:
    if not {"c"} < set(map(words.fold, series)) <= set(_SYMBOLS):
        return {}
    meant = {_SYMBOLS[words.fold(name)]: name for name in series}
    role = source.role if source.role in meant else "effort"
    source.is_certain = True
    source.remark(f"took {meant[role]} as the {role}.")
    kind = "effort" if role == "effort" else ""
    return {meant[role]: [entry._replace(kind=kind) for entry in series[meant[role]]]}


def _numbers(table: Table, series: Series, name: str) -> pd.Series:
    """By year. The columns of a long table have a row for each of their labels too."""
    has_labels = len({entry.label for entry in series[name]}) > 1
    cells = {(entry.year, entry.label if has_labels else ""): entry.cell for entry in series[name]}
    index = pd.MultiIndex.from_tuples(list(cells), names=["year", "label"])
    return pd.Series(table.numbers(list(cells.values())), index, dtype=float)


def _leave_out(source: Source, reasons: Reasons, *, is_sure: bool) -> None:
    for why in dict.fromkeys(reasons.values()):
        names = some(name for name in reasons if reasons[name] == why)
        said = (
            f"did not count {names} as catch"
            if source.role == "catch"
            else f"did not take {names} as an index"
        )
        if is_sure:
            source.remark(f"{said}: {why}.")
        else:
            source.caution(f"{said}: {why}. To choose otherwise, list the series in columns.")


def _catch_over_effort(source: Source, values: pd.DataFrame) -> Reasons:
    """Of catch, effort and catch over effort, the two that are not being read."""

    def likeness_to_rate(name: str) -> tuple[bool, bool, bool, float]:
        """Catch over either of the two gives the other. Effort is in whole numbers, or else the larger."""
        column = values[name].dropna()
        return words.is_rate(name), not words.is_effort(name), bool((column % 1).any()), -column.median()

    # Revenue is catch times price, and a fleet is the total times its share: those are not this relation.
    names = [name for name in values if not (words.ERROR | words.NOT_CATCH).found_in(name)]
    reasons = {}
    for catch, effort, rate in relations.ratios(values[names]):
        is_misnamed = words.is_rate(catch) or any(
            words.is_catch(n) or words.is_total(n) for n in (effort, rate)
        )
        if not is_misnamed and likeness_to_rate(rate) > likeness_to_rate(effort):
            reasons[effort] = reasons[rate if source.role == "catch" else catch] = (
                f"{rate} is {catch} / {effort}"
            )
    source.is_certain = len(reasons) == values.shape[1] - 1 > 1
    return reasons


def _catch(source: Source, values: pd.DataFrame) -> list[str]:
    names = list(values)
    has_catch = any(words.CATCH.found_in(name) and words.WHOLE_CATCH.is_all_of(name) for name in names)
    reasons = {name: "its name says otherwise" for name in names if _is_not_catch(values[name], has_catch)}
    if 1 < len(names) <= _MOST_COMPARED:
        shown = _catch_over_effort(source, values)
        shown |= _codes_among_catch(values.drop(columns=list({*reasons, *shown})))
        reasons |= shown if len(shown) < len(names) else {}
    if len(reasons) == len(names):
        raise source.error(
            f"there is no column of catch, only {some(names)}. Check that the catch and index files are not "
            'swapped. If one of these is the catch after all, head it "catch".'
        )
    _leave_out(source, reasons, is_sure=has_catch)
    return [name for name in names if name not in reasons]


def _is_not_catch(column: pd.Series, has_catch: bool) -> bool:
    name = str(column.name)
    if words.is_rate(name) or words.is_effort(name) or words.NOT_CATCH.found_in(name):
        return True
    if words.fold(name) == "stocksize":
        return True
    if has_catch and (words.fold(name) in ("bt", "f") or words.EFFORT_OR_FLEET.is_all_of(name)):
        return True
    if words.ERROR.found_in(name) or words.BOUND.found_in(name):
        # Among countries, SE is Sweden and CV is Cabo Verde.
        return has_catch or not (column >= 1).any()
    return False


def _codes_among_catch(values: pd.DataFrame) -> Reasons:
    """The columns that neither a name nor a total speaks for, and whose values are not those of a catch."""
    values = values.dropna(how="all")
    wholes = [name for name in values if words.is_total(name) or words.is_plain_catch(name)]
    parts = values.drop(columns=wholes)
    summed = parts.sum(axis=1)
    if any(np.allclose(summed, values[whole].fillna(summed), rtol=0.005) for whole in wholes):
        return {}
    weighed = next(filter(words.catch_unit, values), None)
    reasons = {}
    for name in (name for name in parts if not naming.names_part_of_catch(name)):
        column = values[name]
        # A code is in every row. One of a fleet's size may be a guess at its catch, and is left for the sum's test.
        may_be_code = len(column) > relations.FEWEST and column.any() and column.notna().all()
        may_be_guess = column.nunique() == 1 and _LARGEST_CODE <= column.max() < (summed - column).median()
        if weighed and name != words.without_brackets(name):
            reasons[name] = f"its unit is not that of {weighed}"
        elif may_be_code and (wholes or words.names_code(name) or not may_be_guess):
            is_months = (
                column.isin(range(1, 13)).all() and np.ptp(column) <= 3 and summed.max() > _LARGEST_CODE
            )
            if why := relations.not_a_measurement(column) or ("it seems to hold months" if is_months else ""):
                reasons[name] = why
    return reasons


def _indices(source: Source, values: pd.DataFrame, series: Series) -> list[str]:
    errors = _error_columns(list(values))
    if errors and not source.has_errors:
        source.caution(f"skipped {some(errors)}. To use standard errors, give this file as index_se too.")
    rest = values.drop(columns=errors)
    # Under a header such as "fleet", each label is a series of its own.
    fleets = {name for name in rest if series[name][0].fleet == name}
    for rule_out in (_not_measured, _catch_over_effort, _named_limits, _unnamed_limits):
        open_names = [name for name in rest if name not in fleets]
        reasons = rule_out(source, rest[open_names]) if 1 < len(open_names) <= _MOST_COMPARED else {}
        if len(reasons) < rest.shape[1]:
            rest = rest.drop(columns=list(reasons))
            is_named = rule_out is _catch_over_effort and all(map(words.is_rate, rest))
            _leave_out(source, reasons, is_sure=is_named or rule_out in (_not_measured, _named_limits))
    kept = _abundance_or_effort(source, rest) if rest.shape[1] else []
    if not kept:
        raise source.error(
            f"there is no column of abundance, only {some(values)}. Check that the files are not swapped, or add a "
            "column of catch per unit effort."
        )
    if naming.several_species(name for name in kept if name not in fleets):
        raise source.error(f"{some(kept)} are of different species. Choose the stock's own: {one_of(kept)}.")
    if not source.is_frame and not any(series[name][0].label for name in kept):
        _doubt_unnamed(source, values[kept])
    return kept


def _not_measured(source: Source, values: pd.DataFrame) -> Reasons:
    return {name: why for name in values if (why := relations.not_a_measurement(values[name]))}


def _named_limits(source: Source, values: pd.DataFrame) -> Reasons:
    """The limits of an index's interval, its sample size and its logarithm, where a word in the name says so."""
    names = list(values)
    reasons = {name: "it describes another column" for name in names if _describes_another(name, names)}
    bounds = list(filter(words.BOUND.found_in, names))
    for limit, estimate in product(bounds, names):
        if estimate not in bounds and relations.follows_on_one_side(values, limit, estimate):
            reasons[limit] = f"it is a limit of {estimate}"
    for low, estimate, high in relations.intervals(values) if bounds else ():
        if (low in reasons or high in reasons) and estimate not in reasons:
            reasons[low] = reasons[high] = f"it is a limit of {estimate}"
    return reasons


def _unnamed_limits(source: Source, values: pd.DataFrame) -> Reasons:
    reasons: Reasons = {}
    if _are_counted_off(list(values)):
        return reasons
    for low, estimate, high in relations.intervals(values):
        if estimate not in reasons and not _are_separate([low, estimate, high]):
            reasons[low] = reasons[high] = f"it seems to be a limit of {estimate}"
    if not source.is_frame:
        reasons.update(_lone_limits(source, values.drop(columns=list(reasons))))
    return reasons


def _lone_limits(source: Source, values: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """With one limit and no word for it, the numbers cannot show which of the two is the estimate."""
    for pair in pairwise(name for name in values if not words.names_effort(name)):
        if _are_separate(pair) or any(map(words.is_catch, pair)):
            continue
        if not relations.follows_on_one_side(values, pair[1], pair[0], closely=True):
            continue
        estimate, limit = sorted(pair, key=lambda name: (not _names_abundance(name), len(words.words(name))))
        extends = set(words.words(estimate)) < set(words.words(limit))
        if not extends and _names_abundance(estimate) == _names_abundance(limit):
            raise source.error(
                f"{pair[1]} follows {pair[0]} so closely that one may be a limit of the other's interval. Choose the "
                f"index: {one_of(pair)}. If they are separate indices, set {columns_key(values)}."
            )
        yield limit, f"it seems to be a limit of {estimate}"


def _are_separate(names: Sequence[str]) -> bool:
    """Whether the names say that these are different indices: by fleet, by number, or each in its own words."""
    marks = [naming.share_named(name) | (words.TREATMENT.words & naming.own_words(name)) for name in names]
    is_named = all(mark or _names_abundance(name) for name, mark in zip(names, marks, strict=True))
    shared = set.intersection(*(set(words.words(name)) for name in names))
    in_own_words = all(map(words.is_rate, names)) and not shared
    return (is_named and len(set(marks)) == len(names)) or in_own_words or _are_counted_off(names)


def _are_counted_off(names: Sequence[str]) -> bool:
    """``cpue1, cpue2`` are two indices, where ``q5, q50, q95`` are quantiles."""
    numbers = [int("".join(filter(str.isdecimal, name)) or 1) for name in names]
    return naming.are_numbered(names) and max(numbers) - min(numbers) < len(names) + 2


def _describes_another(name: str, names: Sequence[str]) -> bool:
    if words.fold(name) in ("n", "nobs"):
        return "s" not in map(words.fold, names)
    said = set(words.words(name))
    rest = said - words.BOUND.words - _LOG.words
    of_another = rest != said and any(rest == set(words.words(other)) for other in names)
    return of_another or (words.BOUND.found_in(name) and _ABOUT_BOUND.is_all_of(name))


def _names_abundance(name: str) -> bool:
    return words.is_rate(name) or words.fold(name) == "bt" or _ESTIMATE.is_all_of(name)


def _abundance_or_effort(source: Source, values: pd.DataFrame) -> list[str]:
    """Effort is taken where it is all that there is, or on request. Catch never is."""
    names = list(values)
    efforts = list(filter(words.names_effort, names))
    repeated = [
        name for name in names if _is_the_catch(source, values[name].groupby("year").sum(min_count=1))
    ]
    if repeated == names and not any(map(words.is_catch, names)):
        return names  # to be refused by name, in `check_not_the_catch`
    catches = [name for name in names if words.is_catch(name) or name in repeated]
    named = [name for name in names if _names_abundance(name) and name not in catches]
    unknown = [name for name in names if name not in {*efforts, *catches, *named}]
    # Beside a series of another kind, plain tonnes may be a catch.
    weighed = [name for name in unknown if words.catch_unit(name) not in ("", "numbers")]
    if all(map(words.catch_unit, names)) and not catches:
        weighed = list(filter(naming.species_named, weighed)) if named else []
    unknown = [name for name in unknown if name not in weighed]
    if catches:
        others = [
            name for name in unknown if words.NOT_CATCH.found_in(name) or naming.names_part_of_catch(name)
        ]
        is_fleets = any(map(words.GEAR.found_in, unknown))
        unknown = [] if named or is_fleets else [name for name in unknown if name not in others]

    if efforts and (source.hints.kind == "effort" or efforts == names):
        kept = efforts
    elif efforts and not named:
        raise _effort_or_abundance(source, names, efforts, [*unknown, *weighed])
    elif weighed and unknown and not named and not catches:
        raise _effort_or_abundance(source, names, unknown, [*weighed, *unknown])
    else:
        kept = [name for name in names if name in named or name in unknown]
    if unknown and kept == unknown and catches and not source.hints.kind:
        source.caution(f'took {some(kept)} as abundance. To fit {some(kept)} as effort, set kind = "effort".')
    if kept:
        skipped = [name for name in names if name not in kept and name not in weighed]
        reasons = {name: "it is catch" if name in catches else "it is not named as one" for name in skipped}
        _leave_out(source, reasons, is_sure=True)
        _leave_out(source, dict.fromkeys(weighed, "a plain weight is taken for catch"), is_sure=bool(catches))
    return kept


def _effort_or_abundance(
    source: Source, names: list[str], efforts: list[str], others: list[str]
) -> InputError:
    others = [name for name in others if not words.NOT_CATCH.found_in(name)]
    abundance = f" If a column is abundance after all, choose it: {one_of(others)}." if others else ""
    return source.error(
        f"none of {some(names)} is named as abundance. Add a column of catch per unit effort; or, to fit fishing "
        f'effort itself, set {columns_key(efforts[:1])}, kind = "effort".{abundance}'
    )


def _doubt_unnamed(source: Source, values: pd.DataFrame) -> None:
    """An index's error or sample size, headed in an unknown language, has a value wherever the index has one."""
    names = list(values)
    nameless = [name for name in names if not (words.is_rate(name) or words.GEAR.found_in(name))]
    unsure = [
        name
        for before, name in pairwise(names)
        if name in nameless
        and values[name].isna().equals(values[before].isna())
        and not words.names_effort(name)
    ]
    if any(map(words.INDEX.is_all_of, names)):
        unsure = nameless
    if unsure:
        source.caution(
            f"took {some(unsure)} as an index too, though nothing says that it is one. If it is not, set "
            f"{columns_key(name for name in names if name not in unsure)}; if it is, list it there too."
        )
    elif nameless == names and all(map(words.catch_unit, names)) and not source.hints.kind:
        source.caution(
            f"took {some(names)} as abundance, though it is a plain weight. Check that it is not catch."
        )


def _error_columns(names: Sequence[str]) -> list[str]:
    """The columns of standard errors. Beside NE or SW, and in ``SE_longline``, SE is the south-east."""
    others = [name for name in names if not words.ERROR.found_in(name)]

    def is_error(name: str) -> bool:
        said = words.words(words.without_brackets(name))
        if "se" in said and any(map(_COMPASS.found_in, names)):
            return False
        said = tuple(word for word in said if word not in _ABOUT_ERROR.words)
        return set(said[-1:]) <= words.ERROR.words or any(bare(name) == bare(other) for other in others)

    return [name for name in names if name not in others and is_error(name)]


def bare(name: str) -> tuple[object, ...]:
    """A name without the word for its standard error: ``JPN_LL1.se`` is ``JPN_LL1``."""
    text = words.without_brackets(name)
    said = (word for word in words.words(text) if word not in words.ERROR.words | _LOG.words)
    return *said, "".join(filter(str.isdigit, text))
