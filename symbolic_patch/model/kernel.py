"""The exact kernel vector δ of Γ."""

import sympy

from symbolic_patch.model.network import Network


def shares(network: Network) -> tuple[sympy.Expr, ...]:
    """δ scaled to sum to 1."""
    (kernel,) = network.matrix().nullspace()
    return tuple(sympy.cancel(entry / sum(kernel)) for entry in kernel)
