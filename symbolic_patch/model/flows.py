"""Migration as it was given, before it is checked: matrices, edges, graphs and frames."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy

from symbolic_patch import limits
from symbolic_patch.errors import InputError, quoted, suggestion
from symbolic_patch.model.exact import brief, constant
from symbolic_patch.model.labels import counting, label, labels, numbered, positions, respelled
from symbolic_patch.model.network import Arc, Network

# Column names that say which way an edge runs, and how fast.
COLUMNS = {
    "from": ("from", "source", "origin", "fromnode", "src"),
    "to": ("to", "target", "destination", "tonode", "dest", "dst"),
    "rate": ("rate", "weight", "flow"),
}
GRAPHS = ("ring", "chain", "star", "complete")
_EDGE_NOTE = "Direction: each edge runs from its first patch to its second."

Cell = tuple[int, int, sympy.Expr]


@dataclass(frozen=True)
class Flows:
    """Arcs that may still be loops, zero, negative or repeated.

    `ordered` says whether the order of `labels` can be taken for that of a list of values,
    and `listed` whether the user chose the order of the arcs.
    """

    place: str
    size: int
    arcs: Sequence[Arc]
    labels: tuple[str, ...] | None = None
    ordered: bool = True
    notes: tuple[str, ...] = ()
    listed: bool = False

    def joined(self, names: Sequence[str] | None) -> "Flows":
        """The same flows, renumbered to the order of the patches' `names`."""
        own = self.labels
        if own is None:
            if names and counting(names) not in (None, tuple(names)):
                raise InputError(
                    f"{self.place}: it has no labels, and the patches are numbered out of order, "
                    "so they match in two ways; sort the patches, or label the matrix"
                )
            return replace(self, labels=tuple(names or numbered(self.size)))
        # Labels that count the patches, and are not their names, give their places.
        counted = None if set(own) == set(names or ()) else counting(own)
        if names and counted and not set(own).isdisjoint(names) and counting(names) != tuple(names):
            counted = None
        order = counted or names or own
        arcs = self.arcs
        if tuple(order) != own:
            new = positions(own, order, self.place)
            arcs = [Arc(new[source], new[target], rate) for source, target, rate in arcs]
        ordered = self.ordered or bool(names or counted)
        return replace(self, arcs=arcs, labels=tuple(names or order), ordered=ordered)


def flows_of(
    migration: Any, rows: str | None, size: int | None, names: Sequence[str] | None
) -> Flows:
    """The flows of anything that `Model` takes as its migration."""
    if isinstance(migration, Flows):
        return migration
    if isinstance(migration, Network):
        arcs = [Arc(a, b, constant(rate, "migration")) for a, b, rate in migration.arcs]
        own = tuple(names) if names and len(names) == migration.size else None
        return Flows("migration", migration.size, arcs, own, listed=True)
    if isinstance(migration, str):
        return graph_flows(migration, size, names)
    if hasattr(migration, "is_directed"):
        return _networkx_flows(migration)
    if hasattr(migration, "columns"):
        return _frame_flows(migration, rows, size, names)
    if isinstance(migration, Mapping) and not hasattr(migration, "tocoo"):
        if not all(isinstance(pair, tuple) and len(pair) == 2 for pair in migration):
            raise InputError("migration: the keys of a dict of edges must be pairs (from, to)")
        edges = [(*pair, constant(rate, f"edge {pair}")) for pair, rate in migration.items()]
        return edge_flows(edges, size, names, "migration")
    return matrix_flows(*matrix_cells(migration, "matrix"), rows, "matrix")


def matrix_cells(matrix: Any, place: str, *, whole: bool = False) -> tuple[list[Cell], int]:
    """The exact entries and the size. Unless `whole`, zeros and the diagonal are left out."""
    # Objects such as pandas' NA cannot be compared with 0, and a mask hides entries.
    untyped = getattr(matrix, "dtype", None) == "object" or hasattr(matrix, "mask")
    if hasattr(matrix, "tolist") and (untyped or not hasattr(matrix, "shape")):
        matrix = matrix.tolist()
    if not hasattr(matrix, "shape"):
        if not isinstance(matrix, list | tuple) or not all(map(is_list, matrix)):
            raise InputError(f"{place}: must be a square matrix, given as a list of rows")
        for i, row in enumerate(matrix):
            if len(row) != len(matrix):
                raise InputError(
                    f"{place}: it has {len(matrix)} rows, but row {i + 1} has {len(row)} entries"
                )
    elif len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{place}: must be square, but its shape is {tuple(matrix.shape)}")
    size = matrix.shape[0] if hasattr(matrix, "shape") else len(matrix)
    limits.require(size, limits.PATCHES, place, "patches")
    cells = [
        (i, j, constant(entry, f"{place}, row {i + 1}, column {j + 1}"))
        for i, j, entry in _entries(matrix, place)
        if whole or i != j
    ]
    return [cell for cell in cells if whole or cell[2] is not sympy.S.Zero], size


