"""Rational points that are proved to satisfy given conditions, the simplest first.

A random point that fails is repaired one coordinate at a time: along that coordinate the
conditions change only at roots, so the roots and one value between each two are tried. This finds
equalities and very thin regions.
"""

import math
import random
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import reduce
from itertools import combinations, pairwise
from typing import Any

import flint
import sympy
from flint import fmpq, fmpq_poly
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symbolic_patch.ledger.check.values import Evaluator, Point, sign_of
from symbolic_patch.syntax.symbols import spow

BITS = 256
MAX_DEGREE = 24
MAX_FAILURES_IN_A_ROW = 150


def admissible_points(
    symbols: Iterable[sympy.Symbol],
    conditions: Iterable[Boolean] = (),
    *,
    count: int = 100,
    seed: int = 0,
    formulas: Iterable[sympy.Basic] = (),
) -> Iterator[Point]:
    """Up to `count` distinct points, from small integers to values six decades apart.

    Symbols keep to their declared sign, and are integers if so declared. Some points are placed
    on and around the places where one of `formulas` changes its case.
    """
    parts = [part for c in conditions for part in sympy.ordered(sympy.And.make_args(sympy.And(c)))]
    names = sorted(set(symbols).union(*(part.free_symbols for part in parts)), key=str)
    seams = [seam for seam in _seams(formulas) if seam.free_symbols & set(names)]
    rng, seen, failures = random.Random(seed), set[tuple[Any, ...]](), 0
    while len(seen) < count and failures < (MAX_FAILURES_IN_A_ROW if names else 1):
        reach = max(len(seen) / count, failures / MAX_FAILURES_IN_A_ROW)
        point = {name: _draw(name, reach, rng) for name in names}
        with flint.ctx.workprec(BITS):
            if seams and reach > 0.1 and rng.random() < 0.5:
                name = rng.choice(sorted(rng.choice(seams).free_symbols & set(names), key=str))
                point[name] = rng.choice(_stops(name, seams, point) or [point[name]])
            found = _repair(point, parts, rng) and tuple(point.values()) not in seen
        failures = 0 if found else failures + 1
        if found:
            seen.add(tuple(point.values()))
            yield point


def shrunk(point: Point, keeps: Callable[[Point], bool]) -> Point:
    """The point with as many coordinates set to 1, 2 or 3 as `keeps` allows."""
    for name, value in point.items():
        simpler = [v for v in map(sympy.Integer, (1, 2, 3)) if v < max(abs(value.p), value.q)]
        point = next((trial for v in simpler if keeps(trial := point | {name: v})), point)
    return point


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction of least denominator strictly between two that are not negative."""
    whole = math.floor(low)
    if whole + 1 < high:
        return Fraction(whole + 1)
    if low == whole:
        return whole + Fraction(1, math.floor(1 / (high - whole)) + 1)
    return whole + 1 / simplest_between(1 / (high - whole), 1 / (low - whole))


def _draw(name: sympy.Symbol, reach: float, rng: random.Random) -> sympy.Rational:
    value = sympy.Integer(rng.randint(1, 3 if reach < 0.08 else 5 if reach < 0.25 else 9))
    if not name.is_integer:
        if reach >= 0.25:
            value /= rng.randint(1, 9)
        if reach >= 0.6:
            decades = 1 if reach < 0.85 else 3
            value *= sympy.Integer(10) ** rng.randint(-decades, decades)
    if name.is_nonnegative:
        return value
    return -value if name.is_nonpositive or rng.random() < 0.5 else value


def _seams(formulas: Iterable[sympy.Basic]) -> list[sympy.Expr]:
    """The expressions whose signs decide which case of the formulas applies."""
    found = set()
    for formula in formulas:
        found |= {r.lhs - r.rhs for r in formula.atoms(Relational)}
        found |= {f.args[0] for f in formula.atoms(sympy.Abs, sympy.sign, spow, sympy.log)}
        found |= {p.base for p in formula.atoms(sympy.Pow) if not p.exp.is_integer}
        for extreme in formula.atoms(sympy.Max, sympy.Min):
            found |= {a - b for a, b in combinations(extreme.args, 2)}
    return sorted((seam for seam in found if not seam.is_positive), key=sympy.default_sort_key)


def _repair(point: Point, parts: list[Boolean], rng: random.Random) -> bool:
    def failing(trial: Point) -> list[Boolean]:
        evaluator = Evaluator(trial)
        return [part for part in parts if not evaluator.truth(part)]

    failed = failing(point)
    for _ in range(3 * len(parts)):
        if not failed or not all(part.free_symbols for part in failed):
            break
        name = rng.choice(sorted(rng.choice(failed).free_symbols, key=str))
        sides = [r.lhs - r.rhs for part in parts for r in sympy.ordered(part.atoms(Relational))]
        values = [*_stops(name, sides, point), _draw(name, rng.random(), rng)]
        rng.shuffle(values)
        trials = [(failing(point | {name: value}), value) for value in values]
        failed, point[name] = min(trials, key=lambda trial: len(trial[0]))
    return not failed


def _stops(name: sympy.Symbol, exprs: list[sympy.Expr], point: Point) -> list[sympy.Rational]:
    """The rational roots and poles along one coordinate, and a value in each gap."""
    evaluator, stops, cuts = Evaluator(point), set(), {Fraction(0)}
    for expr in exprs:
        for poly in _along(expr, name, evaluator) or ():
            if 0 < poly.degree() <= MAX_DEGREE:
                stops |= {_fraction(root) for root, _ in poly.roots() if root > 0}
                if poly.degree() > 1:
                    real = [z.real for z, _ in poly.complex_roots() if sign_of(z) == 1]
                    cuts |= {
                        _fraction(root.mid().fmpq()).limit_denominator(10**30) for root in real
                    }
    ends = sorted(cuts | stops)
    stops |= {simplest_between(*gap) for gap in pairwise([*ends, ends[-1] + 2])}
    values = [sympy.Rational(stop) for stop in sorted(stops)]
    return [v for v in values if (v.is_integer or not name.is_integer) and not name.is_nonpositive]


def _along(expr: sympy.Expr, name: sympy.Symbol, evaluator: Evaluator) -> tuple[Any, Any] | None:
    """Numerator and denominator as polynomials in one symbol, if `expr` is rational in it."""
    one = fmpq_poly([1])
    if expr == name:
        return fmpq_poly([0, 1]), one
    if name not in expr.free_symbols:
        value = evaluator.value(expr)
        if isinstance(value, fmpq):
            return value * one, one
        return (value.real.mid().fmpq() * one, one) if value.is_finite() else None
    if expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) <= MAX_DEGREE:
        base, power = _along(expr.base, name, evaluator), int(expr.exp)
        if base is None or max(part.degree() for part in base) > MAX_DEGREE:
            return None
        top, bottom = base if power > 0 else base[::-1]
        return top ** abs(power), bottom ** abs(power)
    if not (expr.is_Add or expr.is_Mul):
        return None
    parts: list[Any] = [_along(arg, name, evaluator) for arg in expr.args]
    if any(part is None for part in parts):
        return None
    if expr.is_Mul:
        return reduce(lambda a, b: (a[0] * b[0], a[1] * b[1]), parts)
    return reduce(lambda a, b: (a[0] * b[1] + b[0] * a[1], a[1] * b[1]), parts)


def _fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))
