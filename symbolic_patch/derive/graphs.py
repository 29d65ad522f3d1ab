"""The strongly connected networks of three patches."""

from itertools import combinations, permutations
from typing import Any

from symbolic_patch.model.model import Model
from symbolic_patch.model.network import Arc, Network
from symbolic_patch.syntax.symbols import symbol


def three_patch_graphs(growth: Any = "logistic") -> tuple[Model, ...]:
    """One model for each of the five graphs, up to renumbering, from most arcs to fewest.

    The rate from j to i is the symbol gammaij; `quantity(model, "delta")` gives δ.
    """
    possible = list(permutations(range(3), 2))
    models: list[Model] = []
    seen: set[frozenset[tuple[int, int]]] = set()
    for count in range(len(possible), 0, -1):
        for ends in combinations(possible, count):
            # With three patches, an arc into and out of each one connects them strongly.
            if frozenset(ends) in seen or any(
                len(set(side)) < 3 for side in zip(*ends, strict=True)
            ):
                continue
            seen |= {frozenset((p[j], p[i]) for j, i in ends) for p in permutations(range(3))}
            arcs = tuple(Arc(j, i, symbol(f"gamma{i + 1}{j + 1}")) for j, i in ends)
            name = ", ".join(f"{j + 1}→{i + 1}" for j, i in ends)
            models.append(Model(growth, Network(3, arcs), name=name))
    return tuple(models)