def is_list(value: Any) -> bool:
    """Whether `value` is a row of values, rather than a single one."""
    if hasattr(value, "shape"):
        return len(value.shape) > 0
    return isinstance(value, list | tuple | range | sympy.Tuple)


def _entries(matrix: Any, place: str) -> Iterator[tuple[int, int, Any]]:
    if hasattr(matrix, "todok") and not hasattr(matrix, "tocoo"):
        return ((i, j, entry) for (i, j), entry in matrix.todok().items())
    if not hasattr(matrix, "dtype"):
        return ((i, j, entry) for i, row in enumerate(matrix) for j, entry in enumerate(row))
    import numpy

    if hasattr(matrix, "tocoo"):
        sparse = matrix.tocoo(copy=True)
        sparse.sum_duplicates()
        down, across, entries = sparse.row, sparse.col, sparse.data
    else:
        dense = numpy.asarray(matrix)
        down, across = numpy.nonzero(dense != 0)
        entries = dense[down, across]
    limits.require(len(entries), limits.ARCS, place, "arcs")
    entries = entries.astype(int) if entries.dtype == bool else entries
    return zip(down.tolist(), across.tolist(), entries, strict=True)


def matrix_flows(
    cells: Sequence[Cell],
    size: int,
    rows: str | None,
    place: str,
    names: tuple[str, ...] | None = None,
) -> Flows:
    """The flows of a matrix whose rows are the patches that they go "to" or come "from"."""
    entries = {(i, j): entry for i, j, entry in cells}
    uneven = next((cell for cell in cells if entries.get((cell[1], cell[0])) != cell[2]), None)
    note = "Direction: the matrix is symmetric, so both readings agree."
    if uneven:
        i, j, entry = uneven
        first, second = (names[i], names[j]) if names else (i + 1, j + 1)
        cell = f"the {brief(entry)} in row {first}, column {second}"
        readings = {
            "to": f"{cell} goes from patch {second} to patch {first}",
            "from": f"{cell} goes from patch {first} to patch {second}",
        }
        if rows is None:
            choices = "".join(f'\n  rows = "{key}": {text}' for key, text in readings.items())
            raise InputError(
                f"{place}: it is not symmetric, so `rows` must give its direction:{choices}"
            )
        note = f'Direction: rows = "{rows}", so {readings[rows]}.'
    arcs = [Arc(i, j, entry) if rows == "from" else Arc(j, i, entry) for i, j, entry in cells]
    return Flows(place, size, arcs, names, notes=(note,))


def edge_flows(
    edges: Sequence[tuple[Any, Any, sympy.Expr]],
    size: int | None,
    names: Sequence[str] | None,
    place: str,
) -> Flows:
    """The flows of (from, to, rate), where patches go by name or by number from 1."""
    limits.require(len(edges), limits.ARCS, place, "arcs")
    if not edges:
        raise InputError(f"{place}: there are no edges")
    text = {end: label(end) for edge in edges for end in edge[:2]}
    ends = labels(dict.fromkeys(text.values()), place)
    index = _end_numbers(ends, size, names, place)
    own = tuple(names) if names else None
    if index is None:
        index, own = {end: i for i, end in enumerate(ends)}, ends
        size = len(ends)
    arcs = [Arc(index[text[a]], index[text[b]], rate) for a, b, rate in edges]
    count = size or max(index.values()) + 1
    return Flows(
        place,
        count,
        arcs,
        own,
        ordered=bool(names) or own is None,
        notes=(_EDGE_NOTE,),
        listed=True,
    )


