"""Bounds that need no smoothness: upper and lower solutions of the cooperative system."""

from flint import arb, fmpq

from symbolic_patch.arithmetic.backends import Array
from symbolic_patch.arithmetic.constants import (
    to_ball,
)
from symbolic_patch.prove.contraction import NotProved, require
from symbolic_patch.system.system import System


def confirm_box(system: System, lower: Array, upper: Array, rates: tuple[fmpq, fmpq]) -> None:
    """Show that the equilibrium lies between two vectors for every rate in a closed range.

    The equations are linear in ε, so the two ends of the range are enough.
    """
    require((lower >= 0) & (upper >= lower) & ((upper > 0) | system.problem.is_clipped))
    for x, sign in ((lower, 1), (upper, -1)):
        reaction, moved = system.values(system.problem.reaction, x), system.migration(x)
        for rate in rates:
            holds = sign * (reaction + moved * arb(rate)) > 0
            require(holds | (lower == 0) if sign == 1 else holds)


def fading_bound(system: System, vector: Array, rate: fmpq) -> arb:
    """Encloses T for all ε ≥ rate, by showing that vector·ε^−q is an upper solution for every ε."""
    problem = system.problem
    if problem.fading_power is None:
        raise NotProved
    initial = system.numbers.column(problem.initial_growth)
    require((vector > 0) | (problem.is_clipped & (vector == 0)))
    require((initial if problem.is_biased else initial * vector) + system.migration(vector) < 0)
    return (vector.sum() / arb(rate) ** to_ball(problem.fading_power)).union(0)
