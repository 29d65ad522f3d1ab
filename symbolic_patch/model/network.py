"""The migration network."""

from dataclasses import dataclass
from typing import NamedTuple

import sympy


class Arc(NamedTuple):
    """A positive rate from `source` to `target`: γ[target, source]. Patches count from 0."""

    source: int
    target: int
    rate: sympy.Expr


@dataclass(frozen=True)
class Network:
    """A strongly connected network, without loops or repeated arcs."""

    size: int
    arcs: tuple[Arc, ...]

    def matrix(self) -> sympy.ImmutableSparseMatrix:
        """Γ: entry (i, j) is the rate from j to i, and the columns sum to 0."""
        entries = {(arc.target, arc.source): arc.rate for arc in self.arcs}
        for source, _, rate in self.arcs:
            entries[source, source] = entries.get((source, source), 0) - rate
        return sympy.ImmutableSparseMatrix(self.size, self.size, entries)
