"""Text files as people save them: any usual encoding, line ending, separator and decimal mark."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

SEPARATORS = ("\t", ";", "|", ",", " ")  # " " stands for any run of spaces and tabs

_SAMPLE = 1 << 20  # bytes that are enough to tell a file's layout
_MARKS = (  # UTF-32 first, since its mark begins like that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Western European text hardly ever holds, but other code pages turn into.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0À-ÿµ°±²·–—‘’“”«»…€£©®œŒ]|[À-ÿ]{3}")
_MIXED = re.compile(r"[ÂÃ][^\x00-\x7f]")  # an accent in UTF-8, in a file that is otherwise not
_BINARY = re.compile(r"[\x01-\x08\x0e-\x19]|\0{200}")
_NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


def encoding_of(content: bytes) -> str:
    """The encoding of a file that begins with these bytes."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    for encoding in ("utf-8", "cp1252"):
        try:
            # Incrementally, since a sample may end in the middle of a character.
            codecs.getincrementaldecoder(encoding)().decode(content)
        except UnicodeDecodeError:
            continue
        return encoding
    return "latin-1"


def read_text(path: Path, encoding: str | None = None, size: int = -1) -> str:
    """A file's text, or that of its first `size` bytes, with every line ending made "\\n".

    A file that is not Unicode does not say what it is. It is read as Western European, with a
    warning where the result does not look like that.
    """
    with path.open("rb") as file:
        content = file.read(size)
    chosen = encoding or encoding_of(content)
    try:
        text = codecs.getincrementaldecoder(chosen)().decode(content, final=len(content) != size)
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is not known. Try one like 'cp1251'.") from None
    except UnicodeError:
        if encoding is not None or chosen != "utf-8":
            raise ValueError(f"{path.name} is not {chosen} text. Save it as UTF-8.") from None
        text = content.decode("latin-1")  # its only accent is its last byte
    guessed = encoding is None and not chosen.startswith("utf")
    if guessed:
        text = _MIXED.sub(lambda match: _as_utf8(match[0], chosen), text)
    text = unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a\0"))
    if "\0" in text and _BINARY.search(text):
        raise ValueError(f"{path.name} is not a text file. Save it as CSV, in UTF-8.")
    text = text.replace("\0", "")  # the padding of a fixed-width export
    if guessed and size < 0 and (odd := _NOT_WESTERN.search(text)):
        near = text[max(odd.start() - 8, 0) : odd.end() + 8]
        warnings.warn(
            f"{path.name} is not UTF-8, and was read as Western European, which gives {near!r}. "
            "If that is wrong, save it as UTF-8, or pass encoding= to read_events.",
            stacklevel=2,
        )
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _as_utf8(text: str, encoding: str) -> str:
    try:
        return text.encode(encoding).decode("utf-8")
    except UnicodeError:
        return text


def split_rows(text: str, separator: str) -> Iterator[list[str]]:
    """The cells of each row, with quotes undone. Raises `csv.Error` on a quote left open."""
    if separator == " ":
        text = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", text))
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")


@dataclass(frozen=True)
class Layout:
    """How a table of numbers is written. Its first `skip` lines are titles and `header`."""

    encoding: str
    separator: str
    decimal: str
    skip: int
    header: list[str] | None
    titles: list[str]


def layout_of(path: Path) -> Layout:
    """The layout of a file that is mostly numbers, from its beginning alone."""
    with path.open("rb") as file:
        encoding = encoding_of(file.read(_SAMPLE))
    lines = read_text(path, size=_SAMPLE).split("\n")
    if path.stat().st_size > _SAMPLE and len(lines) > 1:
        lines.pop()  # it may be half a line
    lines = lines[:2000]
    body = list(islice((line for line in reversed(lines) if line.strip(" \t,;|")), 30))
    # The right separator leaves the fewest characters outside numbers.
    separator = min(SEPARATORS, key=lambda each: _leftover(body, each))
    rows = [_cells(line, separator) for line in lines]
    numeric = [at for at, row in enumerate(rows) if _is_numeric(row)]
    if not numeric:
        raise ValueError(f"{path.name} has no rows of numbers in its first {len(lines)} lines.")
    widths = [len(rows[at]) for at in numeric]
    usual = max(set(widths), key=widths.count)
    skip = next(at for at in numeric if len(rows[at]) >= usual)
    above = [at for at in range(skip) if any(rows[at]) and not lines[at].startswith("sep=")]
    if usual == 1 and above and all(line.count(",") == 1 for line in [*body, lines[above[-1]]]):
        separator, usual = ",", 2  # two names above "1,5": two columns, and no decimal comma
        rows = [_cells(line, separator) for line in lines]
    header = None
    if above and len(rows[above[-1]]) >= usual - (rows[skip][-1] == ""):
        header = rows[above.pop()]
        header[0] = header[0].lstrip("#% ")
        header = header[1:] if separator == " " and not header[0] else header
    comma = any("," in cell and _NUMBER.fullmatch(cell) for row in rows[skip:] for cell in row)
    titles = [lines[at].strip() for at in above]
    return Layout(encoding, separator, "," if comma else ".", skip, header, titles)


def _cells(line: str, separator: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(split_rows(line, separator), [])]
    except csv.Error:
        return [line]


def _leftover(lines: list[str], separator: str) -> int:
    cells = (cell for line in lines for cell in _cells(line, separator))
    return sum(len(cell) for cell in cells if not _NUMBER.fullmatch(cell))


def _is_numeric(row: list[str]) -> bool:
    filled = [cell for cell in row if cell and cell.lower() not in ("nan", "n/a", "na")]
    return bool(filled) and 2 * sum(bool(_NUMBER.fullmatch(c)) for c in filled) >= len(filled)
