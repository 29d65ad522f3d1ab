"""A square matrix in a table, with or without labels."""

from collections.abc import Sequence
from dataclasses import replace

from symbolic_patch import limits
from symbolic_patch.errors import InputError, listed, quoted
from symbolic_patch.files.numbers import is_missing, is_number
from symbolic_patch.files.table import Table, cell_label
from symbolic_patch.model.flows import Flows, matrix_flows
from symbolic_patch.model.labels import counting, labels, positions, respelled


def table_matrix(
    table: Table,
    rows: str | None,
    size: int | None,
    labelled: bool | None,
    *,
    zeros: bool,
    diagonal: bool,
) -> Flows:
    """The flows of a matrix. `zeros` and `diagonal` say whether such entries are kept."""
    table.refuse_totals()
    has_top, has_side = _margins(table, size, labelled)
    body = table.rows[has_top:]
    count = len(body)
    for line, cells in body:
        if len(cells) > count + has_side:
            raise InputError(f"{table.place}, line {line}: it is longer than the matrix is high")
    filled = sum(len(cells) - (not zeros) * cells.count("0") for _, cells in body)
    limits.require(filled - 2 * count, limits.ARCS, table.place, "arcs")
    side = labels((table.label(row, 0) for row in body), table.place) if has_side else None
    top = _top(table, count, side) if has_top else None
    places: Sequence[int] = range(count)
    if top and side:
        if set(top) != set(side):
            raise InputError(
                f"{table.place}: its rows and columns must have the same labels, but only one has "
                f"{listed(map(quoted, sorted(set(top) ^ set(side))))}"
            )
        places = positions(side, top, table.place)
    entries = [
        (i, j, table.value(row, j + has_side))
        for i, row in zip(places, body, strict=True)
        for j in range(count)
        if (diagonal or i != j) and (zeros or row.cells[j + has_side : j + has_side + 1] != ["0"])
    ]
    entries = [entry for entry in entries if zeros or not entry[2].is_Integer or entry[2].p]
    flows = matrix_flows(entries, count, rows, table.place, top or side)
    return replace(flows, ordered=not (top and side) or top == side)


def _top(table: Table, count: int, side: Sequence[str] | None) -> tuple[str, ...]:
    line, cells = table.rows[0]
    if len(cells) < count:
        raise InputError(f"{table.place}, line {line}: it has {len(cells)} labels for {count} rows")
    top = labels(map(cell_label, cells[-count:]), f"{table.place}, line {line}")
    return _unprefixed(top, side or ())


def _unprefixed(top: Sequence[str], side: Sequence[str]) -> tuple[str, ...]:
    """The columns' labels as the rows spell them. R turns 10 into X10."""
    bare = tuple(name.removeprefix("X") for name in top)
    return bare if set(bare) == set(side) else tuple(respelled(top, side))


def _margins(table: Table, size: int | None, labelled: bool | None) -> tuple[bool, bool]:
    """Whether the first row, and whether the first column, holds labels."""
    grid = [row.cells for row in table.rows]
    height, width = len(grid), max(map(len, grid))
    if height == width:
        both = _is_labelled(table, size) if labelled is None else labelled
        return both, both
    if height == width + 1 and (labelled or _are_labels(grid[0])):
        return True, False
    if width == height + 1 and (labelled or _are_labels([cells[0] for cells in grid])):
        return False, True
    usual = max({len(cells) for cells in grid}, key=[len(cells) for cells in grid].count)
    odd = next((row for row in table.rows if len(row.cells) != usual), None)
    detail = f"; line {odd.line} has {len(odd.cells)}" if odd else ""
    raise InputError(
        f"{table.place}: it is neither a square matrix ({height:,} rows of {usual:,} cells{detail})"
        " nor an edge list with the columns from, to and rate. For other column names, give the "
        f'keys from = "…", to = "…" and rate = "…"; the first row is {listed(grid[0])}'
    )


def _are_labels(cells: Sequence[str]) -> bool:
    return not any(map(is_number, cells)) or counting(cells) == tuple(cells)


def _is_blank_diagonal(grid: Sequence[Sequence[str]]) -> bool:
    return all(i >= len(cells) or is_missing(cells[i]) for i, cells in enumerate(grid))


def _is_labelled(table: Table, size: int | None) -> bool:
    grid = [row.cells for row in table.rows]
    count = len(grid) - 1
    corner, *top = map(cell_label, grid[0])
    side = [cell_label(cells[0]) for cells in grid[1:]]
    if len(grid[0]) == count:  # R writes no corner
        return set(side) == set(_unprefixed([corner, *top], side))
    alike = set(top) == set(side) and len(set(top)) == count > 1
    if not alike and any(is_number(cell) and not cell.isdigit() for cell in top + side):
        return False
    if not is_number(corner) and not _is_blank_diagonal(grid):
        return True
    in_words = count > 1 and not any(map(is_number, [corner, *top, *side]))
    if not alike:
        return in_words and size != count + 1
    if size in (count, count + 1):
        return size == count
    # In a symmetric matrix, or among fractions, it is no sign of labels that the margins agree.
    symmetric = [list(column) for column in zip(*grid, strict=False)] == grid
    natural = symmetric or count < 3 or not all(cell.isdigit() for cell in top)
    if is_number(corner) and natural and counting(top) != tuple(top):
        return False
    if in_words:
        return True
    raise InputError(
        f"{table.place}: its first row and column could be labels or rates; "
        "say which with labelled = true or labelled = false"
    )
