"""Numbers and lists as the papers print them."""

import math
from collections.abc import Callable, Iterable


def number(value: float, digits: int = 3) -> str:
    """`value` to `digits` significant figures with thousands separated: 145,000, 0.595, 2.1e-06."""
    if not math.isfinite(value):
        return "n/a"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if 1000 <= abs(rounded) < 1e15 else f"{rounded:g}"


def ratio(value: float) -> str:
    """A ratio or rate to two decimals, or to two figures where that would show nothing."""
    return f"{value:.2f}" if 0.095 <= abs(value) < 1000 or value == 0 else number(value, 2)


def percent(share: float) -> str:
    """A probability, never rounded to certainty."""
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def listing(items: Iterable[object], last: str = "and") -> str:
    """``a, b and c``."""
    words = [str(item) for item in items]
    return f" {last} ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def clauses(items: Iterable[str]) -> str:
    """``a, b, and c``: a list whose items may have an "and" of their own."""
    *first, last = items
    return f"{', '.join(first)}, and {last}" if first else last


def counted(count: int, noun: str) -> str:
    """``1 year``, ``2 years``."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def shortened(text: str, most: int) -> str:
    """`text` on one line of at most `most` characters, with an ellipsis where it is cut."""
    line = " ".join(text.split())
    return line if len(line) <= most else line[: most - 1].rstrip() + "…"


def amount(value: float, unit: str, digits: int = 3) -> str:
    """``145,000 t``."""
    return f"{number(value, digits)} {unit}".strip()


def recorded_catch(value: float) -> str:
    """A catch that was taken, to the whole tonne or else to four figures."""
    return f"{value:,.0f}" if 1000 <= value < 1e15 else number(value, 4)


def estimate(values: Iterable[float], style: Callable[[float], str]) -> str:
    """An estimate with its two limits: ``0.95 (0.69–1.23)``."""
    return "{} ({}–{})".format(*map(style, values))


def compared(value: float, reference: float) -> str:
    """The words that go between the two: ``28% less than``, ``about the same as``, ``2.9 times``."""
    if reference <= 0:
        return "against"
    if value >= 2 * reference:
        return f"{number(value / reference, 2)} times"
    change = value / reference - 1
    if abs(change) < 0.005:
        return "about the same as"
    return f"{percent(abs(change))} {'more' if change > 0 else 'less'} than"
