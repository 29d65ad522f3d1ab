"""Perfect mixing: δ, the limit of the equilibrium as ε → ∞, and the reduced model."""

from typing import NamedTuple

import sympy
from sympy.logic.boolalg import Boolean

from symbolic_patch.derive.algebra import compare, sign, tidy
from symbolic_patch.derive.formula import Formula
from symbolic_patch.derive.layout import Label, indexed
from symbolic_patch.derive.numbers import IMPLICIT, PositiveRoot
from symbolic_patch.derive.roots import (
    INNER,
    UNKNOWN,
    falling_root,
    largest_root,
    polynomial,
    raised,
    terms,
)
from symbolic_patch.derive.system import System
from symbolic_patch.errors import NotDerivedError
from symbolic_patch.model.capacity import zeros
from symbolic_patch.model.network import Arc, Network
from symbolic_patch.syntax.printer import to_latex
from symbolic_patch.syntax.symbols import POPULATION

# With more patches than this, Allen's θ must be the same on all arcs.
_MOST_FOR_MINORS = 4


class Limit(NamedTuple):
    """The equilibrium as ε → ∞."""

    populations: list[sympy.Expr]
    total: sympy.Expr
    conditions: list[Boolean]
    note: str = ""


def delta(system: System) -> tuple[Formula, ...]:
    return tuple(
        system.formula(indexed("δ", r"\delta", i), system.written(entry))
        for i, entry in enumerate(system.delta)
    )


def shares(system: System) -> tuple[Formula, ...]:
    whole = sympy.Add(*system.weights)
    return tuple(
        system.formula(indexed("p", "p", i), weight / whole)
        for i, weight in enumerate(system.weights)
    )


def ray(system: System) -> list[sympy.Expr] | None:
    """The direction in which migration is at rest, if those states lie on a straight line."""
    if system.flux_power is None:
        return None
    return [raised(weight, 1 / system.flux_power) for weight in system.weights]


def resting_state(system: System, z: sympy.Expr) -> list[sympy.Expr]:
    """The states at which migration is at rest, flux(x_i) ∝ δ_i; they grow with z > 0."""
    if (direction := ray(system)) is not None:
        return [entry * z for entry in direction]
    # z is the largest population, so that a bounded flux is never asked for more than it has.
    largest = system.name("delta_max", sympy.Max(*system.weights), positive=True)
    level = sympy.Dummy(positive=True)
    equation = sympy.fraction(tidy(system.model.flux - level))[0]
    found = zeros(POPULATION * equation) if system.closed else None
    inverse = PositiveRoot.of(level - system.flux(INNER), INNER)
    if found is not None and len(found) == 1:
        inverse = found[0].value
    return [
        z if weight == largest else inverse.xreplace({level: system.flux(z) * weight / largest})
        for weight in system.weights
    ]


def limit(system: System) -> Limit:
    system.rests  # noqa: B018  (refuses a law without a carrying capacity)
    if not any(status is not False for status in system.statuses) and not system.is_biased:
        return Limit([sympy.S.Zero] * system.size, sympy.S.Zero, [])
    needs = [law.falls() for law in system.growth]
    conditions = [condition for need in needs for condition in need or ()]
    note = "" if None not in needs else (
        "Growth per head is not known to fall: the branch from ε = 0 may end elsewhere."
    )  # fmt: skip
    if system.is_biased:
        return _biased_limit(system, conditions, note)
    state = resting_state(system, UNKNOWN)
    balance = sympy.Add(*(law.at(entry) for law, entry in zip(system.growth, state, strict=True)))
    root = _root(system, balance)
    if note and root.has(PositiveRoot):
        if form := polynomial(terms(balance, UNKNOWN)):
            root = raised(largest_root([sympy.S.Zero, *form[0]]), 1 / form[1])
        elif not all(law.starts_above() for law in system.growth):
            raise NotDerivedError("a law has an Allee threshold: see reduced_growth")
    scale = system.name("lambda", root)
    direction = ray(system)
    populations = [entry.xreplace({UNKNOWN: scale}) for entry in state]
    total = sympy.Add(*populations)
    if direction is not None:
        total = sympy.Add(*direction) * (scale if root.has(*IMPLICIT) else root)
    return Limit(populations, total, conditions, note)


def _root(system: System, balance: sympy.Expr) -> sympy.Expr:
    root = falling_root(balance, UNKNOWN, closed=system.closed)
    # SIS laws put the sum of δ into every term; drawn out, it cancels.
    whole = sympy.Add(*system.weights)
    if whole.is_Add and root.has(whole) and not root.has(PositiveRoot):
        stand_in = sympy.Dummy(positive=True)
        root = sympy.factor_terms(root.xreplace({whole: stand_in})).xreplace({stand_in: whole})
    return root


