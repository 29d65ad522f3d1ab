"""A table from a file: its header, its columns by name, and its cells as exact values."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path

import sympy

from symbolic_patch.errors import InputError, listed, quoted, suggestion
from symbolic_patch.files import numbers
from symbolic_patch.files.grid import Row, sheet_rows, text_rows
from symbolic_patch.files.section import Section
from symbolic_patch.files.text import decode, read_bytes
from symbolic_patch.model.exact import constant
from symbolic_patch.model.labels import label
from symbolic_patch.syntax import bounded
from symbolic_patch.syntax.formula import NUMBER, plain_name

FILE_KEYS = ("file", "sheet", "encoding", "decimal")
_TOTALS = {"total", "totals", "sum", "grand total"}


@dataclass
class Table:
    """Rows of text. After `take_header`, `rows` is the body alone, as wide as `header`."""

    place: str
    rows: list[Row]
    marks: set[str]
    notes: list[str]
    commas: bool
    header: list[str] = field(default_factory=list)
    _values: dict[str, sympy.Expr] = field(default_factory=dict)

    @classmethod
    def read(cls, section: Section, folder: Path | None, most_rows: int) -> "Table":
        """The table that the `file` key of a section names."""
        if folder is None:
            raise InputError(f"{section.place} file: a saved model cannot name other files")
        place = section.text("file") or ""
        if not place.isprintable() or not place:
            raise InputError(f"{section.place} file: {quoted(place)} is no path; write / for \\")
        data = read_bytes(folder / place, place)
        decimal = section.choice("decimal", (".", ","))
        notes: list[str] = []
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{place}: it is an old or locked Excel file; save it as .xlsx or CSV")
        if data.startswith(b"PK\x03\x04"):
            rows, delimiter = sheet_rows(data, place, section.text("sheet")), ""
        else:
            text, notes = decode(data, place, section.text("encoding"))
            rows, delimiter = text_rows(text, place, most_rows)
        if not rows:
            raise InputError(f"{place}: it is empty")
        marks = {decimal} if decimal else _marks(rows, point_is_usual=delimiter != ";")
        return cls(place, rows, marks, notes, commas=delimiter == ",")

    def drop_title(self) -> None:
        """Drops the lines of text above the table, and the empty columns to its left."""
        width = max(sum(map(bool, row.cells)) for row in self.rows[:30])
        for start, row in enumerate(self.rows[:30]):
            filled = [cell for cell in row.cells if cell]
            if len(filled) >= min(width, max(2, width - 1)) or all(map(numbers.is_number, filled)):
                self._start_at(start)
                return

    def find_header(self, *wanted: Collection[str]) -> bool:
        """Starts the table at the first row that has one of the names from each of `wanted`."""
        folded = [{fold(word) for word in words} for words in wanted]
        found = [
            start
            for start, row in enumerate(self.rows[:30])
            if all(not words.isdisjoint(map(fold, row.cells[:200])) for words in folded)
        ]
        # A title may be one of the words, as in "Name: my study".
        wide = [i for i in found if len(self.rows[i].cells) >= len(self.rows[-1].cells) - 1]
        if found:
            self._start_at((wide or found)[0])
        return bool(found)

    def _start_at(self, start: int) -> None:
        rows = self.rows[start:]
        margin = 0
        while not any(cells[margin] for _, cells in rows):
            margin += 1
        self.rows = [Row(line, cells[margin:]) for line, cells in rows] if margin else rows

    def take_header(self) -> None:
        header, *body = self.rows
        if not body:
            raise InputError(f"{self.place}: there are no rows below the header")
        self.header = header.cells
        if not self.commas and all(len(row.cells) == len(header.cells) + 1 for row in body):
            # R writes no title for its row names. Between commas, a decimal comma looks the same.
            self.header = ["", *header.cells]
        for row in body:
            if len(row.cells) > len(self.header):
                raise self._too_wide(row)
            if row.cells == header.cells:
                raise InputError(f"{self.place}, line {row.line}: the header is repeated")
            row.cells.extend([""] * (len(self.header) - len(row.cells)))
        self.rows = body
        self.refuse_totals()

    def refuse_totals(self) -> None:
        line, cells = self.rows[-1]
        if cells[0].lower().rstrip(":") in _TOTALS:
            raise InputError(f"{self.place}, line {line}: remove the row {quoted(cells[0])}")

    def _too_wide(self, row: Row) -> InputError:
        return InputError(
            f"{self.place}, line {row.line}: it has {len(row.cells)} cells, but the header has "
            f"{len(self.header)}; is a comma inside a number or a name?"
        )

    def column(self, name: str, *, taken: Collection[str] = ()) -> int | None:
        """The column of this name; else the one that differs in case, unless it is `taken`."""
        found = [i for i, cell in enumerate(self.header) if name in (cell, plain_name(cell))]
        found = found or [
            i
            for i, cell in enumerate(self.header)
            if fold(cell) == fold(name) and cell not in taken
        ]
        if len(found) > 1:
            columns = listed(quoted(self.header[i]) for i in found)
            raise InputError(f"{self.place}: {len(found)} columns could be {name}: {columns}")
        return found[0] if found else None

    def first_column(self, names: Iterable[str], *, taken: Collection[str] = ()) -> int | None:
        return next(
            (i for name in names if (i := self.column(name, taken=taken)) is not None), None
        )

    def required_column(self, name: str) -> int:
        if (index := self.column(name)) is None:
            hint = suggestion(name, filter(None, self.header))
            raise InputError(f"{self.place}: there is no column {quoted(name)}{hint}")
        return index

    def labels(self, column: int) -> list[str]:
        return [self.label(row, column) for row in self.rows]

    def label(self, row: Row, column: int) -> str:
        if not row.cells[column]:
            raise InputError(f"{self.where(row, column)}: the name of the patch is missing")
        return cell_label(row.cells[column])

    def value(self, row: Row, column: int) -> sympy.Expr:
        cell = row.cells[column] if column < len(row.cells) else ""
        if cell in self._values:
            return self._values[cell]
        try:
            text = numbers.plain_number(cell, self.marks)
            value = bounded.decimal(text) if NUMBER.fullmatch(text) else None
        except ValueError as error:
            raise InputError(f"{self.where(row, column)}: {error}") from None
        self._values[cell] = constant(text, self.where(row, column)) if value is None else value
        return self._values[cell]

    def where(self, row: Row, column: int) -> str:
        title = self.header[column][:40] if self.header and self.header[column] else column + 1
        return f"{self.place}, line {row.line}, column {title}"


def fold(name: str) -> str:
    """A column's name without its case and spacing."""
    spelled = name if name.isascii() else plain_name(name)
    return re.sub(r"[\s_]", "", spelled).casefold()


def cell_label(cell: str) -> str:
    """A label, without the .0 that spreadsheets give a whole number."""
    return label(cell[:-2] if cell[:-2].isdigit() and cell[-2:] in (".0", ",0") else cell)


def _marks(rows: list[Row], *, point_is_usual: bool) -> set[str]:
    """The table's decimal marks. Without a semicolon or a decimal comma, 1.234 has a point."""
    cells = [cell for row in rows for cell in row.cells]
    if point_is_usual and not any("," in cell and numbers.is_number(cell) for cell in cells):
        return {"."}
    return numbers.decimal_marks(cells)
