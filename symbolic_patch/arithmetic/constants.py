"""Sympy expressions as Arb balls, at the current flint precision."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import mpmath
import numpy as np
import sympy
from flint import arb, ctx, fmpq

from symbolic_patch.errors import InputError
from symbolic_patch.syntax.symbols import POPULATION, spow

_FUNCTIONS: dict[Any, Callable[..., arb]] = {
    sympy.exp: arb.exp,
    sympy.log: arb.log,
    sympy.tanh: arb.tanh,
    sympy.sinh: arb.sinh,
    sympy.cosh: arb.cosh,
    sympy.sin: arb.sin,
    sympy.cos: arb.cos,
    sympy.atan: arb.atan,
    sympy.Abs: lambda value: abs(value).nonnegative_part(),
    sympy.Max: lambda *values: reduce(arb.max, values),
    sympy.Min: lambda *values: reduce(arb.min, values),
}


class Root(sympy.AtomicExpr):
    """A zero of `function`, a function of x that is positive at `low` and negative at `high`."""

    is_positive = True
    is_number = True
    is_commutative = True
    __slots__ = ("function", "low", "high")

    def __new__(cls, function: sympy.Expr, low: sympy.Rational, high: sympy.Rational) -> "Root":
        root = super().__new__(cls)
        root.function, root.low, root.high = function, low, high
        return root

    def __getnewargs__(self) -> tuple[sympy.Expr, ...]:
        return self.function, self.low, self.high

    _hashable_content = __getnewargs__

    def _sympystr(self, printer: Any) -> str:
        return f"Root({printer.doprint(self.function)})"

    def _latex(self, printer: Any) -> str:
        return rf"\operatorname{{root}}\left({printer.doprint(self.function)}\right)"

    def _eval_evalf(self, prec: int) -> sympy.Float:
        with ctx.workprec(prec + 10):
            return sympy.Float(to_mpf(self.ball()), precision=prec)

    def ball(self) -> arb:
        """Narrow the bracket; its ends move only to points where the sign is proved."""
        goal = ctx.prec
        slope = self.function.diff(POPULATION)
        with ctx.workprec(2 * goal + 32):
            low, high = arb(to_fmpq(self.low)).lower(), arb(to_fmpq(self.high)).upper()
            point = ((low + high) / 2).mid()
            for _ in range(2 * goal + 64):
                if high - low < low * arb(2) ** -goal:
                    break
                at = {POPULATION: point}
                step = (to_ball(self.function, at) / to_ball(slope, at)).mid()
                spread = abs(step) + point * arb(2) ** -(goal + 2)
                third = (high - low) / 3
                for trial in (
                    point - step - spread,
                    point - step + spread,
                    low + third,
                    high - third,
                ):
                    trial = trial.mid()
                    if low < trial < high:
                        value = to_ball(self.function, {POPULATION: trial})
                        low, high = (trial if value > 0 else low), (trial if value < 0 else high)
                point = ((low + high) / 2).mid()
        return low.union(high)


def to_fmpq(number: sympy.Rational) -> fmpq:
    return fmpq(number.p, number.q)


def to_rational(number: fmpq) -> sympy.Rational:
    return sympy.Rational(int(number.p), int(number.q))


def midpoint(ball: arb) -> fmpq:
    mantissa, exponent = ball.mid().man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def to_mpf(ball: arb) -> mpmath.mpf:
    """The midpoint, unrounded, whatever mpmath's precision is."""
    if not ball.mid().is_finite():
        return mpmath.mpf(float(ball.mid()))
    mantissa, exponent = ball.mid().man_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))


def ball_sign(ball: arb) -> int:
    """1 or −1 where the sign is proved, else 0."""
    return 1 if ball > 0 else -1 if ball < 0 else 0


def power(base: arb, exponent: arb) -> arb:
    """base^exponent for a base that is known to be at least 0, though its ball may reach below."""
    if base > 0 or not (exponent > 0 and base.contains(0)):
        return base**exponent
    return arb(0) if base.is_zero() else (base.upper() ** exponent).union(0)


def signed_power(base: arb, exponent: arb) -> arb:
    if sign := ball_sign(base):
        return sign * (sign * base) ** exponent
    if exponent.is_zero():
        return arb(0, 1)
    if not (exponent > 0 and base.is_finite()):
        return arb.nan()
    return power(base.upper().max(0), exponent).union(-power((-base.lower()).max(0), exponent))


def whole_power(base: Any, exponent: int) -> Any:
    # Arb's own power is NaN on a ball around 0.
    if exponent < 0:
        return 1 / whole_power(base, -exponent)
    if exponent == 1:
        return base
    half = whole_power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def to_ball(expr: sympy.Expr, values: Mapping[sympy.Symbol, Any] | None = None) -> Any:
    """Enclose `expr`, given balls or object arrays of balls for its symbols.

    The result is NaN where the expression is not real; NaN fails every comparison.
    """
    if expr.is_Rational:
        return arb(expr.p) if expr.q == 1 else arb(to_fmpq(expr))
    if values and expr in values:
        return values[expr]
    if isinstance(expr, Root):
        return expr.ball()
    if expr is sympy.E or expr is sympy.pi:
        return arb.const_e() if expr is sympy.E else arb.pi()
    if expr in (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I):
        return arb.nan()
    if expr.is_Pow and expr.exp.is_Integer:
        return whole_power(to_ball(expr.base, values), int(expr.exp))
    function: Any = {sympy.Pow: operator.pow, spow: signed_power, **_FUNCTIONS}.get(expr.func)
    if expr.is_Pow and expr.base.is_nonnegative:
        function = power
    if function is None and not (expr.is_Add or expr.is_Mul):
        raise InputError(f"{expr} cannot be evaluated as a number")
    parts = [to_ball(part, values) for part in expr.args]
    if function is None:
        return reduce(operator.add if expr.is_Add else operator.mul, parts)
    return np.frompyfunc(function, len(parts), 1)(*parts)


def accurate_ball(expr: sympy.Expr) -> arb:
    """Like `to_ball`, but with more bits inside where cancellation would cost accuracy."""
    ball, goal = to_ball(expr), ctx.prec
    for extra in (64, 512, 4096):
        if ball.rel_accuracy_bits() >= goal - 4:
            break
        with ctx.workprec(goal + extra):
            ball = to_ball(expr)
    return ball


def is_zero(number: sympy.Expr) -> bool:
    """True only if `number` is shown to be exactly 0."""
    if number.is_Rational:
        return number.p == 0
    with ctx.workprec(128):
        if ball_sign(to_ball(number)):
            return False
    number = number.xreplace({root: sympy.Dummy(positive=True) for root in number.atoms(Root)})
    plain = sympy.expand(sympy.expand_log(sympy.expand(number), factor=True))
    return plain == 0 or (plain.count_ops() < 300 and sympy.simplify(plain) == 0)


def number_sign(number: sympy.Expr) -> int | None:
    """The sign of a sympy number, or None if it is not real or cannot be told from 0."""
    if number.is_Rational:
        return (number.p > 0) - (number.p < 0)
    with ctx.workprec(64):
        return ball_sign(accurate_ball(number)) or (0 if is_zero(number) else None)
