"""What the names of a table's series show: whether they tell fleets apart, or species, or nothing."""

import re
import string
from collections.abc import Iterable, Sequence

from bayes_surplus.inputs import names as known
from bayes_surplus.inputs import words

_SHARES = known.GEARS | known.KINDS_OF_GEAR | known.PLACES | known.ADDITIONS | known.SHARES_OF_STOCK
_CODES = known.GEAR_CODES | known.PLACE_CODES
_MEASURE = words.CATCH | words.INDEX | words.QUALIFIER | words.WEIGHT
# Fishing areas such as IVa and VIId, or 27.8c, 9a and 3NO.
_AREA = re.compile(r"\d\d?(\.\d\d?)?\.?[a-k]{1,2}|(\d[A-Z][A-Za-z]{0,3})+|[23]7\.\d\d?(\.\d\d?)?")
_ROMAN = re.compile(r"(?<![A-Za-z])(?:[IVX]{2,}|V|X)[a-k]?(?![A-Za-z])")
_GEAR_WITHIN = re.compile(
    r"(?i:trawl|trwl)|(?<![A-Z]{4})(LL|GN|PS|BB|HL|TW)(?![A-Za-z])|(?<![A-Za-z])(LL|PS)"
)
_LONGEST_CODE = 5
_COMPASS = ("ns", "ew", "ensw")


def own_words(name: str) -> set[str]:
    """A name's words, without those that only say what was measured."""
    said = set(words.words(name))
    return said if len(said) == 1 and said <= _CODES.words else said - _MEASURE.words


def share_named(name: str) -> frozenset[str]:
    """The words that name a share of a fishery: its gear, its place or its fleet. None if nothing does."""
    if _AREA.fullmatch(words.without_brackets(name)):
        return frozenset([name])
    said = own_words(name)
    numbers = set(re.findall(r"\d+", words.without_brackets(name)))
    if said & words.FLEET.words and (said - words.FLEET.words or numbers or len(words.words(name)) > 1):
        return frozenset({*words.words(name), *numbers})
    share = said & _SHARES.words
    rest = said - share - set(map(words.fold, _ROMAN.findall(name)))
    if rest <= _CODES.words:
        share = said
    return frozenset(share | numbers) if share else frozenset()


def other_words(name: str, names: Sequence[str]) -> set[str]:
    """What is left of a name, without its share and the words that all `names` have. It may be a species, or effort."""
    if _AREA.fullmatch(words.without_brackets(name)):
        return set()
    rest = own_words(name) - share_named(name) - known.FILLERS.words
    return {word for word in rest if not all(word in words.words(each) for each in names)}


def are_numbered(names: Sequence[str]) -> bool:
    """Whether the names are one name, counted off: ``catch1, catch2``, ``A, B, C`` or ``N, S``."""
    texts = [words.without_brackets(name) for name in names]
    said = [set(words.words(text)) for text in texts]
    shared = set.intersection(*said)
    if shared & words.STOCK.words or shared & (words.VERSION.words - {"v"}):
        return False
    letters = sorted("".join(each - shared) for each in said)
    if any(letters):
        return letters == list(string.ascii_lowercase[: len(names)]) or "".join(letters) in _COMPASS
    # Longer numbers are years of revision, or codes of species.
    numbers = [tuple(re.findall(r"\d+", text)) for text in texts]
    return len(set(numbers)) == len(names) and all(len(number) < 3 for each in numbers for number in each)


def are_listed(names: Sequence[str]) -> bool:
    """Whether each name starts with its number in an assessment's list of fleets: ``F01_JPN``, ``2_CA``."""
    return all(re.match(r"F?\d\d?_", name) for name in names)


def is_code(name: str) -> bool:
    """Whether a name is an abbreviation of the kind that assessments give to fleets: ``cGN``, ``F10_JPN``, ``HnL``."""
    is_short = all(len(word) <= _LONGEST_CODE for word in own_words(name) - _SHARES.words)
    has_capitals = len(re.findall("[A-Z]", words.without_brackets(name))) > 1
    return is_short and has_capitals and not known.SPECIES.found_in(name)


def has_gear_code(name: str) -> bool:
    return bool(_GEAR_WITHIN.search(name)) and not known.SPECIES.found_in(name)


def species_named(name: str) -> frozenset[str]:
    """A shrimp trawl is a fleet, and not a species."""
    said = set(words.words(name))
    return frozenset() if said & known.GEARS.words else frozenset(said & known.SPECIES.words)


def several_species(names: Iterable[str]) -> bool:
    return len(set(map(species_named, names)) - {frozenset()}) > 1


def names_a_measure(name: str) -> bool:
    """Whether a name says that its series is caught or weighed."""
    return words.is_catch(name) or bool(words.catch_unit(name))


def names_part_of_catch(name: str) -> bool:
    is_other = words.is_rate(name) or words.is_effort(name) or words.names_code(name)
    return not is_other and (names_a_measure(name) or bool(share_named(name)))