def _end_numbers(
    ends: Sequence[str], size: int | None, names: Sequence[str] | None, place: str
) -> dict[str, int] | None:
    """The patch that each end stands for, or None if the ends are the only names there are."""
    counted = {
        end: int(end) - 1 for end in ends if end.isascii() and end.isdigit() and len(end) < 7
    }
    if names:
        index = {name: i for i, name in enumerate(names)}
        # All numbers are names or none is, since a mixture would hide a slip.
        digit_names = any(name.isdigit() for name in names)
        if not digit_names or not (index.keys() & counted.keys()):
            index |= {end: i for end, i in counted.items() if 0 <= i < len(names)}
        elif not set(ends) <= index.keys() and counting(ends) == numbered(len(names)):
            return counted
        index |= {
            end: index[name]
            for end, name in zip(ends, respelled(ends, names), strict=True)
            if name in index
        }
        for end in ends:
            if end not in index:
                hint = suggestion(end, [n for n in names[:1000] if n not in ends] or names[:1000])
                raise InputError(f"{place}: there is no patch {quoted(end)}{hint}")
        return index
    if len(counted) < len(ends):
        return None
    last = size or len(ends)
    stray = next((end for end, i in counted.items() if not 0 <= i < last), None)
    if stray is None:
        return counted
    if size is None or (size == len(ends) and min(counted.values()) >= size):
        return None
    raise InputError(f"{place}: there is no patch {stray}; the patches count from 1 to {size}")


def graph_flows(kind: str, size: int | None, names: Sequence[str] | None) -> Flows:
    """A named graph with unit rates both ways. The first patch is the centre of a star."""
    kind = kind.strip().lower()
    if kind not in GRAPHS:
        raise InputError(f"graph: there is no graph {quoted(kind)}{suggestion(kind, GRAPHS)}")
    if size is None:
        raise InputError(f"graph: nothing gives the size of the {kind}; give a count, or names")
    links: Iterable[tuple[int, int]] = [(0 if kind == "star" else i - 1, i) for i in range(1, size)]
    if kind == "complete":
        limits.require(size * (size - 1), limits.ARCS, "graph", "arcs")
        links = ((i, j) for j in range(size) for i in range(j))
    elif kind == "ring" and size > 2:
        links = [*links, (size - 1, 0)]
    arcs = [Arc(*pair, sympy.S.One) for i, j in links for pair in ((i, j), (j, i))]
    note = f"Direction: each link of the {kind} graph runs both ways."
    return Flows("graph", size, arcs, tuple(names) if names else None, notes=(note,))


def _networkx_flows(graph: Any) -> Flows:
    names = labels(graph.nodes, "graph")
    index = {node: i for i, node in enumerate(graph.nodes)}
    edges = list(graph.edges(data=True))
    key = next((key for key in COLUMNS["rate"] if any(key in data for *_, data in edges)), None)
    arcs = []
    for a, b, data in edges:
        place = f"graph, edge from {quoted(a)} to {quoted(b)}"
        if key and key not in data:
            raise InputError(f"{place}: it has no {key}, although other edges do")
        rate = constant(data[key] if key else 1, place)
        arcs.append(Arc(index[a], index[b], rate))
        if not graph.is_directed():
            arcs.append(Arc(index[b], index[a], rate))
    way = "along its arrow" if graph.is_directed() else "both ways"
    note = f"Direction: each edge of the graph runs {way}, at {f'its {key}' if key else 'rate 1'}."
    return Flows("graph", len(names), arcs, names, notes=(note,))


def _frame_flows(
    frame: Any, rows: str | None, size: int | None, names: Sequence[str] | None
) -> Flows:
    columns = {str(column).strip().lower(): column for column in frame.columns}
    found = [next((columns[w] for w in words if w in columns), None) for words in COLUMNS.values()]
    if None not in found[:2]:
        if found[2] is None and len(columns) > 2:
            raise InputError("migration: the frame of edges needs a column named rate")
        if frame[found[:2]].isna().any(axis=None):
            raise InputError("migration: an edge of the frame lacks one of its ends")
        rates = [1] * len(frame) if found[2] is None else frame[found[2]].to_numpy()
        values = [constant(rate, f"migration, row {i + 1}") for i, rate in enumerate(rates)]
        edges = list(zip(frame[found[0]], frame[found[1]], values, strict=True))
        return edge_flows(edges, size, names, "migration")
    across, down = index_labels(frame.columns, "matrix"), index_labels(frame.index, "matrix")
    counted = numbered(len(frame), first=0)
    if set(across or down or ()) == set(counted) and len(frame.columns) == len(frame):
        across, down = across or counted, down or counted
    if across and down:
        # Rows go to the columns' order, so that the diagonal is where it seems to be.
        order = positions(down, across, "matrix rows")
        frame = frame.iloc[sorted(range(len(order)), key=order.__getitem__)]
    flows = matrix_flows(*matrix_cells(frame.to_numpy(), "matrix"), rows, "matrix", across or down)
    return replace(flows, ordered=not (across and down) or across == down)


def index_labels(index: Any, place: str) -> tuple[str, ...] | None:
    """The labels of a pandas index; None for the default 0, 1, 2, …, which names nothing."""
    return None if list(index) == list(range(len(index))) else labels(index, place)
