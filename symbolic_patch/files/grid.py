"""Splits delimited text or a worksheet into rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from symbolic_patch import limits
from symbolic_patch.errors import InputError, listed, quoted, suggestion

# In order of preference: a comma may be a decimal comma. Spaces are the last resort.
_DELIMITERS = "\t;|,"
_SPARE_LINES = 100  # for a title, a header and comments
_COMMENT = re.compile(r"\s*#(\s|#|$)")


class Row(NamedTuple):
    line: int
    cells: list[str]


def text_rows(text: str, place: str, most: int) -> tuple[list[Row], str]:
    """The rows that are neither blank nor comments, without empty ends; and the delimiter."""
    limits.require(text.count("\n") - _SPARE_LINES, most, place, "rows")
    if declared := re.match('"?sep=(.)"?\n', text):  # Excel's way to name the delimiter
        text, delimiter = text[declared.end() - 1 :], declared[1]
    else:
        delimiter = _delimiter(text)
    spaced = (len(line.split()) for line in io.StringIO(text)) if delimiter == " " else ()
    limits.require(sum(spaced) or text.count(delimiter), limits.TABLE_CELLS, place, "cells")
    try:
        return [Row(line, _trimmed(cells)) for line, cells in _split(text, delimiter)], delimiter
    except (csv.Error, ValueError) as error:
        raise InputError(f"{place}: it is not a table: {error}") from None


def _split(text: str, delimiter: str) -> Iterator[Row]:
    lines: Iterable[str] = io.StringIO(text)
    if delimiter == " ":
        lines = (" ".join(line.split()) + "\n" for line in lines)
    lines = ("\n" if _COMMENT.match(line) else line for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return (Row(reader.line_num, cells) for cells in reader if any(map(str.strip, cells)))


def _trimmed(cells: Iterable[str]) -> list[str]:
    kept = [cell.strip() for cell in cells]
    while kept and not kept[-1]:
        kept.pop()
    return kept


def _delimiter(text: str) -> str:
    best = max(_DELIMITERS, key=lambda mark: _regularity(text, mark))
    return best if _regularity(text, best) else " " if _regularity(text, " ") else ","


def _regularity(text: str, delimiter: str) -> int:
    """How many of the first rows split into equally many cells; 0 if most do not split."""
    try:
        widths = Counter(len(row.cells) for row in islice(_split(text[:500_000], delimiter), 30))
    except csv.Error:
        return 0
    whole = widths.pop(1, 0)
    return max(widths.values()) if widths.total() >= max(2, whole) else 0


def sheet_rows(data: bytes, place: str, sheet: str | None) -> list[Row]:
    """The rows of an .xlsx sheet. Numbers come as their shortest decimals."""
    import openpyxl

    try:
        packed = zipfile.ZipFile(io.BytesIO(data)).infolist()
        limits.require(sum(item.file_size for item in packed), limits.FILE_BYTES, place, "bytes")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            titles = [page.title for page in book.worksheets]
            if sheet is not None and sheet not in titles:
                hint = suggestion(sheet, titles)
                raise InputError(f"{place}: there is no sheet {quoted(sheet)}{hint}")
            pages = {title: _page(book[title], place) for title in ([sheet] if sheet else titles)}
    except InputError:
        raise
    except Exception:  # openpyxl has no one error for a damaged or foreign archive
        raise InputError(f"{place}: it is not a readable .xlsx file; save it as CSV") from None
    filled = [title for title, rows in pages.items() if rows]
    if len(filled) > 1:
        raise InputError(
            f'{place}: it has the sheets {listed(map(quoted, filled))}; choose with sheet = "…"'
        )
    return pages[filled[0]] if filled else []


def _page(page: Any, place: str) -> list[Row]:
    page.reset_dimensions()  # some programs state them wrongly
    rows, count = [], 0
    for line, values in enumerate(page.iter_rows(values_only=True), start=1):
        count += len(values) + 1
        limits.require(count, limits.TABLE_CELLS, place, "cells")
        if cells := _trimmed("" if value is None else str(value) for value in values):
            rows.append(Row(line, cells))
    return rows
