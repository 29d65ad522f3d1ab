"""Two patches: the curve on which the equilibrium moves, and its points A, B, C and M.

A is the equilibrium at ε = 0 and B that at ε = ∞. At C the total is T(0) again, and at M it is
largest. For concave laws each of C and M is unique, and the curve is convex.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import sympy
from sympy.logic.boolalg import Boolean

from symbolic_patch.derive.algebra import compare, sign, tidy
from symbolic_patch.derive.numbers import IMPLICIT, PositiveRoot
from symbolic_patch.derive.optimum import summit
from symbolic_patch.derive.roots import (
    UNKNOWN,
    ascending,
    cleared,
    largest_root,
    polynomial,
    quadratic_root,
    raised,
    real_roots,
    terms,
)
from symbolic_patch.derive.system import System
from symbolic_patch.errors import NotDerivedError

Point = tuple[sympy.Expr, sympy.Expr]


@dataclass(frozen=True)
class Pair:
    """Two patches, each of which is known, or assumed, to be a source or a sink."""

    system: System
    sources: tuple[bool, bool]
    assumed: tuple[Boolean, ...]
    positive: tuple[sympy.Expr, ...]

    @cached_property
    def start(self) -> Point:
        first, second = (
            (rest.full.point if status is None else point) if is_source else sympy.S.Zero
            for rest, point, status, is_source in zip(
                self.system.rests,
                self.system.start,
                self.system.statuses,
                self.sources,
                strict=True,
            )
        )
        return first, second

    @cached_property
    def is_concave(self) -> bool:
        return not self.system.is_biased and all(law.is_concave() for law in self.system.growth)

    @cached_property
    def contrast(self) -> sympy.Expr:
        """c2 − c1, with c = −f′ at the start. If positive, moving into patch 1 raises the total."""
        strengths = []
        for rest, is_source in zip(self.system.rests, self.sources, strict=True):
            _, strength, exponent = rest.full if is_source else rest.empty
            if strength is None or exponent is None or sign(exponent - 1) not in (0, 1):
                raise NotDerivedError("a law has no finite slope at its zero")
            strengths.append(strength if exponent == 1 else sympy.S.Zero)
        return tidy(strengths[1] - strengths[0])

    @property
    def benefit(self) -> sympy.Expr:
        """For a source and a sink: positive exactly if C and M exist."""
        return self.contrast if self.sources[1] else -self.contrast

    def inflow(self, point: Point) -> sympy.Expr:
        """The net migration into patch 1."""
        return self.simple(self.system.migration(point)[0])

    def rate(self, point: Point) -> sympy.Expr:
        """The ε at which a point of the curve is the equilibrium."""
        growth = self.system.growth[0].at(point[0])
        return self.simple(self.simple(-growth) / self.inflow(point))

    def simple(self, expr: sympy.Expr) -> sympy.Expr:
        """Factored; and with its names written out, if that leaves no root."""
        written = self.system.written(expr)
        if written != expr and not written.has(*IMPLICIT, sympy.Piecewise, sympy.CRootOf):
            written = tidy(written, self.system.rates)
            if not _has_root(written):
                return written
        return tidy(expr, self.system.rates)

    def passes(self, point: Point, relation: str = ">") -> Boolean:
        """Whether the equilibrium passes a point that lies on the side of A where T > T(0)."""
        if all(self.sources):
            return compare(self.contrast * self.inflow(point), relation, self.positive)
        towards = self.inflow(point) * (1 if self.sources[1] else -1)
        return compare(towards, relation, (*self.positive, self.benefit))

    @property
    def gain_is_possible(self) -> Boolean:
        return sympy.true if all(self.sources) else compare(self.benefit, ">", self.positive)

    def _named(self, letter: str, point: Point) -> Point:
        tidied = [tidy(coordinate) for coordinate in point]
        if not any(_has_root(self.system.written(entry)) for entry in tidied):
            return tidied[0], tidied[1]
        name = self.system.name
        return name(f"{letter}1", point[0], positive=True), name(
            f"{letter}2", point[1], positive=True
        )

    @cached_property
    def peak(self) -> Point:
        """M, for concave laws."""
        first, second = summit(self.system, self.sources)
        return self._named("M", (first, second))

    def off_curve(self, point: Point) -> sympy.Expr:
        """Zero exactly where a point is the equilibrium at some ε, of either sign."""
        f = [law.at(entry) for law, entry in zip(self.system.growth, point, strict=True)]
        if not self.system.is_biased:
            return f[0] + f[1]
        flows = self.system.migration(point)
        return tidy((f[0] * flows[1] - f[1] * flows[0]) / (point[0] * point[1]))

    def _on_line(self, patch: int, population: sympy.Expr) -> Point:
        """The point with the total T(0) at which `patch` has this population."""
        other = self.start[0] + self.start[1] - population
        return (other, population) if patch else (population, other)

    def _line_equations(self) -> list[tuple[int, list[sympy.Expr], sympy.Expr]]:
        """(patch, coefficients, step): C solves a polynomial in that population to that power."""
        equations = []
        for patch in (1, 0) if self.sources[0] else (0, 1):
            expr = self.off_curve(self._on_line(patch, UNKNOWN))
            if terms(expr, UNKNOWN) is None:
                # The denominator keeps one sign along the line, and the roots are told by sign.
                top, bottom = sympy.fraction(tidy(expr))
                side = bottom.xreplace({UNKNOWN: sympy.S.Zero})
                expr = top * (sign(side) or side or 1)
            found = ascending(terms(expr, UNKNOWN)) or []
            expr = sympy.Add(*(tidy(c) * UNKNOWN**e for e, c in found))
            if (form := polynomial(terms(expr, UNKNOWN))) is None:
                if found and all(e.is_Rational for e, _ in found) and not expr.is_Add:
                    equations.append((patch, [sympy.S.One], sympy.S.One))
                continue
            coefficients, step = form
            if self.sources[patch] and (all(self.sources) or not self.system.is_biased):
                coefficients = _deflated(coefficients, raised(self.start[patch], step))
            equations.append((patch, coefficients, step))
        return sorted(equations, key=lambda equation: len(equation[1]))

    @cached_property
    def crossing(self) -> Point:
        """C, for concave laws: the first root from the end of the line of total T(0)."""
        for patch, coefficients, step in self._line_equations() if self.system.closed else ():
            if len(coefficients) == 1:
                raise NotDerivedError("the total never returns to T(0)")
            root = raised(self._first_root(coefficients), 1 / step)
            if not _has_root(self.system.written(root)):
                return self._named("xi", self._on_line(patch, root))
            name = self.system.name(f"xi{patch + 1}", root, positive=True)
            return self._named("xi", self._on_line(patch, name))
        # In the ratio of the two populations, the whole line is 0 < z < ∞.
        patch, whole = int(self.sources[0]), self.start[0] + self.start[1]
        excess = self.off_curve(self._on_line(patch, whole * UNKNOWN / (1 + UNKNOWN)))
        ratio = PositiveRoot.of(
            excess / (UNKNOWN - self.start[patch] / self.start[1 - patch]), UNKNOWN
        )
        ratio = self.system.name("v", ratio, positive=True)
        return self._named("xi", self._on_line(patch, whole * ratio / (1 + ratio)))

    def _first_root(self, coefficients: list[sympy.Expr]) -> sympy.Expr:
        """The least positive root of a polynomial that is positive at 0 wherever C exists."""
        if all(c.is_Rational for c in coefficients):
            return next((root for root in real_roots(coefficients) if sign(root) == 1), sympy.nan)
        if len(coefficients) == 2:
            return tidy(-coefficients[0] / coefficients[1])
        coefficients = cleared(coefficients)
        if len(coefficients) == 3:
            return quadratic_root(coefficients[0], -coefficients[1], -coefficients[2])
        if len(coefficients) == 4:
            return 1 / _largest_cubic_root(self.system, coefficients[::-1])
        return 1 / self.system.name("v", largest_root(coefficients[::-1]), positive=True)

    def crossings(self) -> list[tuple[Point, list[Boolean]]]:
        """For any laws: each point of the curve with the total T(0), and when it is positive."""
        equations = self._line_equations() if self.system.closed else []
        patch, coefficients, step = equations[0] if equations else (0, [], sympy.S.One)
        roots, conditions = [], []
        if coefficients and all(c.is_Rational for c in coefficients):
            roots = real_roots(coefficients)
        elif len(coefficients) == 2:
            roots = [tidy(-coefficients[0] / coefficients[1])]
        elif len(coefficients) == 3 and sign(coefficients[2]):
            c, b, a = coefficients
            discriminant = tidy(b**2 - 4 * a * c)
            conditions = [compare(discriminant, ">=")]
            radical = self.system.name("Delta", sympy.sqrt(discriminant))
            roots = [(side * radical - b) / (2 * a) for side in (-1, 1)]
        elif len(coefficients) != 1:
            raise NotDerivedError("it has no closed form: see crossing_criterion")
        points = [
            (self._on_line(patch, raised(r, 1 / step)), r) for r in roots if sign(r) in (1, None)
        ]
        return [
            (point, [*conditions, *(compare(tidy(e), ">") for e in (root, point[1 - patch]))])
            for point, root in points
        ]


def pairs(system: System) -> list[Pair]:
    """The cases of source and sink that the symbols leave open."""
    cases = []
    options = [(True, False) if status is None else (status,) for status in system.statuses]
    for first, second in product(*options):
        unknown = [
            (rest.surplus, is_source)
            for rest, status, is_source in zip(
                system.rests, system.statuses, (first, second), strict=True
            )
            if status is None
        ]
        assumed = tuple(compare(s, ">" if is_source else "<=") for s, is_source in unknown)
        positive = tuple(s for s, is_source in unknown if is_source)
        if len(set(unknown)) == len({surplus for surplus, _ in unknown}):
            cases.append(Pair(system, (first, second), assumed, positive))
    return cases


def _has_root(expr: sympy.Expr) -> bool:
    radical = any(not power.exp.is_Integer for power in expr.atoms(sympy.Pow))
    return radical or expr.has(*IMPLICIT, sympy.CRootOf)


def _deflated(coefficients: list[sympy.Expr], root: sympy.Expr) -> list[sympy.Expr]:
    """The quotient by z − root, for a root that is known."""
    quotient = [coefficients[-1]]
    for coefficient in coefficients[-2:0:-1]:
        quotient.append(tidy(coefficient + root * quotient[-1]))
    return quotient[::-1]


def _largest_cubic_root(system: System, coefficients: list[sympy.Expr]) -> sympy.Expr:
    """Cardano's formula where one root is real, and Viète's where three are."""
    d, c, b = (coefficient / coefficients[3] for coefficient in coefficients[:3])
    p = system.name("p", tidy(c / 3 - b**2 / 9))
    q = system.name("q", tidy(b * c / 6 - b**3 / 27 - d / 2))
    third, radical = sympy.Rational(1, 3), sympy.sqrt(q**2 + p**3)
    one = sum(sympy.sign(q + s) * sympy.Abs(q + s) ** third for s in (radical, -radical))
    three = 2 * sympy.sqrt(-p) * sympy.cos(sympy.acos(q / sympy.sqrt(-(p**3))) / 3)
    root = sympy.Piecewise((one, compare(q**2 + p**3, ">")), (three, True))
    return system.name("t", root) - tidy(b / 3)
