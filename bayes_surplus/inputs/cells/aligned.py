"""Tables whose columns are set apart by spaces, which may also stand inside names and numbers."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from bayes_surplus.errors import InputError
from bayes_surplus.inputs.cells.numbers import is_missing, is_number
from bayes_surplus.inputs.words import (
    CATCH,
    COUNT,
    EFFORT,
    FLEET,
    GEAR,
    INDEX,
    LENGTH,
    QUALIFIER,
    TOTAL,
    catch_unit,
    names_year,
    words,
)

_DATE_OR_CLASS = re.compile(r"\d+([-/.]\d+){1,2}([ T][\d:]+)?|\d+([.,]\d+)? ?[-–] ?\d+([.,]\d+)?")
_PHRASE = re.compile(r'"[^"]*"|\S+(?:\s\S+)*')
_WORD = re.compile(r'"[^"]*"|\S+(?:[\xa0\u202f\u2009]\d{3}(?!\d)\S*)*')
_GROUPED = re.compile(r'"[^"]*"|[1-9]\d{0,2}(?:\s\d{3})+(?:[.,]\d+)?(?!\S)|\S+')


_NAMES_A_COLUMN = CATCH | GEAR | FLEET | INDEX | EFFORT | LENGTH | COUNT


class Token(NamedTuple):
    start: int
    end: int
    text: str


@lru_cache(maxsize=16_384)
def is_value(text: str) -> bool:
    return is_number(text) or bool(_DATE_OR_CLASS.fullmatch(text))


def split_aligned(lines: list[str], place: str) -> list[list[str]]:
    """The cells of each line. A title or a note stays in one piece."""
    body = {at: line for at, line in enumerate(lines) if _holds_data(line)}
    rows = [_texts(_tokens(_PHRASE, line)) for line in lines]
    if not body:
        return rows
    for at in range(min(body), len(lines)):  # a label and one value, with the years across the top
        if len(rows[at]) == 2 and is_value(rows[at][1]):
            body[at] = lines[at]
    body = dict(sorted(body.items()))
    above = [at for at in reversed(range(min(body))) if words(lines[at]) and not _is_unit_line(lines[at])]
    # A comment is the header only if it names the year, or if there is no other.
    headers = [at for at in above if lines[at].lstrip()[0] != "#" or any(map(names_year, lines[at].split()))]
    top = next(iter(headers + above), None)
    header, cells = _split_table("" if top is None else lines[top], body, place)
    for at, row in zip(body, cells, strict=True):
        rows[at] = row
    for at, line in enumerate(lines):
        if top is not None and line.split() == lines[top].split():
            rows[at] = header
    return rows


def _is_unit_line(line: str) -> bool:
    return all(re.fullmatch(r"[(\[].*[)\]]", word) or catch_unit(word) == word for word in line.split())


def _holds_data(line: str) -> bool:
    found = _texts(_tokens(_WORD, line))
    values = [is_value(text) or is_missing(text) for text in found]
    if not any(map(is_value, found)) or line.lstrip().startswith("#"):
        return False
    if found[0].isdecimal() and (len(found) <= 2 or values[1] or values[-1]):
        return True
    return 2 * sum(values) >= len(found) and sum(values) >= 2 and values[-1]


def _tokens(pattern: re.Pattern[str], line: str) -> list[Token]:
    return [Token(*match.span(), match[0].strip('"')) for match in pattern.finditer(line)]


def _texts(tokens: Iterable[Token]) -> list[str]:
    return [token.text for token in tokens]


def _join(first: Token, second: Token) -> Token:
    return Token(first.start, second.end, f"{first.text} {second.text}")


def _names(line: str) -> list[Token]:
    """A header's words, with ``Catch (t)`` and ``Total catch`` kept whole."""
    names: list[Token] = []
    for token in _tokens(_WORD, line):
        last = names[-1].text if names and token.start == names[-1].end + 1 else ""
        unit = token.text[:1] in ("(", "[") or (CATCH.found_in(last) and catch_unit(token.text) == token.text)
        qualified = CATCH.found_in(token.text) and (TOTAL.is_all_of(last) or QUALIFIER.is_all_of(last))
        if last and (unit or qualified or last.count("(") > last.count(")")):
            names[-1] = _join(names[-1], token)
        else:
            names.append(token)
    return names


def _is_label(text: str) -> bool:
    return not is_value(text) and not is_missing(text) and bool(words(text))


def _cells(pattern: re.Pattern[str], line: str) -> list[Token]:
    """A data line's cells. Words with one space between them are one label."""
    cells: list[Token] = []
    for token in _tokens(pattern, line):
        adjoins = cells and token.start == cells[-1].end + 1 and line[token.start] != '"'
        if adjoins and _is_label(token.text) and _is_label(cells[-1].text):
            cells[-1] = _join(cells[-1], token)
        else:
            cells.append(token)
    return cells


