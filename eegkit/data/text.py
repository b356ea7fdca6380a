"""Text files as people save them: in any usual encoding, with any line ending or separator."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator
from pathlib import Path

SEPARATORS = ("\t", ";", "|", ",", " ")  # " " stands for any run of spaces and tabs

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
    """The cells of each row, with quotes undone."""
    if separator == " ":
        text = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", text))
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
