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

# In order of preference: a comma may be a decimal comma, and a space part of a name.
_DELIMITERS = "\t;|, "


class Row(NamedTuple):
    line: int
    cells: list[str]


def text_rows(text: str, place: str) -> tuple[list[Row], str]:
    """The rows that are neither blank nor comments, without empty ends; and the delimiter."""
    limits.require(text.count("\n") - 100, limits.ARCS, place, "rows")
    if declared := re.match('"?sep=(.)"?\n', text):  # Excel's way to name the delimiter
        text, delimiter = text[declared.end() - 1 :], declared[1]
    else:
        delimiter = next((mark for mark in _DELIMITERS if _splits_most(text, mark)), ",")
    if delimiter != " ":
        limits.require(text.count(delimiter), limits.TABLE_CELLS, place, "cells")
    try:
        return list(_split(text, delimiter)), delimiter
    except (csv.Error, ValueError) as error:
        raise InputError(f"{place}: it is not a table: {error}") from None


def _split(text: str, delimiter: str) -> Iterator[Row]:
    lines: Iterable[str] = io.StringIO(text)
    if delimiter == " ":
        lines = (" ".join(line.split()) + "\n" for line in lines)
    lines = ("\n" if re.match(r"\s*#(\s|#|$)", line) else line for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        if kept := _trimmed(cells):
            yield Row(reader.line_num, kept)


def _trimmed(cells: Iterable[str]) -> list[str]:
    kept = [cell.strip() for cell in cells]
    while kept and not kept[-1]:
        kept.pop()
    return kept


def _splits_most(text: str, delimiter: str) -> bool:
    """Whether this delimiter splits the first rows, but for a title or a footnote."""
    try:
        widths = Counter(
            len(row.cells) > 1 for row in islice(_split(text[:200_000], delimiter), 30)
        )
    except csv.Error:
        return False
    return widths[True] >= max(2, widths[False])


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
