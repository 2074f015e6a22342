"""Rule 4: a cure that a message offers works.

A key is offered whole, with the file's own names in it, so that it can be pasted. The commands turn the same text
into options, and the tests apply it.
"""

import json
from collections.abc import Iterable

_MOST_LISTED = 100


def columns_key(names: Iterable[str]) -> str:
    """The key that chooses these series."""
    listed = list(names)
    if len(listed) > _MOST_LISTED:
        return "columns to a list of their names"
    return f"columns = {json.dumps(listed, ensure_ascii=False)}"


def stock_key(name: str) -> str:
    """The key that chooses the rows of one stock."""
    return f"stock = {json.dumps(name, ensure_ascii=False)}"


def one_of(names: Iterable[str]) -> str:
    """A key for each of the first few series, to choose between."""
    return " or ".join(columns_key([name]) for name in list(names)[:4])