def _split_table(top: str, body: dict[int, str], place: str) -> tuple[list[str], list[list[str]]]:
    headers = [_tokens(_PHRASE, top), _names(top)]
    readings = [[_cells(pattern, line) for line in body.values()] for pattern in (_PHRASE, _WORD, _GROUPED)]
    if any(
        re.search(r"\d\s+\S*\d", text) and not is_value(text) for row in readings[0] for text in _texts(row)
    ):
        del readings[0]
    if any(re.fullmatch(r"0\d\d", text) for row in readings[-2] for text in _texts(row[1:])):
        del readings[-2]
    blocks = max(sum(map(names_year, _texts(headers[1]))), 1)

    def full(rows: list[list[Token]], width: int) -> bool:
        """Whether each row has every cell or only its year. The last rows may lack the last block."""
        lengths = [len(row) for row in rows if len(row) > 1]
        while blocks > 1 and lengths and lengths[-1] == width - width // blocks:
            lengths.pop()
        return set(lengths) == {width} and (blocks == 1 or _lined_up(rows, width))

    for rows in readings:
        row_names = _numbered(rows) or top.startswith('"')
        for header in headers:
            if full(rows, len(header)) or (row_names and full(rows, len(header) + 1)):
                _check_not_grouped(header, readings[-1], f"{place}, row {min(body) + 1}")
                return _texts(header), [_texts(row) for row in rows]
    for rows in readings:
        if spans := _column_spans(rows):
            if len(headers[0]) + _numbered(rows) > len(spans):  # Some columns are blank throughout.
                spans = _column_spans([*rows, headers[0]]) or spans
            named_columns = len(spans) - _numbered(rows)
            header = headers[len(headers[0]) < named_columns]
            names = _texts(header) if len(header) == len(spans) else _by_position(header, spans)
            return names, [_by_position(row, spans) for row in rows]
    for rows in readings:
        if full(rows, len(rows[0])):
            return (top.split(maxsplit=1) if len(rows[0]) == 2 else _texts(headers[0])), [*map(_texts, rows)]
    usual = Counter(map(len, readings[-1])).most_common(1)[0][0]
    odd = next((at for at, row in zip(body, readings[-1], strict=True) if len(row) != usual), min(body))
    raise InputError(
        f"{place}, row {odd + 1}: its values do not line up with the other rows', so their columns are not "
        "known. Write NA for a missing value and no spaces inside numbers, or save the table as CSV."
    )


def _check_not_grouped(header: list[Token], grouped: list[list[Token]], place: str) -> None:
    """Under ``Year Indian Ocean``, ``1950 12 100`` may hold two numbers or one."""
    one_name = len(header) == 3 and header[2].start == header[1].end + 1
    if (
        one_name
        and all(len(row) == 2 for row in grouped)
        and not all(map(_NAMES_A_COLUMN.found_in, _texts(header[1:])))
    ):
        raise InputError(
            f'{place}: "{grouped[0][1].text}" may be one number or two. Set the columns apart with two spaces or '
            "more, or save the table as CSV."
        )


def _numbered(rows: list[list[Token]]) -> bool:
    return [row[0].text for row in rows] == [str(at + 1) for at in range(len(rows))]


def _lined_up(rows: list[list[Token]], width: int) -> bool:
    """Whether short rows have their cells under the first columns, if the table is aligned at all."""
    spans = _column_spans(rows)
    return len(spans) != width or all(row[-1].end <= spans[len(row) - 1][1] for row in rows)


def _column_spans(rows: list[list[Token]]) -> list[tuple[int, int]]:
    """The stretches of the page that the columns cover, if no row has two cells in one of them."""
    spans: list[tuple[int, int]] = []
    for start, end in sorted({(token.start, token.end) for row in rows for token in row}):
        if spans and start < spans[-1][1]:
            spans[-1] = spans[-1][0], max(end, spans[-1][1])
        else:
            spans.append((start, end))
    apart = all(len({bisect_right(spans, (token.start, 1e9)) for token in row}) == len(row) for row in rows)
    return spans if apart and len(spans) > 1 else []


def _by_position(tokens: list[Token], spans: list[tuple[int, int]]) -> list[str]:
    cells = [""] * len(spans)
    for token in tokens:
        after = bisect_right(spans, (token.start, 1e9))
        near = range(max(after - 1, 0), min(after + 1, len(spans)))
        at = max(near, key=lambda at: min(token.end, spans[at][1]) - max(token.start, spans[at][0]))
        cells[at] = f"{cells[at]} {token.text}".strip()
    return cells