def _biased_limit(system: System, conditions: list[Boolean], note: str) -> Limit:
    """Allen's equilibrium solves φ(x) + ε·B·x = 0; its limit is positive only for a singular B."""
    margin, right, left, needs = _biased_kernel(system)
    pairs = zip(system.growth, right, left, strict=True)
    balance = sympy.Add(*(w * law.at(v * UNKNOWN) / v for law, v, w in pairs))
    known = sign(margin)
    if known == -1 or sympy.false in needs:
        raise NotDerivedError("with these θ migration adds individuals, and T has no known limit")
    scale = sympy.S.Zero if known else falling_root(balance, UNKNOWN, closed=system.closed)
    if known is None:
        scale = sympy.Piecewise((scale, compare(margin, "==")), (0, True))
    scale = system.name("lambda", scale)
    conditions = [*conditions, *needs, compare(margin, ">=")]
    return Limit([v * scale for v in right], sympy.Add(*right) * scale, conditions, note)


def _biased_kernel(
    system: System,
) -> tuple[sympy.Expr, list[sympy.Expr], list[sympy.Expr], list[Boolean]]:
    """A margin that is positive if B is stable, and B's right and left kernels where it is 0."""
    arcs, theta, size = system.model.network.arcs, system.model.theta or (), system.size
    ones = [sympy.S.One] * size
    signs = {sign(value - 1) for value in theta}
    if len(set(theta)) <= 1:
        backwards = Network(size, tuple(sorted(Arc(t, s, rate) for s, t, rate in arcs)))
        return (theta[0] - 1 if theta else sympy.S.Zero), ones, system.kernel(backwards, "w"), []
    if signs <= {0, 1} or signs <= {0, -1}:
        return sympy.Integer(1 if 1 in signs else -1), ones, ones, []
    if size > _MOST_FOR_MINORS:
        raise NotDerivedError("θ differs from arc to arc on too many patches")
    matrix = sympy.zeros(size)
    for (source, target, rate), value in zip(arcs, theta, strict=True):
        matrix[target, source] -= rate
        matrix[target, target] += rate * value
    *minors, margin = (tidy(matrix[:k, :k].det("laplace")) for k in range(1, size + 1))
    adjugate = matrix.adjugate("laplace")
    right, left = (
        [system.name(f"{name}{i + 1}", tidy(entry), positive=True) for i, entry in enumerate(line)]
        for name, line in (("v", adjugate[:, -1]), ("w", adjugate[-1, :]))
    )
    return margin, right, left, [compare(minor, ">") for minor in minors]


def populations_at_infinity(system: System) -> tuple[Formula, ...]:
    populations, _, conditions, note = limit(system)
    return tuple(
        system.formula(indexed("x", "x", i, r"(\infty)"), population, conditions, note)
        for i, population in enumerate(populations)
    )


def total_at_infinity(system: System) -> Formula:
    _, total, conditions, note = limit(system)
    return system.formula(Label("T(∞)", r"T(\infty)"), total, conditions, note)


def slow_manifold(system: System, total: sympy.Symbol) -> list[sympy.Expr]:
    """The populations, with this total, at which migration is at rest."""
    if system.is_biased:
        raise NotDerivedError("biased diffusion does not conserve the total")
    if (direction := ray(system)) is not None:
        whole = sympy.Add(*direction)
        return [
            system.name(f"p{i + 1}", entry / whole, positive=True) * total
            for i, entry in enumerate(direction)
        ]
    state = resting_state(system, UNKNOWN)
    largest = system.name("m", PositiveRoot.of(total - sympy.Add(*state), UNKNOWN), positive=True)
    return [entry.xreplace({UNKNOWN: largest}) for entry in state]


def gathered(expr: sympy.Expr, z: sympy.Symbol) -> sympy.Expr:
    """`expr` by powers of z, if it is a sum of few of them."""
    found = terms(expr, z)
    if found is None or len(found) > 4:
        return expr
    parts = []
    for (power, logs), c in found.items():
        falls = c.is_Add and all(term.could_extract_minus_sign() for term in c.args)
        parts.append(sympy.Mul(*((-1, -c) if falls else (c,)), z**power, sympy.log(z) ** logs))
    return sympy.Add(*parts)


def derivative_label(variable: sympy.Symbol) -> Label:
    return Label(f"d{variable}/dt", rf"\frac{{d{to_latex(variable)}}}{{dt}}")


def reduced_growth(system: System) -> Formula:
    """dX/dt for the total X, once mixing is much faster than growth."""
    total = system.variable("X")
    state = slow_manifold(system, total)
    rate = sympy.Add(*(law.at(entry) for law, entry in zip(system.growth, state, strict=True)))
    return system.formula(derivative_label(total), gathered(rate, total))
