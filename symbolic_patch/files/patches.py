"""The [patches] table of a model file, and the table of patches that it may name."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import sympy

from symbolic_patch import limits
from symbolic_patch.errors import InputError, listed, quoted, suggestion
from symbolic_patch.files import numbers
from symbolic_patch.files.columns import per_row
from symbolic_patch.files.section import Section
from symbolic_patch.files.table import FILE_KEYS, Table, cell_label
from symbolic_patch.model.exact import constant
from symbolic_patch.model.flows import Flows
from symbolic_patch.model.joining import common_length
from symbolic_patch.model.labels import counting, labels, numbered
from symbolic_patch.model.laws import LAWS
from symbolic_patch.model.patches import Column, laws_of
from symbolic_patch.syntax.formula import NAME, plain_name

KEYS = ("growth", "count", "names", *FILE_KEYS)
_NAME_COLUMNS = ("name", "names", "patch", "site", "label", "node", "id")


class Patches:
    """The laws, names and parameters, as far as they are known before the migration is read."""

    def __init__(self, section: Section, folder: Path | None) -> None:
        self._section = section
        self._inline = {plain_name(k): v for k, v in section.data.items() if k not in KEYS}
        self._used: set[int] = set()
        self._table = self._read_table(folder) if "file" in section else None
        if self._table is None:
            section.forbid(FILE_KEYS, "it goes with `file`")
        self.notes = self._table.notes if self._table else []
        self.growth = self._growth()
        entries = self.growth if isinstance(self.growth, list) else [self.growth]
        laws = laws_of(entries, numbered(len(entries)))
        self._needed = list(dict.fromkeys(p.name for law in laws for p in law.parameters))
        for key in self._inline:
            if key not in self._needed:
                hint = suggestion(key, [*self._needed, *KEYS])
                raise InputError(
                    f"[patches]: {quoted(key)} is no key or parameter of the law{hint}"
                )
        for key in set(self._needed) & set(KEYS):
            raise InputError(f"[patches] growth: {key} is a key, so it cannot name a parameter")
        self.names = self._names()
        count = section.typed("count", int, "a whole number")
        if count is not None:
            limits.require_whole(count, 2, limits.PATCHES, "[patches] count")
        self.lengths = {"count": count, "names": self.names and len(self.names)}
        self.lengths |= {column.key: column.length for column in self.lists()}
        self.size = common_length(self.lengths)

    def lists(self) -> list[Column]:
        """Everything that gives a value for each patch."""
        given = {"growth": self.growth, **self._inline}
        rows = [Column(self._table.place, self._table.rows)] if self._table else []
        return [*rows, *(Column.of(key, value) for key, value in given.items())]

    def match_labels(self, flows: Flows) -> None:
        """Take the names from whichever column holds the labels of the flows."""
        table, wanted = self._table, set(flows.labels or ())
        if not table or not wanted or "names" in self._section or set(self.names or ()) == wanted:
            return
        values = {table.column(key, taken=self._needed) for key in [*self._needed, "growth"]}
        others = [i for i in range(len(table.header)) if i not in values]
        for i in others:
            if {cell_label(row.cells[i]) for row in table.rows} == wanted:
                self.names = labels(table.labels(i), table.place)
                self._used.add(i)
                return
        if self.names or counting(list(wanted)):
            return
        for i in others:
            if not wanted.isdisjoint(cell_label(row.cells[i]) for row in table.rows):
                self.names = labels(table.labels(i), table.place)  # the join names the mismatch
                return
        self.notes.append(f"{table.place} has no names, so its rows follow those of {flows.place}.")

    def parameters(self, extra: Mapping[str, Sequence[sympy.Expr]]) -> dict[str, Any]:
        """The laws' parameters. A name in a value may be a column, or a key of `extra`."""
        found = {key: self.values(key, extra) for key in self._needed}
        if table := self._table:
            if not self._used:
                raise InputError(
                    f"{table.place}: none of its columns ({listed(table.header)}) is a parameter "
                    f'({listed(self._needed)}); it needs a header, or a key such as K = "column"'
                )
            if unused := [c for i, c in enumerate(table.header) if c and i not in self._used]:
                self.notes.append(f"Columns of {table.place} that are not used: {listed(unused)}.")
        return {key: values for key, values in found.items() if values is not None}

    def values(self, key: str, extra: Mapping[str, Sequence[sympy.Expr]]) -> Any:
        """One value or a list for a parameter or a column; None if there is neither."""
        table, given = self._table, self._inline.get(key)
        if given is None:
            return self._column(key)
        if table and isinstance(given, str) and given in table.header and not NAME.fullmatch(given):
            return self._column(given)
        formula = constant(given, f"[patches] {key}") if isinstance(given, str) else None
        symbols = sorted(formula.free_symbols, key=str) if formula is not None else []
        columns = {s: c for s in symbols if (c := self._column(s.name) or extra.get(s.name))}
        if table and key in table.header and table.column(key) not in self._used:
            raise InputError(f"[patches] {key}: it is a column of {table.place} too; keep one")
        return per_row(formula, columns, f"[patches] {key}") if columns else given

    def _column(self, name: str) -> list[Any] | None:
        table = self._table
        index = table.column(name, taken=self._needed) if table else None
        if table is None or index is None:
            return None
        self._used.add(index)
        # With several laws, a patch may leave the others' parameters empty.
        optional = isinstance(self.growth, list)
        return [
            "" if optional and numbers.is_missing(row.cells[index]) else table.value(row, index)
            for row in table.rows
        ]

    def _read_table(self, folder: Path | None) -> Table:
        table = Table.read(self._section, folder, limits.PATCHES)
        growth = self._section.data.get("growth", "")
        texts = [str(value) for value in (growth, *self._inline.values())]
        words = [word for text in texts for word in NAME.findall(text[:1000])]
        words += [p.name for word in words if word in LAWS for p in LAWS[word].parameters]
        if not table.find_header([*words, "growth", "name"]):
            table.drop_title()
        table.take_header()
        return table

    def _growth(self) -> Any:
        table, given = self._table, self._section.data.get("growth")
        index = table.column("growth") if table else None
        # A column of numbers that is called growth holds rates, not laws.
        if table and index is not None and not numbers.is_number(table.rows[0].cells[index]):
            if not isinstance(given, str | None):
                raise InputError(f"[patches] growth: it is a column of {table.place} too; keep one")
            self._used.add(index)
            return [row.cells[index] or given or "" for row in table.rows]
        if given is None:
            near = [key for key in self._inline if suggestion(key, ["growth"]).endswith("?")]
            typo = f" (is {quoted(near[0])} meant to be it?)" if near else ""
            raise InputError(f'[patches]: growth is missing{typo}; write growth = "logistic"')
        return given

    def _names(self) -> tuple[str, ...] | None:
        table, given = self._table, self._section.data.get("names")
        index = None
        if table and isinstance(given, str):
            index = table.required_column(given)
        elif given is not None:
            names = labels(self._section.typed("names", list, "a list"), "[patches] names")
            if table and table.column("name") is not None:
                raise InputError(f"[patches] names: {table.place} has a name column too; keep one")
            return names or None
        elif table:
            free = [name for name in _NAME_COLUMNS if name not in self._needed]
            index = table.first_column(free, taken=self._needed)
            # R and pandas save row names, or else mere row numbers, under an empty title.
            first = tuple(row.cells[0] for row in table.rows)
            if index is None and not table.header[0] and counting(first) != first:
                index = 0
        if table is None or index is None:
            return None
        self._used.add(index)
        return labels(table.labels(index), table.place)
