"""The one decoder of text files, and TOML as Notepad saves it."""

import codecs
import locale
import os
import re
import stat
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from bayes_surplus.errors import InputError, nearest
from bayes_surplus.inputs import limits
from bayes_surplus.inputs.words import CATCH, LENGTH, YEAR, words
from bayes_surplus.plumbing.files import PathLike

# UTF-32's marks come first, because one of them starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WINDOWS_PAGES = ["cp1252", "cp1251", "cp1250", "cp1253", "cp1254", "cp1256", "gbk", "cp932", "cp949", "big5"]
_INVISIBLE = re.compile("[\0\x1a\ufeff\u200b\u200e\u200f\u2060]")
_SAMPLE_BYTES = 100_000


def read_bytes(path: PathLike) -> bytes:
    file = Path(path)
    try:
        status = file.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path}: this is a folder. Name a file in it.")
        limits.check_limit(str(path), status.st_size / 1e6, limits.FILE_MB, "MB")
        with file.open("rb") as stream:
            # A pipe reports no size, so the read is capped too.
            data = stream.read(status.st_size or limits.FILE_MB * 10**6 + 1)
    except (FileNotFoundError, NotADirectoryError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path}: there is no such file. {_missing_file_cure(file)}") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Close it in other programs, and check its permissions."
        ) from None
    limits.check_limit(str(path), len(data) / 1e6, limits.FILE_MB, "MB")
    return data


def _missing_file_cure(file: Path) -> str:
    if os.path.isdir(file.parent):  # noqa: PTH112  (Path.is_dir raises on a folder that may not be read)
        guess = nearest(file.name, (other.name for other in file.parent.glob("*")))
        if guess.startswith("Did you mean"):
            return guess
    return "Check its name and its folder."


def decode(data: bytes, place: str, encoding: str | None = None) -> tuple[str, str]:
    """The text with ``\\n`` line ends, and the code page if it had to be guessed."""
    known = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    known = known or encoding or _unmarked_utf16(data)
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        text, guess = (data.decode(known), "") if known else _decode_unmarked(data)
    except LookupError:
        raise InputError(f'{place}: the encoding "{known}" is not known. Use one such as "cp1252".') from None
    except UnicodeError:
        raise InputError(f"{place}: it is not valid {known} text. Save it again as UTF-8.") from None
    start = text[:2000]
    if (
        start.startswith(("%PDF", "{\\rtf"))
        or len(re.findall("[\x01-\x08\x0e-\x19]", start)) > len(start) / 50
    ):
        raise InputError(f"{place}: this is neither plain text nor a workbook. Save it as CSV, xlsx or ods.")
    text = _INVISIBLE.sub("", text).replace("\r\n", "\n").replace("\r", "\n")
    return text, guess


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _decode_unmarked(data: bytes) -> tuple[str, str]:
    try:
        return data.decode("utf-8"), ""
    except UnicodeDecodeError:
        escaped = data.decode("utf-8", "surrogateescape")
    sample = escaped[:_SAMPLE_BYTES]
    stray = len(re.findall("[\udc80-\udcff]", sample))
    if len(re.findall("[\x80-\ud7ff]", sample)) >= 2 * stray > 0:
        western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
        return escaped.translate(western), "UTF-8 mixed with cp1252"
    page = _code_page(data[:_SAMPLE_BYTES])
    return data.decode(page, "replace"), page


