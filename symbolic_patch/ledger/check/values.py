"""Values and conditions at a rational point: exact while they are rational, else as balls."""

import math
from collections.abc import Mapping
from typing import Any

import flint
import mpmath
import sympy
from flint import acb, fmpq
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symbolic_patch.arithmetic.constants import to_ball, to_fmpq, to_mpf
from symbolic_patch.derive.numbers import IMPLICIT, evaluate
from symbolic_patch.syntax.symbols import spow

Point = dict[sympy.Symbol, sympy.Rational]
Value = Any  # an fmpq, or an acb, which is not finite if the value is not defined or not decided

SIGNS_OF = {"<": {-1}, "<=": {-1, 0}, "==": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}}
MAX_EXACT_BITS = 100_000
_FUNCTIONS = {sympy.exp: acb.exp, sympy.log: acb.log, sympy.LambertW: acb.lambertw}
_FUNCTIONS |= {getattr(sympy, name): getattr(acb, name) for name in ("tanh", "atan", "sin", "cos")}


def enclose(expr: sympy.Expr, point: Mapping[Any, Any], bits: int = 256) -> acb:
    """A complex ball around the value. It is not finite where the value is undefined."""
    with flint.ctx.workprec(bits):
        return acb(Evaluator(point).value(expr))


def holds_at(condition: Boolean, point: Mapping[Any, Any], bits: int = 256) -> bool | None:
    """Whether `condition` is proved true or false at the point; None if neither."""
    with flint.ctx.workprec(bits):
        return Evaluator(point).truth(condition)


def differ_at(
    left: sympy.Expr, right: sympy.Expr, point: Mapping[Any, Any], bits: int = 1024
) -> bool | None:
    """True if the values are proved to differ, False if they agree to half the bits, else None."""
    with flint.ctx.workprec(bits):
        evaluator = Evaluator(point)
        return differ(evaluator.value(left), evaluator.value(right), bits // 2)


def differ(left: Value, right: Value, agreeing_bits: int) -> bool | None:
    if isinstance(left, fmpq) and isinstance(right, fmpq):
        return left != right
    gap, size = acb(left - right), abs(acb(left)).upper()
    if not gap.is_finite():
        return None
    if not gap.contains(0):
        return True
    scale = 1 if acb(left).contains(0) else size
    return False if abs(gap) * 2**agreeing_bits < scale else None


def sign_of(value: Value) -> int | None:
    """The proved sign of a real value."""
    if isinstance(value, acb):
        if not value.imag.is_zero():
            return None
        value = value.real
    return 1 if value > 0 else -1 if value < 0 else 0 if value == 0 else None


class Evaluator:
    """Evaluates at one point, at flint's current precision. Values may be given as balls."""

    def __init__(self, point: Mapping[Any, Any]) -> None:
        self._point = point
        self._values: dict[sympy.Expr, Value] = {}

    def truth(self, condition: Boolean) -> bool | None:
        if isinstance(condition, Relational):
            sign = sign_of(self.value(condition.lhs) - self.value(condition.rhs))
            return None if sign is None else sign in SIGNS_OF[condition.rel_op]
        if isinstance(condition, sympy.And | sympy.Or):
            decisive = isinstance(condition, sympy.Or)
            found = set(map(self.truth, condition.args))
            return decisive if decisive in found else None if None in found else not decisive
        if condition in (sympy.true, sympy.false):
            return bool(condition)
        plain = sympy.to_nnf(condition, simplify=False)
        return None if plain == condition else self.truth(plain)

    def value(self, expr: sympy.Expr) -> Value:
        if expr not in self._values:
            self._values[expr] = self._compute(expr)
        return self._values[expr]

    def _compute(self, expr: sympy.Expr) -> Value:
        if expr.is_Rational:
            return to_fmpq(expr)
        if expr in self._point:
            given = self._point[expr]
            if isinstance(given, flint.arb | acb):
                return acb(given)
            return self.value(given) if isinstance(given, sympy.Expr) else fmpq(given)
        if expr.is_Add or expr.is_Mul:
            return (sum if expr.is_Add else math.prod)(map(self.value, expr.args))
        if expr.is_Pow:
            return _power(self.value(expr.base), self.value(expr.exp))
        if expr.func in _FUNCTIONS and len(expr.args) == 1:
            return _FUNCTIONS[expr.func](acb(self.value(expr.args[0])))
        if isinstance(expr, sympy.Abs):
            size = abs(self.value(expr.args[0]))
            return size if isinstance(size, fmpq) else acb(size)
        if isinstance(expr, sympy.sign | spow | sympy.Max | sympy.Min | sympy.Piecewise):
            return self._by_cases(expr)
        if expr is sympy.I:
            return acb(0, 1)
        if expr in (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
            return acb("nan")
        return self._other(expr)

    def _by_cases(self, expr: sympy.Expr) -> Value:
        if isinstance(expr, sympy.Piecewise):
            for branch, where in expr.args:
                if (chosen := self.truth(where)) is not False:
                    return self.value(branch) if chosen else acb("nan")
            return acb("nan")
        first, *others = map(self.value, expr.args)
        if isinstance(expr, sympy.Max | sympy.Min):
            for other in others:
                side = sign_of(other - first)
                if side is None:
                    first = acb(first).union(acb(other))
                elif side == (1 if isinstance(expr, sympy.Max) else -1):
                    first = other
            return first
        sign = sign_of(first)
        if sign is None:
            return acb("nan")
        return sign * _power(sign * first, others[0]) if others else fmpq(sign)

    def _other(self, expr: sympy.Expr) -> Value:
        try:
            if isinstance(expr, IMPLICIT):
                return self._root(expr, expr.args[0].variables[0], expr.args[0].expr)
            if isinstance(expr, sympy.CRootOf) and expr.is_real:
                return self._root(expr, expr.poly.gen, expr.expr)
            return acb(to_ball(expr))
        except (ValueError, TypeError, ArithmeticError):
            return acb("nan")

    def _root(self, expr: sympy.Expr, unknown: sympy.Symbol, equation: sympy.Expr) -> Value:
        """mpmath proposes the number, and a change of sign encloses it."""
        with mpmath.workprec(flint.ctx.prec):
            values = {s: to_mpf(acb(self.value(s)).real) for s in expr.free_symbols}
            guess = flint.arb(evaluate(expr, values))
        if guess.is_zero():
            return fmpq(0)
        for bits in (flint.ctx.prec * 3 // 4, flint.ctx.prec // 4):
            ends = [(guess * (1 + side * flint.arb(2) ** -bits)).mid() for side in (-1, 1)]
            signs = {sign_of(Evaluator({**self._point, unknown: e}).value(equation)) for e in ends}
            if signs == {-1, 1}:
                return acb(ends[0].union(ends[1]))
        return acb("nan")


def _power(base: Value, exponent: Value) -> Value:
    if isinstance(base, fmpq) and base == 0:
        return base if sign_of(exponent) == 1 else acb("nan")
    if isinstance(base, fmpq) and isinstance(exponent, fmpq):
        small = base.height_bits() * abs(exponent.p) < MAX_EXACT_BITS and exponent.q < 100
        if small and exponent.q == 1:
            return base ** int(exponent.p)
        if small and base > 0:
            root = fmpq(base.p.root(int(exponent.q)), base.q.root(int(exponent.q)))
            if root ** int(exponent.q) == base:
                return root ** int(exponent.p)
    return acb(base) ** acb(exponent)
