"""Which of a table's columns hold catch, indices or standard errors, by their headers."""

from collections.abc import Sequence
from itertools import pairwise

from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.numbers import is_number, shown
from bayes_surplus.inputs.layouts.table import some
from bayes_surplus.inputs.layouts.yearly import Entry, Series
from bayes_surplus.inputs.source import Source, keyed

WHOLE_CATCH = words.TOTAL | words.CATCH | words.FLEET | words.Vocabulary("grand général")
_COMPASS = words.Vocabulary("ne nw sw")
_LOG = words.Vocabulary("log ln")
_ABOUT_ERROR = _LOG | words.Vocabulary("std standard estándar padrão type baku of for mt tons natural")
_ABOUT_BOUND = words.BOUND | words.INDEX | words.Vocabulary("mean median value estimate est limit bound %")
# The textbook's symbols.
_SYMBOLS = {"c": "catch", "i": "index", "u": "index", "e": "effort"}


def chosen(source: Source, series: Series) -> Series:
    """Those of `series` whose headers allow them to be what is being read."""
    if source.role == "covariate":
        return series
    if {"c"} < set(map(words.fold, series)) <= set(_SYMBOLS):
        meant = {_SYMBOLS[words.fold(name)]: name for name in series}
        role = source.role if source.role in meant else "effort"
        if role in meant:
            source.is_certain = True
            source.remark(f"took {meant[role]} as the {role}.")
            return {
                meant[role]: [
                    each._replace(kind="effort" * (role == "effort")) for each in series[meant[role]]
                ]
            }
    choose = {"catch": _catch, "index": _indices, "index_se": _errors}[source.role]
    return {name: series[name] for name in choose(source, series)}


def _catch(source: Source, series: Series) -> list[str]:
    has_catch = any(words.CATCH.found_in(name) and WHOLE_CATCH.is_all_of(name) for name in series)
    aside = [name for name in series if _is_not_catch(name, series[name], has_catch)]
    if len(aside) == len(series):
        raise source.error(
            f"there is no column of catch, only {some(aside)}. Check that the catch and index files are not "
            'swapped. If one of these is the catch after all, head it "catch".'
        )
    if aside:
        (source.remark if has_catch else source.caution)(f"did not count {some(aside)} as catch.")
    return [name for name in series if name not in aside]


def _is_not_catch(name: str, entries: list[Entry], has_catch: bool) -> bool:
    if (
        words.is_rate(name)
        or words.is_effort(name)
        or words.NOT_CATCH.found_in(name)
        or name.lower() == "stocksize"
    ):
        return True
    if has_catch and (words.fold(name) in ("bt", "f") or words.EFFORT_OR_FLEET.is_all_of(name)):
        return True
    if words.ERROR.found_in(name) or words.BOUND.found_in(name):
        # Among countries, SE is Sweden and CV is Cabo Verde.
        return has_catch or all(
            shown(each.cell)[:2] in ("0.", "0,") for each in entries if is_number(each.cell)
        )
    return False


def _indices(source: Source, series: Series) -> list[str]:
    names = list(series)
    errors, has_catch = _error_columns(names), any(map(words.is_catch, names))
    rest = [
        name
        for name in names
        if name not in errors and not _is_bound(name, names) and not words.is_catch(name)
    ]
    efforts = list(filter(words.names_effort, rest))
    kept = [name for name in rest if name not in efforts]
    if has_catch:
        unknown = [name for name in kept if not words.NOT_CATCH.found_in(name) and not words.is_fleet(name)]
        kept = [name for name in kept if words.is_rate(name) or words.fold(name) == "bt"]
        if not kept and unknown and not any(map(words.GEAR.found_in, rest)):
            kept = unknown
            if not source.hints.kind:
                source.caution(
                    f'took {some(kept)} as abundance. To fit {some(efforts or kept)} as effort, set kind = "effort".'
                )
    elif not kept:
        kept = efforts
    if efforts and source.hints.kind == "effort":
        kept = efforts
    if not kept:
        cure = "Check that the files are not swapped, or add a column of catch per unit effort."
        if efforts:
            cure = (
                "Add a column of catch per unit effort; or, to fit the effort itself, set "
                f'{keyed(efforts[:1])}, kind = "effort".'
            )
        raise source.error(f"there is no column of abundance, only {some(names)}. {cure}")
    if skipped := [name for name in names if name not in kept + errors]:
        source.remark(
            f"did not take {some(skipped)} as an index. To choose the series, list them in columns."
        )
    if errors and not source.has_errors:
        source.caution(f"skipped {some(errors)}. To use standard errors, give this file as index_se too.")
    _doubt_unnamed(source, {name: series[name] for name in kept})
    return kept


def _doubt_unnamed(source: Source, kept: Series) -> None:
    """An index's error or sample size, headed in an unknown language, has a value wherever the index has one."""
    years = {name: {entry.year for entry in kept[name] if is_number(entry.cell)} for name in kept}
    names = list(kept)
    unsure = [
        name
        for before, name in pairwise(names)
        if years[name] == years[before]
        and not (words.is_rate(name) or words.GEAR.found_in(name) or words.names_effort(name))
    ]
    if any(map(words.INDEX.is_all_of, names)):
        unsure = [name for name in names if not words.is_rate(name) and not words.GEAR.found_in(name)]
    if unsure and (source.is_text or source.is_workbook) and not any(each[0].label for each in kept.values()):
        source.caution(
            f"took {some(unsure)} as an index too, though nothing says that it is one. If it is not, set "
            f"{keyed(name for name in names if name not in unsure)}; if it is, list it there too."
        )


def _is_bound(name: str, names: Sequence[str]) -> bool:
    """A confidence limit, a sample size or a logarithm, beside the index itself."""
    if words.fold(name) in ("n", "nobs"):
        return "s" not in map(words.fold, names)
    said = set(words.words(name))
    rest = said - words.BOUND.words - _LOG.words
    of_another = rest != said and any(rest == set(words.words(other)) for other in names)
    return of_another or (words.BOUND.found_in(name) and _ABOUT_BOUND.is_all_of(name))


def _errors(source: Source, series: Series) -> list[str]:
    errors = _error_columns(list(series))
    if skipped := [name for name in series if errors and name not in errors]:
        source.remark(f"did not take {some(skipped)} as standard errors.")
    return errors or list(series)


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
    said = (
        word
        for word in words.words(words.without_brackets(name))
        if word not in words.ERROR.words | _LOG.words
    )
    return *said, "".join(filter(str.isdigit, words.without_brackets(name)))
