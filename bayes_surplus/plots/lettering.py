"""Names in figures: they stay text, in any script for which the machine has a font."""

import re
import unicodedata
from functools import cache

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_BUNDLED_FONT = "DejaVu Sans"
_NO_GLYPH = "□"
_ZERO_WIDTH_SPACE = "\u200b"
_LEFT_TO_RIGHT = "\u200e"
_RIGHT_TO_LEFT = "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]"
_RIGHT_TO_LEFT_RUN = re.compile(f"{_RIGHT_TO_LEFT}([^A-Za-z]*{_RIGHT_TO_LEFT})?")

# The fonts that users' names have needed so far. Our own words need only the bundled one.
_families_used: set[str] = set()


def plain(text: object, limit: int | None = 60) -> str:
    """A user's text as matplotlib must be given it: on one line, at most `limit` long, never mathematics."""
    line = " ".join("".join(_drawable(character) for character in str(text)).split())
    if limit is not None and len(line) > limit:
        # The end is kept because it may say "(not converged)".
        line = f"{line[: limit // 2 - 1]}…{line[-(limit // 2) :]}"
    # Unfenced, an Arabic name would reverse the numbers and brackets around it.
    line = _RIGHT_TO_LEFT_RUN.sub(lambda run: f"{_LEFT_TO_RIGHT}{run[0]}{_LEFT_TO_RIGHT}", line)
    # A legend leaves out labels that start with an underscore.
    if line.startswith("_"):
        line = _ZERO_WIDTH_SPACE + line
    return line.replace("$", r"\$")


def add_fallback_fonts(artist: Artist) -> None:
    """Give each text under `artist` the further fonts that its characters need."""
    # The search makes every tick of every axis, which is slow.
    if _families_used <= {_BUNDLED_FONT} and "DejaVuSans" in font_manager.findfont(
        font_manager.FontProperties()
    ):
        return
    for text in artist.findobj(Text):
        if not text.get_text().isascii():
            needed = filter(None, map(_family_for, text.get_text().replace("\n", "")))
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *needed])))


def _drawable(character: str) -> str:
    if unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp"):
        return " "
    if character.isascii():
        return character
    _families_used.add(_family_for(character) or _BUNDLED_FONT)
    return character if _family_for(character) else _NO_GLYPH


@cache
def _family_for(character: str) -> str | None:
    """An installed font family that has `character`, trying first those named after its script."""
    script = unicodedata.name(character, "?").split()[0].casefold()

    def preference(family: str) -> tuple[bool, bool, bool, str]:
        return family != _BUNDLED_FONT, script not in family.casefold(), "Sans" not in family, family

    fonts = _regular_fonts()
    return next(
        (name for name in sorted(fonts, key=preference) if ord(character) in _glyphs(fonts[name])), None
    )


@cache
def _regular_fonts() -> dict[str, str]:
    """The file of each family. The Last Resort font claims every character, but draws only boxes."""
    return {
        font.name: font.fname
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight in (400, "normal") and "Resort" not in font.name
    }


@cache
def _glyphs(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()
