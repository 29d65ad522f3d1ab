"""An edge list, in a table or in the model file itself."""

from typing import Any

import sympy

from symbolic_patch.errors import InputError, listed, quoted
from symbolic_patch.files.columns import per_row
from symbolic_patch.files.numbers import is_missing, is_number
from symbolic_patch.files.section import Section
from symbolic_patch.files.table import Table, cell_label
from symbolic_patch.model.exact import constant
from symbolic_patch.model.flows import COLUMNS
from symbolic_patch.syntax.formula import NAME

Edge = tuple[Any, Any, sympy.Expr]


def inline_edges(section: Section) -> list[Edge]:
    """[from, to, rate] for each edge; the `rate` key serves those that give none."""
    edges = []
    for number, edge in enumerate(section.typed("edges", list, "a list of edges"), start=1):
        place = f"[migration] edge {number}"
        if isinstance(edge, list) and len(edge) == 2 and "rate" in section:
            edge = [*edge, section.data["rate"]]
        if (
            not isinstance(edge, list)
            or len(edge) != 3
            or any(isinstance(e, list | dict | bool) for e in edge)
        ):
            raise InputError(f"{place}: it must read [from, to, rate], not {quoted(edge)}")
        edges.append((edge[0], edge[1], constant(edge[2], place)))
    if "rate" in section and all(len(edge) == 3 for edge in section.data["edges"]):
        raise InputError("[migration] rate: every edge has its own rate already")
    return edges


def table_edges(table: Table, section: Section, size: int | None) -> list[Edge] | None:
    """The edges, or None if the table is not an edge list."""
    ends = [[name] if (name := section.text(key)) else COLUMNS[key] for key in ("from", "to")]
    named = "from" in section or "to" in section
    if table.find_header(*ends) and (named or not _labels_a_matrix(table)) or named:
        table.take_header()
        source, target = (
            table.required_column(names[0]) if (i := table.first_column(names)) is None else i
            for names in ends
        )
    else:
        table.drop_title()
        if not _is_bare_list(table, section, size):
            return None
        table.header = ["from", "to", "rate"][: len(table.rows[0].cells)]
        source, target = 0, 1
    sources, targets = table.labels(source), table.labels(target)
    others = [cell for i, cell in enumerate(table.header) if cell and i not in (source, target)]
    rates, wording = _rates(table, section, others, one_way=bool(set(sources) ^ set(targets)))
    table.notes.append(
        f"Direction: in {table.place}, each row moves from the patch in column "
        f"{quoted(table.header[source])} to that in {quoted(table.header[target])}, at {wording}."
    )
    return list(zip(sources, targets, rates, strict=True))


def _rates(
    table: Table, section: Section, others: list[str], *, one_way: bool
) -> tuple[list[sympy.Expr], str]:
    given = section.data.get("rate")
    if given is None:
        index = table.first_column(COLUMNS["rate"])
        if index is None and others:
            reducible = (
                ". The network is also reducible, since some patches only give or only receive; "
                "upstream = RATE makes it irreducible by adding movement against the flow"
            )
            raise InputError(
                f"{table.place}: it has no rate column; give a number or one of the columns "
                f'{listed(others)}, as in rate = 1 or rate = "{others[-1]}"' + reducible * one_way
            )
        given = 1 if index is None else table.header[index]
    if isinstance(given, str) and (NAME.fullmatch(given) or given in others) and others:
        index = table.required_column(given)
        return [table.value(row, index) for row in table.rows], f"the rate in {quoted(given)}"
    formula = constant(given, "[migration] rate")
    places = {symbol: table.column(symbol.name) for symbol in formula.free_symbols}
    columns = {
        symbol: [table.value(row, i) for row in table.rows]
        for symbol, i in places.items()
        if i is not None
    }
    rates = (
        per_row(formula, columns, "[migration] rate") if columns else [formula] * len(table.rows)
    )
    return rates, f"the rate {given}"


def _labels_a_matrix(table: Table) -> bool:
    """Whether the header names patches, as it may with patches called source and target."""
    top = set(table.rows[0].cells)
    return len(table.rows) > 2 and all(row.cells[0] in top for row in table.rows[1:])


def _is_bare_list(table: Table, section: Section, size: int | None) -> bool:
    """Whether the rows are from, to and perhaps a rate, with no header."""
    grid = [row.cells for row in table.rows]
    width = len(grid[0])
    if width not in (2, 3) or any(len(cells) != width for cells in grid) or "labelled" in section:
        return False
    if width == 3 and not is_number(grid[0][2]) and any(is_number(cells[2]) for cells in grid):
        return False  # a header, in words of the user's own
    ends = {cell_label(cell) for cells in grid for cell in cells[:2]}
    if any(is_missing(end) or (is_number(end) and not end.isdigit()) for end in ends):
        return False
    if abs(len(grid) - width) > 1:
        return True
    # So small a table has the shape of a matrix too.
    closed = {cells[0] for cells in grid} == {cells[1] for cells in grid}
    if not closed or "0" in ends or "rows" in section or any(c[0] == c[1] for c in grid):
        return False
    if len(grid) == width and size in (None, width):
        raise InputError(
            f"{table.place}: it could be a matrix or an edge list; give `rows` for a matrix, or "
            "add the header from,to,rate"
        )
    return True
