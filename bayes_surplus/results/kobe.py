"""The four quadrants of the Kobe plot."""

from typing import Any, Literal

Quadrant = Literal["green", "yellow", "orange", "red"]

QUADRANTS: tuple[Quadrant, ...] = ("green", "yellow", "orange", "red")


def quadrants(b_bmsy: Any, f_fmsy: Any) -> dict[Quadrant, Any]:
    """For each Kobe quadrant, which draws lie in it."""
    healthy, sustainable = b_bmsy >= 1, f_fmsy <= 1
    return {
        "green": healthy & sustainable,
        "yellow": ~healthy & sustainable,
        "orange": healthy & ~sustainable,
        "red": ~healthy & ~sustainable,
    }
