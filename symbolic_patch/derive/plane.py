"""The points and curves of the two-patch phase plane, for figures and geometric arguments."""

from contextlib import suppress
from dataclasses import dataclass, replace

import sympy
from sympy.logic.boolalg import Boolean

from symbolic_patch.derive import mixing
from symbolic_patch.derive.formula import Formula
from symbolic_patch.derive.layout import Label, indexed
from symbolic_patch.derive.pair import Point, pairs
from symbolic_patch.derive.system import System
from symbolic_patch.derive.workshop import BUDGET, Workshop
from symbolic_patch.errors import NotDerivedError
from symbolic_patch.model.model import Model
from symbolic_patch.syntax.symbols import RATE

_TITLES = {
    "A": "Equilibrium without migration",
    "B": "Equilibrium under perfect mixing",
    "C": "Other point of the curve with the total T(0)",
    "M": "Point of the curve with the largest total",
    "equilibria": "Curve that holds the equilibrium at every rate",
    "total": "Line of the total T(0)",
    "mixing": "Curve on which migration into patch 1 is at rest",
    "isocline_1": "Isocline of patch 1",
    "isocline_2": "Isocline of patch 2",
}


@dataclass(frozen=True)
class PhasePlane:
    """`points` holds those of A, B, C and M that exist; each of `curves` is 0 on its curve."""

    variables: tuple[sympy.Symbol, sympy.Symbol]
    points: dict[str, tuple[Formula, Formula]]
    curves: dict[str, Formula]


def phase_plane(model: Model, *, budget: float = BUDGET) -> PhasePlane:
    """The geometry of two patches, or of the totals of two groups of equal patches.

    As ε grows, the equilibrium runs along one curve from A to B. It passes M if T has a peak, and
    C if there is a critical rate. C and M are given for concave laws.
    """
    workshop = Workshop(model, budget)
    return workshop.run(_plane, workshop.pair)


def _plane(system: System) -> PhasePlane:
    points = {}

    def add(name: str, point: Point | list[sympy.Expr], conditions: list[Boolean]) -> None:
        first, second = (
            replace(system.formula(indexed(name, name, i), entry, conditions), title=_TITLES[name])
            for i, entry in enumerate(point)
        )
        points[name] = first, second

    add("A", system.start, [])
    with suppress(NotDerivedError):
        limit = mixing.limit(system)
        add("B", limit.populations, limit.conditions)
    pair = pairs(system)[0]
    if any(pair.sources) and pair.is_concave and pair.gain_is_possible is not sympy.false:
        with suppress(NotDerivedError):
            add("C", pair.crossing, [*pair.assumed, pair.gain_is_possible])
        with suppress(NotDerivedError):
            add("M", pair.peak, [*pair.assumed, pair.gain_is_possible])
    state = system.variable("x1"), system.variable("x2")
    flows = system.migration(state)
    growth = [law.at(entry) for law, entry in zip(system.growth, state, strict=True)]
    zero_sets = {
        "equilibria": pair.off_curve(state),
        "total": sum(state) - sum(system.start),
        "mixing": flows[0],
        "isocline_1": growth[0] + RATE * flows[0],
        "isocline_2": growth[1] + RATE * flows[1],
    }
    curves = {
        name: replace(system.formula(Label("0", "0"), expr), title=_TITLES[name])
        for name, expr in zero_sets.items()
    }
    return PhasePlane(state, points, curves)
