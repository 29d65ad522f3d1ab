"""Conditions on a model that settle whether migration helps, and whether the model meets them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, combinations

import sympy
from sympy.logic.boolalg import Boolean

from symbolic_patch.derive import layout
from symbolic_patch.derive.algebra import compare, tidy
from symbolic_patch.derive.epidemic import logistic_form
from symbolic_patch.derive.formula import Conditional, Formula
from symbolic_patch.derive.mixing import ray
from symbolic_patch.derive.system import System
from symbolic_patch.derive.workshop import BUDGET, Workshop
from symbolic_patch.errors import NotDerivedError
from symbolic_patch.model.model import Model

# Statements about every pair of patches are written out up to this size, if they hold symbols.
_MOST_FOR_PAIRS = 6


@dataclass(frozen=True)
class Criterion(Conditional):
    """`conditions` spell out `statement`; where they hold, `implies` follows."""

    name: str
    statement: str
    implies: str


def criteria(model: Model, *, budget: float = BUDGET) -> tuple[Criterion, ...]:
    """The balance, tangent and ordering conditions that make sense for this model."""
    workshop = Workshop(model, budget)
    return workshop.run(lambda system: tuple(find_criteria(system)), workshop.system)


def find_criteria(system: System) -> Iterator[Criterion]:
    def criterion(
        name: str, statement: str, conditions: Iterable[Boolean], implies: str
    ) -> Criterion:
        return Criterion(name, statement, implies, _where=system.where(conditions))

    if not any(system.statuses):
        empty = (compare(rest.surplus, "<=") for rest in system.rests)
        implies = "T = 0 at every rate" if not system.is_biased else "T(0) = 0"
        yield criterion("all_sinks", "every patch is a sink", empty, implies)
    if False in system.statuses:
        return
    sources = [compare(rest.surplus, ">") for rest in system.rests]
    start = [rest.full.point for rest in system.rests]
    pushes = system.migration(start)[: None if system.is_biased else -1]
    yield criterion(
        "balanced",
        "at the carrying capacities, each patch gains what it loses",
        chain(sources, (compare(tidy(push), "==") for push in pushes)),
        "the populations stay at the carrying capacities, and T is constant",
    )
    strengths = [rest.full.strength for rest in system.rests]
    if system.is_biased or None in strengths or any(r.full.exponent != 1 for r in system.rests):
        return
    is_concave = all(law.is_concave() for law in system.growth)
    yield criterion(
        "tangent",
        "all K_i·φ_i′(K_i) are equal",
        chain(sources, (compare(c - strengths[0], "==") for c in strengths[1:])),
        "T′(0) = 0"
        + (", and T < T(0) at every rate unless the model is balanced" if is_concave else ""),
    )
    if system.is_linear:
        inverse = [tidy(k / c) for k, c in zip(start, strengths, strict=True)]
        is_convex = all(law.has_convex_per_capita() for law in system.growth)
        yield criterion(
            "inverse_balanced",
            "1/α is in the kernel of Γ, with α_i = −φ_i′(K_i)",
            chain(sources, (compare(tidy(b), "==") for b in system.exchange(inverse)[:-1])),
            "T > T(0) at every rate unless the model is balanced"
            if is_convex
            else "T′(0) ≥ 0; T may still fall below T(0), since some φ_i is not known to be convex",
        )
    try:
        keys = _ordering_keys(system)
    except NotDerivedError:
        return
    if system.model.symbols and system.is_bulky:
        return
    for name, relation, word in (("alike", ">=", "≥"), ("oppositely", "<=", "≤")):
        products = ((u - s) * (v - t) for (u, v), (s, t) in combinations(dict.fromkeys(keys), 2))
        yield criterion(
            f"ordered_{name}",
            f"K_i/δ_i and α_i·δ_i are ordered {name}".replace("δ_i", _root_name(system)),
            chain(sources, (compare(product, relation) for product in products)),
            f"T(∞) {word} T(0), with equality only if one of the two is the same in all patches",
        )


def _root_name(system: System) -> str:
    return "δ_i" if system.flux_power == 1 else "δ_i^(1/p)"


def _ordering_keys(system: System) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """(K_i/δ_i, α_i·δ_i) of logistic patches."""
    rates, competition = logistic_form(system)
    direction = ray(system)
    if direction is None or False in system.statuses:
        raise NotDerivedError("it is derived for sources and a flux that is a power of x")
    keys = [(r / a / d, a * d) for r, a, d in zip(rates, competition, direction, strict=True)]
    if system.size > _MOST_FOR_PAIRS and not all(u.is_Rational and v.is_Rational for u, v in keys):
        raise NotDerivedError("it has a term for each pair of patches, which is too many")
    return keys


def gain_at_infinity(system: System) -> Formula:
    """T(∞) − T(0) of logistic patches as a covariance, which shows the ordering criterion."""
    keys, direction = _ordering_keys(system), ray(system) or []
    weighted = list(zip(keys, direction, strict=True))
    spread = sympy.Add(*(v * d for (_, v), d in weighted))
    if system.size > _MOST_FOR_PAIRS:
        gain = sum(direction) * sum(u * v * d for (u, v), d in weighted) / spread
        gain -= sum(u * d for (u, _), d in weighted)
    else:
        pairs = combinations(weighted, 2)
        gain = sum(d * e * (u - s) * (v - t) for ((u, v), d), ((s, t), e) in pairs) / spread
    sources = [compare(rest.surplus, ">") for rest in system.rests]
    return system.formula(layout.Label("T(∞) − T(0)", r"T(\infty) - T(0)"), gain, sources)
