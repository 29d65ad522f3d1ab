"""An exact polynomial Q with Q(s, T) = 0 along the branch, where s = 1/ε.

It exists for laws that are rational functions with rational coefficients.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import sympy
from flint import arb, arb_poly, fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from symbolic_patch.arithmetic.constants import to_fmpq
from symbolic_patch.prove.contraction import NotProved, require
from symbolic_patch.syntax.symbols import POPULATION
from symbolic_patch.system.problem import Problem

_HIGHEST_POWER = 32
# The product of the equations' degrees bounds the degree of Q; beyond this, resultants crawl.
_HIGHEST_RESULTANT = 32
_MOST_TERMS = 3000
# Bits between the sizes of neighbouring coefficients, past which isolating the roots crawls.
_WIDEST_SPREAD = 200
# A resultant of two eliminants has about the square of this degree.
_HIGHEST_PAIRED = 16

Fraction = tuple[fmpq_mpoly, fmpq_mpoly]
# Q by powers of T: each entry is a polynomial in s.
Eliminant = list[fmpq_poly]


def _fraction(expr: sympy.Expr, x: fmpq_mpoly, values: dict[sympy.Symbol, sympy.Expr]) -> Fraction:
    one, expr = x**0, values.get(expr, expr)
    if expr == POPULATION:
        return x, one
    if expr.is_Rational:
        return one * to_fmpq(expr), one
    if expr.is_Pow:
        exponent = values.get(expr.exp, expr.exp)
        require(exponent.is_Integer and abs(exponent) <= _HIGHEST_POWER)
        top, bottom = _fraction(expr.base, x, values)[:: 1 if exponent > 0 else -1]
        return top ** abs(int(exponent)), bottom ** abs(int(exponent))
    require(expr.is_Add or expr.is_Mul)
    top, bottom = (one if expr.is_Mul else one * 0), one
    for a, b in (_fraction(part, x, values) for part in expr.args):
        top, bottom = (top * a if expr.is_Mul else top * b + a * bottom), bottom * b
    common = top.gcd(bottom)
    return top / common, bottom / common


def equations(problem: Problem, highest_degree: int) -> list[fmpq_mpoly]:
    """The equilibrium equations, in (s, T, x…). Raises NotProved if unsuitable."""
    require(problem.size <= highest_degree.bit_length() and not problem.has_kinks)
    pattern = problem.pattern
    require(all(rate.is_Rational for rate in (*pattern.entries, *pattern.losses)))
    s, _, *x = fmpq_mpoly_ctx.get(("v", problem.size + 2), "lex").gens()
    fluxes = [_fraction(problem.flux, one, {}) for one in x]
    parts: list[list[Fraction]] = [[] for _ in x]
    arcs = zip(pattern.rows, pattern.columns, pattern.entries, strict=False)
    losses = ((row, row, -loss) for row, loss in zip(pattern.losers, pattern.losses, strict=True))
    for row, column, rate in (*arcs, *losses):
        parts[row].append((fluxes[column][0] * to_fmpq(rate), fluxes[column][1]))
    found: list[fmpq_mpoly] = [s] * problem.size
    for group in problem.groups:
        for row, i in enumerate(group.members):
            values = {name: column[row] for name, column in group.columns.items()}
            top, bottom = _fraction(problem.reaction(group), x[i], values)
            top *= s
            for a, b in parts[i]:
                common = b.gcd(bottom)
                top, bottom = top * (b / common) + a * (bottom / common), bottom * (b / common)
            found[i] = top
    require(degree_bound(found) <= highest_degree and problem.is_unique and problem.is_regular)
    return found


def degree_bound(polynomials: Sequence[fmpq_mpoly]) -> int:
    return math.prod(max(sum(m[2:]) for m in p.monoms()) for p in polynomials)


def _value(polynomial: fmpq_mpoly, point: Sequence[arb]) -> arb:
    terms = (
        math.prod((base**power for base, power in zip(point, monomial, strict=True) if power),
                  start=arb(coefficient))
        for monomial, coefficient in polynomial.terms()
    )  # fmt: skip
    return sum(terms, arb(0))


def _vanishing(polynomial: fmpq_mpoly, point: Sequence[arb]) -> fmpq_mpoly:
    """Without repeated factors, and without those that are not 0 at a point of the branch.

    The branch is analytic, so a factor that vanishes all along it is among those that are kept.
    """
    factors = [factor for factor, _ in polynomial.factor()[1]]
    if len(factors) > 1:
        factors = [factor for factor in factors if _value(factor, point).contains(0)]
    require(bool(factors))
    return reduce(operator.mul, factors)


def eliminate(polynomials: list[fmpq_mpoly], point: Callable[[], Sequence[arb]]) -> Eliminant:
    """By resultants. `point` encloses (s, T, x…) at one place on the branch."""
    require(degree_bound(polynomials) <= _HIGHEST_RESULTANT)
    _, total, *x = polynomials[0].context().gens()
    polynomials, where = [*polynomials, sum(x) - total], point()
    for variable in reversed(range(2, len(where))):
        involved = [p for p in polynomials if p.degrees()[variable] > 0]
        polynomials = [p for p in polynomials if p.degrees()[variable] == 0]
        involved.sort(key=lambda p: (p.degrees()[variable], len(p)))
        for other in involved[1:]:
            require(len(other) <= _MOST_TERMS)
            polynomials.append(_vanishing(involved[0].resultant(other, variable), where))
    for polynomial in polynomials:
        if polynomial.degrees()[1] > 0:
            return by_total(polynomial)
    raise NotProved


def by_total(polynomial: fmpq_mpoly) -> Eliminant:
    in_s, in_total = polynomial.degrees()[:2]
    table = [[fmpq(0)] * (in_s + 1) for _ in range(in_total + 1)]
    for (a, b, *_), coefficient in polynomial.terms():
        table[b][a] = coefficient
    return [fmpq_poly(row) for row in table]


def shifted(eliminant: Eliminant, level: sympy.Rational) -> Eliminant:
    """By powers of T − level."""
    terms, value = list(eliminant), to_fmpq(level)
    for done in range(len(terms) - 1):
        for k in range(len(terms) - 2, done - 1, -1):
            terms[k] = terms[k] + terms[k + 1] * value
    return terms


def branch_factor(eliminant: Eliminant, point: Sequence[arb]) -> fmpq_mpoly:
    """The part of Q that the branch needs. `point` encloses (s, T) at one place on it."""
    table: dict[tuple[int, ...], fmpq] = {
        (a, b): c for b, row in enumerate(eliminant) for a, c in enumerate(row.coeffs()) if c
    }
    return _vanishing(fmpq_mpoly_ctx.get(("v", 2), "lex").from_dict(table), point)


def turning_polynomial(polynomial: fmpq_mpoly) -> fmpq_poly:
    """Vanishes at every s where T′ does, since Q = ∂Q/∂s = 0 there, and where T reaches 0."""
    return _common_roots(polynomial, polynomial.derivative(0)) * by_total(polynomial)[0]


def meeting_polynomial(first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_poly:
    """Vanishes, at least to the same order, where two totals meet, and where either reaches 0."""
    return _common_roots(first, second) * by_total(first)[0] * by_total(second)[0]


def _common_roots(first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_poly:
    require(max(first.degrees()[1], second.degrees()[1]) <= _HIGHEST_PAIRED)
    resultant = first.resultant(second, 1)
    require(resultant != 0)
    return by_total(resultant)[0]


def real_roots(polynomial: fmpq_poly) -> list[tuple[arb, int]]:
    """In ascending order, with multiplicities. Arb gives them an imaginary part of exactly 0."""
    sizes = [c.p.bit_length() - c.q.bit_length() for c in polynomial.coeffs() if c]
    require(max(sizes) - min(sizes) <= _WIDEST_SPREAD * len(sizes))
    roots: list[Any] = polynomial.complex_roots()
    return [(root.real, count) for root, count in roots if root.imag.is_zero()]


def order_at(polynomial: fmpq_poly, factor: fmpq_poly) -> int:
    """How often an irreducible factor divides a polynomial other than 0."""
    order = 0
    while polynomial % factor == 0:
        polynomial, order = polynomial // factor, order + 1
    return order


def term_vanishes(terms: Eliminant, factor: fmpq_poly, s: arb, order: int, term: arb) -> bool:
    """Whether a Taylor coefficient of T − level at a root s of `factor` is exactly 0.

    The lower coefficients must be 0, and `term` must enclose this one. It is a root of the edge
    of slope `order` of Q's Newton polygon; if it is not a root other than 0, it is 0.
    """
    orders = {b: order_at(row, factor) for b, row in enumerate(terms) if row != 0}
    lowest = min(a + order * b for b, a in orders.items())
    edge = [b for b, a in orders.items() if a + order * b == lowest]
    value = arb(0)
    for b in edge:
        row = terms[b]
        for _ in range(orders[b]):
            row = row.derivative()
        coefficient = arb_poly(row)(s) / math.factorial(orders[b])
        value += math.prod([term] * (b - edge[0]), start=coefficient)
    return edge[0] > 0 and (value > 0 or value < 0)
