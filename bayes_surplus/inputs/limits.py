"""Limits on input, each well above real use. docs/data-files.md states them."""

from bayes_surplus.errors import InputError

FILE_MB = 50
UNPACKED_MB = 150
SETTINGS_KB = 1_000
ROWS = 1_000_000
COLUMNS = 10_000
CELLS = 5_000_000
YEARS = 1_000
INDICES = 100
FLEETS = 2_000
CLASSES = 2_000
SAMPLES = 5_000


def check_limit(place: str, count: float, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(
            f"{place}: it has more than the limit of {limit:,} {things}. Check that this is the right file, "
            "and keep only the data that the assessment needs."
        )
