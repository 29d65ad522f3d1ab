"""The migration network, with each patch sized by its share δ under perfect mixing."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import FancyArrowPatch
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from symbolic_patch.errors import InputError
from symbolic_patch.model.model import Model, require_model
from symbolic_patch.present import style
from symbolic_patch.solve.dynamics import migration_matrix, positive_kernel

_FEW = 12
_PIVOTS = 60


def plot_network(
    model: Model,
    *,
    ax: Axes | None = None,
    positions: Mapping[str, tuple[float, float]] | None = None,
) -> Axes:
    """The patches with areas proportional to δ, and the arcs wider where the rate is higher.

    `positions` gives each name its place, such as map coordinates. If a rate is symbolic, all
    patches and arcs are drawn alike.
    """
    require_model(model)
    arcs, size = model.network.arcs, model.size
    ends = np.array([arc[:2] for arc in arcs], dtype=int).reshape(-1, 2)
    numeric = all(arc.rate.is_number for arc in arcs)
    rates = np.array([float(arc.rate) if numeric else 1 for arc in arcs])
    delta = positive_kernel(migration_matrix(model.network)) if numeric else np.ones(size)
    places = _layout(size, ends) if positions is None else _given(model, positions)
    largest = 900 / max(size / 4, 1) ** 0.5 if numeric else 150
    areas = np.maximum(largest * delta / delta.max(), 1.5)
    weights = np.sqrt(rates / rates.max(initial=0))

    ax = style.prepared(ax)
    ax.set_axis_off()
    ax.set_aspect("equal")
    if size <= _FEW:
        for (source, target), weight in zip(ends, weights, strict=True):
            arrow = FancyArrowPatch(
                places[source],
                places[target],
                arrowstyle="-|>",
                connectionstyle="arc3,rad=0.13",
                mutation_scale=11,
                shrinkA=np.sqrt(areas[source]) / 2 + 2,
                shrinkB=np.sqrt(areas[target]) / 2 + 2,
                lw=0.5 + (2 if numeric else 0.5) * weight,
                color=style.GREY,
            )
            ax.add_patch(arrow)
    else:
        faint = min(1, max(0.1, 3 * size / len(arcs)))
        lines = LineCollection(places[ends], lw=0.3 + weights, color=style.GREY, alpha=faint)
        lines.set_rasterized(len(arcs) > 500)
        ax.add_collection(lines)
    x, y = places.T
    ax.scatter(x, y, s=areas, fc=style.SKY, ec=style.BLUE, lw=0.5, zorder=3, clip_on=False)
    for i in range(size) if size <= _FEW else [int(delta.argmax())]:
        outward = places[i] - places.mean(axis=0)
        outward = outward / np.hypot(*outward) if outward.any() else np.array([0, 1])
        label = ax.annotate(
            "",
            places[i],
            xytext=outward * (np.sqrt(areas[i]) / 2 + 4),
            textcoords="offset points",
            ha=("right", "center", "left")[int(np.sign(outward[0].round(1))) + 1],
            va=("top", "center", "bottom")[int(np.sign(outward[1].round(1))) + 1],
            fontsize=style.SMALL + 1,
        )
        style.set_plain(label, model.names[i])
    reach = 0.18 * np.ptp(places, axis=0).max() if size <= _FEW else 0
    ax.update_datalim([places.min(axis=0) - reach, places.max(axis=0) + reach])
    ax.autoscale_view()
    return ax


def _given(model: Model, positions: Mapping[str, tuple[float, float]]) -> np.ndarray:
    known = {str(name): place for name, place in positions.items()}
    if missing := [name for name in model.names if name not in known]:
        raise InputError(f"positions: patch {missing[0]!r} has none")
    return np.array([known[name] for name in model.names], dtype=float)


def _layout(size: int, ends: np.ndarray) -> np.ndarray:
    """Places for the patches, in time proportional to the number of arcs."""
    if size <= _FEW:
        angles = np.pi * (1 if size == 2 else 0.5) - 2 * np.pi * np.arange(size) / size
        return np.column_stack([np.cos(angles), np.sin(angles)])
    graph = sparse.csr_matrix((np.ones(len(ends)), tuple(ends.T)), shape=(size, size))
    graph = graph + graph.T
    neighbours = np.diff(graph.indptr)
    branching = graph.nnz < 2.3 * size and (neighbours == 1).sum() > 2
    return _as_tree(graph, int(neighbours.argmax())) if branching else _by_distances(graph)


def _as_tree(graph: Any, root: int) -> np.ndarray:
    """Each branch of a spanning tree grows into a wedge as wide as its share of the patches."""
    order, parents = breadth_first_order(graph, root)
    weights = np.ones(len(order))
    for patch in order[:0:-1]:
        weights[parents[patch]] += weights[patch]
    places, free = np.zeros(len(order), dtype=complex), np.zeros(len(order))
    for patch in order[1:]:
        parent = parents[patch]
        angle = 2 * np.pi * (free[parent] + weights[patch] / 2) / len(order)
        places[patch] = places[parent] + np.exp(1j * angle)
        free[patch] = free[parent] + 0.5
        free[parent] += weights[patch]
    return np.column_stack([places.real, places.imag])


def _by_distances(graph: Any) -> np.ndarray:
    """The two main components of the patches' distances to a few pivots."""
    pivots = np.unique(np.linspace(0, graph.shape[0] - 1, _PIVOTS).astype(int))
    hops = dijkstra(graph, indices=pivots, unweighted=True).T
    hops = hops - hops.mean(axis=0) - hops.mean(axis=1, keepdims=True) + hops.mean()
    vectors, values, _ = np.linalg.svd(hops, full_matrices=False)
    places = vectors[:, :2] * np.sqrt(values[:2])
    # Patches with the same distances would hide each other.
    jitter = np.random.default_rng(0).normal(size=places.shape)
    return places + jitter * np.ptp(places) * 0.004
