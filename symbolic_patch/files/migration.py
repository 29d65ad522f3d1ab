"""The [migration] table of a model file: where the flows come from, and how they become rates."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import sympy

from symbolic_patch import limits
from symbolic_patch.errors import InputError, listed
from symbolic_patch.files.columns import per_row
from symbolic_patch.files.edges import inline_edges, table_edges
from symbolic_patch.files.matrix import table_matrix
from symbolic_patch.files.section import Section
from symbolic_patch.files.table import FILE_KEYS, Table
from symbolic_patch.model.connect import tidy
from symbolic_patch.model.exact import brief, constant, sign_of
from symbolic_patch.model.flows import Flows, edge_flows, graph_flows, matrix_cells, matrix_flows
from symbolic_patch.model.network import Arc
from symbolic_patch.syntax.symbols import symbol

_SOURCES = ("matrix", "edges", "file", "graph")
KEYS = (
    *("rows", "matrix", "edges", "graph", "flux", "component", "dispersal", "theta"),
    *(*FILE_KEYS, "labelled", "from", "to", "rate", "kernel", "cutoff", "divide_by", "upstream"),
)


def read_flows(
    section: Section, folder: Path | None, size: int | None, names: Sequence[str] | None
) -> Flows:
    section.allow(KEYS)
    given = [key for key in _SOURCES if key in section]
    if len(given) != 1:
        found = f", not {' and '.join(given)}" if given else ""
        raise InputError(f"[migration]: give one of {listed(_SOURCES)}{found}")
    rows = section.choice("rows", ("to", "from"))
    zeros, diagonal = "kernel" in section, section.text("divide_by") == "total"
    if "file" not in section:
        section.forbid((*FILE_KEYS, "labelled", "from", "to"), "it goes with `file`")
    if "graph" in section:
        flows = graph_flows(section.text("graph") or "", size, names)
        rate = constant(section.data.get("rate", 1), "[migration] rate")
        return replace(flows, arcs=[Arc(a, b, rate) for a, b, _ in flows.arcs])
    if "edges" in section:
        return edge_flows(inline_edges(section), size, names, "[migration] edges")
    if "matrix" in section:
        section.forbid(["rate"], "it goes with edges or a graph, not with a matrix")
        place = "[migration] matrix"
        cells = matrix_cells(section.data["matrix"], place, whole=zeros or diagonal)
        return matrix_flows(*cells, rows, place)
    table = Table.read(section, folder, limits.ARCS)
    if edges := table_edges(table, section, size):
        return replace(edge_flows(edges, size, names, table.place), notes=tuple(table.notes))
    labelled = section.typed("labelled", bool, "true or false")
    flows = table_matrix(table, rows, size, labelled, zeros=zeros, diagonal=diagonal)
    section.forbid(["rate"], f"it goes with an edge list, but {table.place} is a matrix")
    return replace(flows, notes=(*flows.notes, *table.notes))


def through_kernel(flows: Flows, section: Section) -> Flows:
    """Distances d turned into rates, up to the cut-off."""
    if "kernel" not in section:
        section.forbid(["cutoff"], 'it goes with a kernel, such as "exp(-d/200)" or 1')
        return flows
    kernel, distance = constant(section.data["kernel"], "[migration] kernel"), symbol("d")
    if kernel.free_symbols and distance not in kernel.free_symbols and "cutoff" not in section:
        raise InputError("[migration] kernel: it must be a formula in the distance d")
    arcs = [arc for arc in flows.arcs if arc.source != arc.target]
    for arc in arcs:
        if not arc.rate.is_number or sign_of(arc.rate) == -1:
            raise InputError(f"{flows.place}: {brief(arc.rate)} is not a distance")
    note = f"The entries are distances d, and the rates are {section.data['kernel']}"
    if "cutoff" in section:
        cutoff = constant(section.data["cutoff"], "[migration] cutoff")
        if not cutoff.is_number or sign_of(cutoff) != 1:
            raise InputError("[migration] cutoff: it must be a positive number")
        arcs = [arc for arc in arcs if arc.rate <= cutoff]
        note += f" for d ≤ {brief(cutoff)}, and 0 beyond"
    rates = per_row(kernel, {distance: [arc.rate for arc in arcs]}, "[migration] kernel")
    arcs = [Arc(a, b, rate) for (a, b, _), rate in zip(arcs, rates, strict=True)]
    return replace(flows, arcs=arcs, notes=(*flows.notes, note + "."))


def totals(flows: Flows) -> list[sympy.Expr]:
    """All that is counted from each patch, those who stay included."""
    sums = [sympy.S.Zero] * flows.size
    for source, _, count in flows.arcs:
        if sign_of(count) == -1:
            raise InputError(f"{flows.place}: a count cannot be negative, as {brief(count)} is")
        sums[source] += count
    return sums


def divided(flows: Flows, sizes: Sequence[Any], name: str) -> Flows:
    """Counts turned into rates per head of their source."""
    names = flows.labels or ()
    sizes = [constant(size, f"{name} of patch {names[i]}") for i, size in enumerate(sizes)]
    for source, _, count in flows.arcs:
        if sign_of(sizes[source]) in (-1, 0) and count != 0:
            raise InputError(
                f"[migration] divide_by: {name} of patch {names[source]} is not positive"
            )
    arcs = [Arc(a, b, count and count / sizes[a]) for a, b, count in flows.arcs]
    what = "total count, those who stay included" if name == "total" else name
    note = f"Each flow is divided by its source's {what}."
    return replace(flows, arcs=arcs, notes=(*flows.notes, note))


def with_upstream(flows: Flows, given: Any) -> Flows:
    """Adds the reverse of each one-way arc. In `given`, the name `rate` is that arc's rate."""
    place = "[migration] upstream"
    formula = constant(given, place)
    network, _ = tidy(flows.arcs, flows.labels or (), flows.place)
    pairs = {arc[:2] for arc in network.arcs}
    one_way = [arc for arc in network.arcs if (arc.target, arc.source) not in pairs]
    rates = per_row(formula, {symbol("rate"): [arc.rate for arc in one_way]}, place)
    back = [Arc(b, a, rate) for (a, b, _), rate in zip(one_way, rates, strict=True)]
    note = f"Against each one-way arc ({len(back):,}), an upstream rate of {given} was added."
    return replace(flows, arcs=[*flows.arcs, *back], notes=(*flows.notes, note))