def _code_page(sample: bytes) -> str:
    """A table has too few letters for statistics alone, so a header word that we know comes first."""
    headers = YEAR.words | CATCH.words | LENGTH.words
    for page in [*_WINDOWS_PAGES, "mac_roman", "cp850"]:
        spelt = re.findall(r"[^\W\d_]+", sample[:2000].decode(page, "replace"))
        folded = ("".join(words(word)) for word in spelt if not word.isascii())
        if any(word in headers and (len(word) > 2 or not word.isascii()) for word in folded):
            return page
    if not re.search(rb"[\x80-\x9f\xa1-\xff]{3}", sample):
        return "cp1252"
    if (local := codecs.lookup(locale.getencoding()).name) in _WINDOWS_PAGES[1:]:
        return local
    from charset_normalizer import from_bytes

    lettered = b" ".join(re.findall(rb"[^,;\t\r\n]+", sample))
    lettered = b" ".join(word for word in lettered.split(b" ") if not word.isascii())
    # Whole words without an ASCII letter are not in a Latin alphabet.
    latin = not re.search(rb"[\xc0-\xff]{4}", sample)
    pages = [page for page in _WINDOWS_PAGES if latin or page not in ("cp1250", "cp1252", "cp1254")]
    best = from_bytes(lettered, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"


def read_text(path: PathLike) -> str:
    """A text file in any usual encoding, with ``\\n`` line ends."""
    return decode(read_bytes(path), str(path))[0]


_TOML_PIECE = re.compile(
    r"""(?P<long>\"\"\".*?\"\"\"|'''.*?''')|(?P<comment>\#[^\n]*)|(?P<literal>'[^'\n]*')"""
    r"""|(?P<basic>"(?:[^"\\\n]|\\.)*")|(?P<curly>[“„][^“”"\n]*[”“"])|(?P<space>[\xa0\u2000-\u200a\u202f\u3000])""",
    re.DOTALL,
)
_FILE_NAME = re.compile(r"\.(csv|tsv|txt|tab|dat|prn|xls[xm]?|ods)$", re.IGNORECASE)
_TOML_CURES = {
    "Cannot overwrite|Duplicate": "This key is given twice. Keep one.",
    "Cannot declare": "This table is given twice. Keep one, or rename the other.",
    "Unescaped|hex value|Unicode scalar": "Write / in place of \\, or put the text in single quotes.",
    "Illegal character|Unterminated": "Close the quotes on the same line.",
    "Unclosed array": "Separate the items with commas, and close the list with ].",
    "inline table": "Keep the braces on one line, as in { median = 0.5, cv = 0.2 }.",
    "table declaration": 'Close it with ], and quote a name that has spaces or accents: [scenarios."Low r"].',
    "Expected '='": "Write key = value, with no spaces in the key. Start a comment with #.",
    "Invalid value": 'Put text in quotes ("bsm"), write true and false in lower case, and 0.5 for .5.',
    "Expected newline": "Write one key on a line, and numbers as 250000 or 0.5, with no commas or units.",
}


def read_toml(path: PathLike) -> dict[str, Any]:
    """A TOML file. Windows paths may keep their backslashes, and pasted quotes and spaces are accepted."""
    text = read_text(path)
    limits.check_limit(str(path), len(text) / 1e3, limits.SETTINGS_KB, "kB")
    try:
        return tomllib.loads(_TOML_PIECE.sub(_as_meant, text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain_toml(str(path), text, str(error))) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a value is too long or too deeply nested. Simplify it.") from None


def _as_meant(piece: re.Match[str]) -> str:
    if piece.lastgroup == "space":
        return " "
    if piece.lastgroup not in ("basic", "curly"):
        return piece[0]
    inner = piece[0][1:-1]
    # In "data\new.csv" TOML would see a line break. Backslashes that are all doubled are already right.
    if _FILE_NAME.search(inner) and "\\" in re.sub(r"\\\\|\\u[0-9a-fA-F]{4}", "", inner):
        inner = inner.replace("\\", "\\\\")
    return f'"{inner}"'


def _explain_toml(place: str, text: str, fault: str) -> str:
    lines = text.rstrip().split("\n")
    at = re.search(r"at line (\d+)", fault)
    number = min(int(at[1]), len(lines)) if at else len(lines)
    line = unicodedata.normalize("NFC", lines[number - 1].strip()[:100])
    cause = fault.partition(" (at ")[0]
    general = "Each line must be key = value, [table] or a # comment."
    cure = next((cure for sign, cure in _TOML_CURES.items() if re.search(sign, cause)), general)
    return f"{place}, line {number}: `{line}` is not valid TOML ({cause[0].lower()}{cause[1:]}). {cure}"
