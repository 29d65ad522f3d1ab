"""The largest total that any network can give, and the δ that reaches it.

Migration conserves individuals, so every equilibrium has Σ f_i(x_i) = 0. For concave laws the
total is largest on that surface where all slopes f_i′ have one value, −m.
"""

from collections.abc import Sequence

import sympy

from symbolic_patch.derive.algebra import tidy
from symbolic_patch.derive.formula import Formula
from symbolic_patch.derive.layout import Label, indexed
from symbolic_patch.derive.roots import (
    UNKNOWN,
    cleared,
    falling_root,
    largest_root,
    polynomial,
    raised,
    terms,
)
from symbolic_patch.derive.system import NotDerivedError, System
from symbolic_patch.model.laws import SHARE
from symbolic_patch.syntax.symbols import POPULATION

_SLOPE, _POPULATION = sympy.Dummy("m", positive=True), sympy.Dummy("y", positive=True)


def summit(system: System, sources: Sequence[bool]) -> list[sympy.Expr]:
    """The populations with Σ f_i = 0 and equal slopes; for sinks, if they come out positive."""
    slopes = [law.at(POPULATION, 1) for law in system.growth]
    straight = [i for i, slope in enumerate(slopes) if not slope.has(POPULATION)]
    if straight:  # a source beside `decay`, which sets the slope
        (sink,) = straight
        source = _where_slope(system, 1 - sink, -slopes[sink])
        point = [source, -system.growth[1 - sink].at(source) / slopes[sink]]
        return point if sink else point[::-1]
    if system.size == 2 and system.closed and (point := _summit_by_population(system, slopes)):
        return point
    state = [_where_slope(system, i, _SLOPE) for i in range(system.size)]
    parts = [law.at(entry) for law, entry in zip(system.growth, state, strict=True)]
    balance = sympy.Add(*parts)
    if (found := terms(balance, _SLOPE)) is not None:
        balance = sympy.Add(
            *(
                sympy.expand_mul(c) * _SLOPE**e * sympy.log(_SLOPE) ** k
                for (e, k), c in found.items()
            )
        )
    elif not all(sources):  # a sink stays empty until m passes its death rate
        state = [_where_slope(system, i, _SLOPE, clip=True) for i in range(system.size)]
        balance = sympy.Add(*(law.at(e) for law, e in zip(system.growth, state, strict=True)))
    slope = system.name("m", falling_root(balance, _SLOPE, closed=system.closed), positive=True)
    return [entry.xreplace({_SLOPE: slope}) for entry in state]


def _where_slope(system: System, patch: int, m: sympy.Expr, clip: bool = False) -> sympy.Expr:
    """The x at which f′(x) = −m. Unless clipped, a linear f′ is continued below x = 0."""
    excess = system.growth[patch].at(UNKNOWN, 1) + m
    found = terms(excess, UNKNOWN)
    if not clip and found is not None and set(found) <= {(0, 0), (1, 0)}:
        return tidy(-found.get((0, 0), sympy.S.Zero) / found[1, 0])
    return falling_root(excess, UNKNOWN, closed=system.closed)


def _summit_by_population(system: System, slopes: list[sympy.Expr]) -> list[sympy.Expr] | None:
    """If just one f′ is linear, the other patch's population solves a polynomial."""
    linear = [i for i, slope in enumerate(slopes) if not slope.diff(POPULATION).has(POPULATION)]
    if len(linear) != 1 or not all(system.statuses):
        return None
    other = 1 - linear[0]
    y = _POPULATION
    partner = _where_slope(system, linear[0], -system.growth[other].at(y, 1))
    form = polynomial(system.growth[linear[0]].at(partner) + system.growth[other].at(y), y)
    if form is None:
        return None
    # Beyond M both patches are past their fastest growth, so the sum only falls.
    root = largest_root(cleared(form[0]))
    population = system.name(f"M{other + 1}", raised(root, 1 / form[1]), positive=True)
    point = [tidy(partner).xreplace({y: population}), population]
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
