"""Whether the executive summary will fit on one printed page, of A4 or of the shorter Letter.

Neither a browser nor Word is at hand to ask, so its height is estimated, in points. The sizes here are those that
``report.css`` and `word` give to the summary.
"""

import math
import unicodedata
from collections.abc import Sequence

from bayes_surplus.report.document import Block, Bullets, Caveat, Columns, Figure, PageBreak, Paragraph, Table

LONGEST_TITLE = 90
KOBE_INCHES = (3.1, 2.3)
PICTURE_INCHES = 3.0
"""The greatest height of a picture in the summary."""

# Letter's 792, less the margins. The heights below are generous, which leaves some lines to spare.
_PAGE = 690
_LINE, _GAP, _ROW, _CAPTION_LINE = 12.3, 5, 13.5, 11
_TITLE_LINE, _BELOW_TITLE = 25, 30
# Of ordinary letters.
_PER_LINE, _PER_TITLE_LINE, _PER_CAPTION_LINE = 112, 48, 120


def summary_length(items: Sequence[object], alone: bool) -> int:
    """How many of a document's first items are the summary. In a report, a page break follows them."""
    if alone:
        return len(items)
    return next((place for place, item in enumerate(items) if isinstance(item, PageBreak)), 0)


def fits(title: str, blocks: Sequence[Block]) -> bool:
    height: float = _TITLE_LINE * _lines(title[:LONGEST_TITLE], _PER_TITLE_LINE) + _BELOW_TITLE
    beside: list[float] | None = None
    for block in blocks:
        if isinstance(block, Columns):
            height += max(beside) if beside and block.step == "end" else 0
            beside = {"start": [], "next": beside, "end": None}[block.step]
        elif beside is None:
            height += _height(block, is_half_width=False)
        else:
            beside.append(_height(block, is_half_width=True))
    return height <= _PAGE


def _height(block: Block, is_half_width: bool) -> float:
    per_caption_line = _PER_CAPTION_LINE // 2 - 4 if is_half_width else _PER_CAPTION_LINE
    match block:
        case Paragraph():
            return _LINE * _lines(f"{block.lead} {block.text}", _PER_LINE) + _GAP
        case Caveat():
            return _LINE * sum(_lines(line, _PER_LINE - 4) for line in block.text.splitlines()) + 2 * _GAP
        case Bullets():
            return _LINE * sum(_lines(item, _PER_LINE - 6) for item in block.items) + _GAP
        case Table():
            caption = _CAPTION_LINE * _lines(f"Table 1. {block.caption}", per_caption_line)
            return caption + _ROW * (len(block.cells) + 1) + 3 * _GAP
        case Figure():
            caption = _CAPTION_LINE * _lines(f"Figure 1. {block.caption}", per_caption_line)
            return caption + 72 * (KOBE_INCHES[1] if is_half_width else PICTURE_INCHES) + 2 * _GAP
    return 0


def _lines(text: str, per_line: int) -> int:
    return max(math.ceil(sum(map(_width, text)) / per_line), 1)


def _width(character: str) -> float:
    """In ordinary letters."""
    if unicodedata.east_asian_width(character) in "WF":
        return 2.4
    return 1.0 if character.isascii() and not character.isupper() else 1.35
