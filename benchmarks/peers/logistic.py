"""A logistic model's raw numbers, which is all that the peers get."""

from typing import NamedTuple

import numpy as np
import scipy.sparse
import sympy

from symbolic_patch import Model

# The rates that a scan looks at: 20 a decade.
SCAN = np.logspace(-4, 4, 161)


class Logistic(NamedTuple):
    r: list[sympy.Expr]
    K: list[sympy.Expr]
    arcs: list[tuple[int, int, sympy.Expr]]

    @classmethod
    def of(cls, model: Model) -> "Logistic":
        values = [{str(k): v for k, v in model.values_of(i).items()} for i in range(model.size)]
        return cls([v["r"] for v in values], [v["K"] for v in values], list(model.network.arcs))

    def doubles(self) -> tuple[np.ndarray, np.ndarray, scipy.sparse.csc_matrix]:
        """r, K and Γ."""
        r, K = (np.array([value.p / value.q for value in column]) for column in (self.r, self.K))
        sources, targets, rates = zip(*self.arcs, strict=True)
        flows = scipy.sparse.csc_matrix(([rate.p / rate.q for rate in rates], (targets, sources)))
        return r, K, (flows - scipy.sparse.diags(np.asarray(flows.sum(axis=0))[0])).tocsc()

    def equations(self, x: list[sympy.Symbol], rate: sympy.Symbol) -> list[sympy.Expr]:
        change = [r * one * (1 - one / K) for r, K, one in zip(self.r, self.K, x, strict=True)]
        for source, target, speed in self.arcs:
            change[source] -= rate * speed * x[source]
            change[target] += rate * speed * x[source]
        return change
