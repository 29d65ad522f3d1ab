"""The largest total that any network can give, and the δ that reaches it.

Migration conserves individuals, so every equilibrium has Σ f_i(x_i) = 0. For concave laws the
total is largest on that surface where all slopes f_i′ have one value, −m.
"""

from collections.abc import Sequence

import sympy

from symbolic_patch.derive.algebra import tidy
from symbolic_patch.derive.formula import Formula
from symbolic_patch.derive.layout import Label, indexed
from symbolic_patch.derive.numbers import PositiveRoot
from symbolic_patch.derive.roots import (
    INNER,
    UNKNOWN,
    cleared,
    falling_root,
    largest_root,
    polynomial,
    raised,
    terms,
    unclipped,
)
from symbolic_patch.derive.system import System
from symbolic_patch.errors import NotDerivedError
from symbolic_patch.model.laws import SHARE
from symbolic_patch.model.signs import limit_at_zero
from symbolic_patch.syntax.symbols import POPULATION


def summit(system: System, sources: Sequence[bool]) -> list[sympy.Expr]:
    """The populations with Σ f_i = 0 and equal slopes; for sinks, if they come out positive."""
    slopes = [law.at(POPULATION, 1) for law in system.growth]
    straight = [i for i, slope in enumerate(slopes) if not slope.has(POPULATION)]
    if straight:  # a source beside `decay`, which sets the slope
        (sink,) = straight
        source = _where_slope(system, 1 - sink, -slopes[sink])
        point = [source, -system.growth[1 - sink].at(source) / slopes[sink]]
        return point if sink else point[::-1]
    if system.size == 2 and system.closed and (found := _summit_by_population(system, slopes)):
        return found
    state = [_where_slope(system, i, UNKNOWN) for i in range(system.size)]
    parts = [law.at(entry) for law, entry in zip(system.growth, state, strict=True)]
    if all(terms(part, UNKNOWN) is not None for part in parts):
        parts = [
            tidy(c) * UNKNOWN**e * sympy.log(UNKNOWN) ** k
            for part in parts
            for (e, k), c in (terms(part, UNKNOWN) or {}).items()
        ]
    elif not all(sources):  # a sink stays empty until m passes its death rate
        state = [_where_slope(system, i, UNKNOWN, clip=True) for i in range(system.size)]
        parts = [law.at(entry) for law, entry in zip(system.growth, state, strict=True)]
    balance, slope = sympy.Add(*parts), UNKNOWN
    if terms(balance, UNKNOWN) is None and (steepest := _steepest(slopes)) is not None:
        slope = steepest * UNKNOWN / (1 + UNKNOWN)  # m must stay within every law's reach
        balance = balance.xreplace({UNKNOWN: slope})
    root = falling_root(balance, UNKNOWN, closed=system.closed)
    root = root if root.has(PositiveRoot) else unclipped(root)[0]
    slope = system.name("m", slope.xreplace({UNKNOWN: root}), positive=True)
    return [entry.xreplace({UNKNOWN: slope}) for entry in state]


def _steepest(slopes: list[sympy.Expr]) -> sympy.Expr | None:
    """The least of the limits of −f_i′ at x = ∞, if one is finite."""
    ends = [limit_at_zero(-slope.xreplace({POPULATION: 1 / POPULATION})) for slope in slopes]
    if None in ends:
        raise NotDerivedError("the slope of a law at x = ∞ was not found")
    finite = [end for end in ends if end != sympy.oo]
    return sympy.Min(*finite) if finite else None


def _where_slope(system: System, patch: int, m: sympy.Expr, clip: bool = False) -> sympy.Expr:
    """The x at which f′(x) = −m. Unless clipped, a linear f′ is continued below x = 0."""
    excess = system.growth[patch].at(INNER, 1) + m
    found = terms(excess, INNER)
    if not clip and found is not None and set(found) <= {(0, 0), (1, 0)}:
        return tidy(-found.get((0, 0), sympy.S.Zero) / found[1, 0])
    root = falling_root(excess, INNER, closed=system.closed)
    return sympy.powsimp(sympy.expand(root)) if root.func is sympy.exp else root


def _summit_by_population(system: System, slopes: list[sympy.Expr]) -> list[sympy.Expr] | None:
    """If just one f′ is linear, the other patch's population solves a polynomial."""
    linear = [i for i, slope in enumerate(slopes) if not slope.diff(POPULATION).has(POPULATION)]
    if len(linear) != 1 or not all(system.statuses):
        return None
    other = 1 - linear[0]
    partner = _where_slope(system, linear[0], -system.growth[other].at(UNKNOWN, 1))
    balance = system.growth[linear[0]].at(partner) + system.growth[other].at(UNKNOWN)
    form = polynomial(terms(balance, UNKNOWN))
    if form is None:
        return None
    # Beyond M both patches are past their fastest growth, so the sum only falls.
    root = largest_root(cleared(form[0]))
    population = system.name(f"M{other + 1}", raised(root, 1 / form[1]), positive=True)
    point = [tidy(partner).xreplace({UNKNOWN: population}), population]
    return point if other else point[::-1]


def _best(system: System) -> list[sympy.Expr]:
    if system.is_biased or not all(system.statuses):
        raise NotDerivedError("it is derived for sources whose migration conserves the total")
    if any(patch.law.expr.has(SHARE) for patch in system.model.patches):
        raise NotDerivedError("the laws themselves depend on the network")
    if not all(law.is_concave() for law in system.growth):
        raise NotDerivedError("it is derived for concave laws")
    return summit(system, [True] * system.size)


def best_total(system: System) -> Formula:
    """The bound on T over all networks and rates."""
    return system.formula(Label("T_best", r"T_{\text{best}}"), sympy.Add(*_best(system)))


def best_delta(system: System) -> tuple[Formula, ...]:
    """A network with this δ reaches the bound as ε → ∞."""
    return tuple(
        system.formula(indexed("best δ", r"\delta^{\text{best}}", i), system.flux(entry))
        for i, entry in enumerate(_best(system))
    )
