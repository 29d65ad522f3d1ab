"""Reads a file's text, whichever way it was encoded."""

import codecs
import re
from pathlib import Path

from symbolic_patch import limits
from symbolic_patch.errors import InputError, quoted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")


def read_bytes(path: Path, place: str) -> bytes:
    try:
        limits.require(path.stat().st_size, limits.FILE_BYTES, place, "bytes")
        with path.open("rb") as stream:
            data = stream.read(limits.FILE_BYTES + 1)  # a pipe states no size
    except OSError as error:
        raise InputError(f"{place}: cannot be read: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"{place}: cannot be read: the name is not valid here") from None
    limits.require(len(data), limits.FILE_BYTES, place, "bytes")
    return data


def decode(data: bytes, place: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text with plain line ends, and a note if its code page had to be assumed."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    chosen = marked or encoding or _unmarked_utf16(data)
    notes = []
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"{place}: there is no encoding {quoted(chosen)}") from None
    except UnicodeError:
        if chosen:
            raise InputError(f"{place}: it is not valid {chosen} text") from None
        # Digits are the same in every code page, so only a name can come out wrong.
        # Edits by two programs can leave both encodings in one file, so mend byte by byte.
        text = data.decode("utf-8", "surrogateescape").translate(_WINDOWS)
        notes.append(f"{place} is not UTF-8, and was read as Windows-1252.")
    if "\0" in text:
        raise InputError(f"{place}: it is not a text file; save it as UTF-8 text")
    return _INVISIBLE.sub("", text).replace("\r\n", "\n").replace("\r", "\n"), notes


def read_text(path: Path, place: str) -> tuple[str, list[str]]:
    return decode(read_bytes(path, place), place)


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:2000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
