"""The keys that a message offers, to apply as a user would."""

import re
import tomllib


def cures(message):
    """Each set of keys that a message offers, as written."""
    key = r'\b(?:columns = \[(?:"[^"]*"(?:, )?)+\]|(?:stock|kind) = "[^"]*"|year = \d+)'
    return [tomllib.loads(f"k = {{ {text} }}")["k"] for text in re.findall(rf"{key}(?:, {key})*", message)]
