"""Zeros by exact elimination: all candidates come from a polynomial, and enclosures sift them.

This settles ties, such as a double root, that enclosures alone cannot.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import sympy
from flint import arb, ctx, fmpq, fmpq_mpoly, fmpq_poly

from symbolic_patch.analysis.cover.search import piece_of
from symbolic_patch.analysis.curve import Curve
from symbolic_patch.analysis.pinning import Zero
from symbolic_patch.analysis.precision import precisions
from symbolic_patch.analysis.zeros import Zeros
from symbolic_patch.arithmetic.constants import ball_sign, midpoint, to_ball
from symbolic_patch.prove.characteristic import characteristic, sign_by_roots
from symbolic_patch.prove.contraction import NotProved, require
from symbolic_patch.prove.eliminant import (
    Eliminant,
    branch_factor,
    eliminate,
    equations,
    meeting_polynomial,
    order_at,
    real_roots,
    shifted,
    term_vanishes,
    turning_polynomial,
)
from symbolic_patch.prove.pieces import confirm
from symbolic_patch.prove.span import Span
from symbolic_patch.solve.branch import exp_of
from symbolic_patch.syntax.symbols import POPULATION
from symbolic_patch.system.system import working

# Bounds on the number of complex solutions: 2^n for n logistic patches.
_QUICK_DEGREE, _HIGHEST_DEGREE = 16, 64

# Encloses a function at every s in a ball, working at the given precision.
Value = Callable[[arb, int], arb]


class _Candidate(NamedTuple):
    """A positive root of an irreducible polynomial in s, and which of them it is."""

    factor: fmpq_poly
    position: int
    rate: arb

    def refined(self, bits: int) -> arb:
        return _positive_roots(self.factor, bits)[self.position]


def _positive_roots(factor: fmpq_poly, bits: int) -> list[arb]:
    if factor[0] == 0:
        return []
    with ctx.workprec(bits):
        roots = [root for root, _ in real_roots(factor)]
    require(all(ball_sign(root) for root in roots))
    return [root for root in roots if root > 0]


class Elimination:
    """Building one raises ArithmeticError if the model is too large or not rational."""

    def __init__(self, curve: Curve, *, only_if_quick: bool = False) -> None:
        self.curve, problem = curve, curve.problem
        polynomials = equations(problem, _QUICK_DEGREE if only_if_quick else _HIGHEST_DEGREE)
        try:
            require(problem.flux == POPULATION and not problem.is_biased)
            self.eliminant, self._has_all_totals = characteristic(polynomials), True
        except NotProved:
            require(not only_if_quick)
            with ctx.workprec(192):
                self.eliminant, self._has_all_totals = eliminate(polynomials, self._point), False

    def _point(self) -> list[arb]:
        rate = exp_of(self.curve.branch.log_balance)
        if self.curve.extinction:
            rate = min(rate, self.curve.extinction[0].low / 3)
        x = self.curve.populations(rate, 192)
        return [1 / arb(rate), sum(x, arb(0)), *x]

    def _candidates(self, polynomial: fmpq_poly, goal: int) -> list[_Candidate]:
        """In ascending order of ε, and far enough apart to put a rate between any two."""
        require(polynomial != 0)
        factors = [factor for factor, _ in polynomial.factor()[1]]
        for bits in precisions(max(goal, 31), self.curve.max_bits):
            with ctx.workprec(bits):
                found = [
                    _Candidate(factor, position, 1 / root)
                    for factor in factors
                    for position, root in enumerate(_positive_roots(factor, bits))
                ]
                found.sort(key=lambda candidate: candidate.rate.mid())
                if all(
                    b.rate - a.rate > 64 * (a.rate.rad() + b.rate.rad()) for a, b in pairwise(found)
                ):
                    return found
        raise NotProved

    def _around(self, inverse: arb, bits: int, order: int) -> Span:
        """A span that holds every s in a narrow ball."""
        centre = midpoint(inverse)
        width = centre / 2 ** (bits // (order + 1))
        ends = 1 / (centre + width / 2), 1 / (centre - width / 2)
        with working(self.curve.problem, bits) as system:
            require(inverse.rad() < arb(width) / 4)
            found = self.curve.expansion(system, 1 / centre, order)
        return confirm(self.curve.problem, piece_of(found, width, *ends))

    def _value(self, inverse: arb, bits: int, derivative: int) -> arb:
        """T, or a positive multiple of T′, at any s in a narrow ball."""
        if self.curve.is_extinct(1 / midpoint(inverse.upper())):
            return arb(0)
        span = self._around(inverse, bits, derivative)
        return span.bound(derivative, span.low, span.high) * (-1) ** derivative

    def _signs(
        self, found: list[_Candidate], value: Value, terms: Eliminant | None = None
    ) -> list[int]:
        """The sign of `value` between the candidates; `terms` lets the roots of Q tell it."""
        rates = [midpoint(candidate.rate) for candidate in found]
        ends = [rates[0] / 4, *rates, rates[-1] * 4] if rates else [fmpq(1, 2), fmpq(2)]
        inverses = [1 / _between(a, b) for a, b in pairwise(ends)]
        return [
            (terms and sign_by_roots(terms, s)) or self._sign(value, lambda _, s=s: arb(s))  # type: ignore[misc]
            for s in inverses
        ]

    def _sign(self, value: Value, inverse: Callable[[int], arb]) -> int:
        for bits in precisions(0, self.curve.max_bits):
            with suppress(ArithmeticError), ctx.workprec(2 * bits):
                ball = value(inverse(2 * bits), bits)
                require(ball_sign(ball) != 0 or ball.is_zero())
                return ball_sign(ball)
        raise NotProved

    @cached_property
    def _own_factor(self) -> fmpq_mpoly:
        with ctx.workprec(192):
            return branch_factor(self.eliminant, self._point()[:2])

    def _multiplicity(self, terms: Eliminant, candidate: _Candidate, level: sympy.Expr) -> int:
        """The order of T − level at a candidate, one Taylor coefficient after another."""
        order = 0
        for bits in precisions(64, self.curve.max_bits):
            with ctx.workprec(2 * bits), suppress(ArithmeticError):
                inverse = candidate.refined(2 * bits)
                if self.curve.is_extinct(midpoint((1 / inverse).lower())):
                    return 0
                while True:
                    span = self._around(inverse, bits, order)
                    term = span.bound(order, span.low, span.high) / math.factorial(order)
                    term = term / arb(span.width) ** order if order else term - to_ball(level)
                    if ball_sign(term):
                        return order
                    require(term_vanishes(terms, candidate.factor, inverse, order, term))
                    order += 1
        raise NotProved

    def zeros(self, level: sympy.Expr, goal: int) -> Zeros:
        require(level.is_Rational)
        terms = shifted(self.eliminant, level)
        candidates = self._candidates(terms[0], goal)
        signs = self._signs(
            candidates,
            lambda s, bits: self._value(s, bits, 0) - to_ball(level),
            terms if self._has_all_totals else None,
        )
        require(all(signs))
        found, kept = [], signs[:1]
        for candidate, (before, after) in zip(candidates, pairwise(signs), strict=True):
            # The order of T − level is at most that of Q(s, level), and odd if the sign changes.
            order = int(before != after)
            if order_at(terms[0], candidate.factor) > order + 1:
                order = self._multiplicity(terms, candidate, level)
            if order:
                found.append(Zero(candidate.rate, order, after, None))
                kept.append(after)
        return Zeros(found, _marks(kept), [], [])

    def turns(self, goal: int) -> Zeros:
        """The rates at which T′ changes sign."""
        candidates = self._candidates(turning_polynomial(self._own_factor), goal)
        signs = self._signs(candidates, lambda s, bits: self._value(s, bits, 1))
        found = [
            Zero(candidate.rate, 1, after, self._total_at(candidate, goal))
            for candidate, (before, after) in zip(candidates, pairwise(signs), strict=True)
            if before * after < 0
        ]
        return Zeros(found, "", [], [])

    def crossings(self, other: "Elimination", goal: int) -> Zeros:
        """Where this total equals another. A tangency raises NotProved."""

        def value(inverse: arb, bits: int) -> arb:
            return self._value(inverse, bits, 0) - other._value(inverse, bits, 0)

        meeting = meeting_polynomial(self._own_factor, other._own_factor)
        candidates = self._candidates(meeting, goal)
        signs = self._signs(candidates, value)
        found, kept = [], signs[:1]
        for candidate, (before, after) in zip(candidates, pairwise(signs), strict=True):
            order = order_at(meeting, candidate.factor)
            if before * after < 0:
                require(order <= 2)
                found.append(Zero(candidate.rate, 1, after, None))
                kept.append(after)
            elif after and order > 1:
                self._sign(value, candidate.refined)
        return Zeros(found, _marks(kept), [], [])

    def _total_at(self, candidate: _Candidate, goal: int) -> Span:
        for bits in precisions(2 * max(goal, 31), self.curve.max_bits):
            with suppress(ArithmeticError), ctx.workprec(2 * bits):
                return self._around(candidate.refined(2 * bits), bits, 1)
        raise NotProved


def _marks(signs: list[int]) -> str:
    return "".join("0+-"[sign] for sign in signs)


def _between(low: fmpq, high: fmpq) -> fmpq:
    """A short rational well inside a range."""
    with ctx.workprec(64):
        bits = 16 + max(0, int(float(arb(high / (high - low)).log_base(2))))
    with ctx.workprec(bits):
        return midpoint(arb(low * high).sqrt())
