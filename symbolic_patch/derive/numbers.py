"""Evaluates expressions in mpmath by walking them, and the two implicit numbers."""

import operator
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import mpmath
import sympy
from flint import ctx, fmpq, fmpq_poly

from symbolic_patch.arithmetic.constants import to_mpf
from symbolic_patch.syntax.printer import LONG_NUMBER, decimal, is_long
from symbolic_patch.syntax.symbols import spow

GUARD_DIGITS = 20


class Sealed(sympy.AtomicExpr):
    """A long positive rational, hidden from sympy, which would factor it under a root or a log."""

    is_positive = is_number = is_commutative = True
    __slots__ = ("number",)

    def __new__(cls, number: sympy.Rational) -> "Sealed":
        sealed = super().__new__(cls)
        sealed.number = number
        return sealed

    def __getnewargs__(self) -> tuple[sympy.Rational]:
        return (self.number,)

    _hashable_content = __getnewargs__

    def _eval_evalf(self, prec: int) -> sympy.Expr:
        return self.number._eval_evalf(prec)

    def _sympystr(self, printer: Any) -> str:
        return decimal(self.number, getattr(printer, "digits", 15))

    def _latex(self, printer: Any) -> str:
        return f"({printer.doprint(self.number)})"

    def sort_key(self, order: Any = None) -> Any:
        return self.class_key(), (0, ()), (), self.number


def sealed(expr: sympy.Expr, digits: int = LONG_NUMBER) -> sympy.Expr:
    """`expr` with its rational factor sealed, if that is positive and has so many digits."""
    number, rest = expr.as_coeff_Mul()
    return Sealed(number) * rest if number > 0 and is_long(number, digits) else expr


class _Implicit(sympy.Function):
    """A number defined by an equation, which is held as a Lambda."""

    nargs = 1
    is_real = True

    @classmethod
    def of(cls, expr: sympy.Expr, unknown: sympy.Symbol) -> sympy.Expr:
        return cls(sympy.Lambda(unknown, expr))

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if self.free_symbols:
            return None
        return sympy.Expr._from_mpmath(_solved(self, prec + 64), prec)


def _solved(number: _Implicit, bits: int) -> Any:
    """The value is kept, since sympy asks for it again whenever it wants to know a sign."""
    return _solved_to(number, 256 * (bits // 256 + 1))


@lru_cache(maxsize=256)
def _solved_to(number: _Implicit, bits: int) -> Any:
    with mpmath.workprec(bits):
        return _Scope({}).solve(number)


class PositiveRoot(_Implicit):
    """The z > 0 at which a function turns from positive to negative; 0 if it is never positive."""

    is_nonnegative = True


class LargestRoot(_Implicit):
    """The largest real root of a polynomial."""


IMPLICIT = (PositiveRoot, LargestRoot)

_OPERATIONS: dict[Any, Callable[..., Any]] = {
    sympy.Add: lambda *terms: mpmath.fsum(terms),
    sympy.Mul: lambda *factors: mpmath.fprod(factors),
    sympy.Pow: lambda base, power: base**power if base or mpmath.re(power) >= 0 else mpmath.nan,
    spow: lambda base, power: mpmath.sign(base) * abs(base) ** power,
    sympy.Abs: abs,
    sympy.Max: max,
    sympy.Min: min,
    sympy.LambertW: mpmath.lambertw,
    sympy.Eq: operator.eq,
    sympy.Ne: operator.ne,
    sympy.Not: operator.not_,
}
_OPERATIONS |= {
    getattr(sympy, name): getattr(mpmath, name)
    for name in ("exp", "log", "sign", "sin", "cos", "acos", "atan", "sinh", "cosh", "tanh")
}
_ORDERS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}


def evaluate(expr: sympy.Basic, values: Mapping[Any, Any] | None = None) -> Any:
    """An mpmath number at the current precision, or a truth value. 1/0 is NaN."""
    return _Scope(dict(values or {}))(expr)


def settled(expr: sympy.Expr, digits: int, values: Callable[[], Mapping[Any, Any]] = dict) -> Any:
    """`expr` to `digits`, raising the precision until two results agree; 0 if they only shrink."""
    previous = None
    for extra in (1, 2, 4, 12, 40):
        with mpmath.workdps(digits + extra * GUARD_DIGITS):
            value = evaluate(expr, values())
            if mpmath.isinf(value) or (mpmath.isnan(value) and extra == 40):
                return value
            if previous and abs(value - previous) <= abs(value) / 10 ** (digits + 3):
                return value
        previous = value
    return mpmath.mpf(0)


class _Scope:
    """Values of subexpressions. Those without the bound variable are shared with `outer`."""

    def __init__(self, known: dict[Any, Any], outer: "_Scope | None" = None) -> None:
        self.known, self.outer, self.bound = known, outer, tuple(known)
        # An equation inside another is solved again and again, each time close to the last.
        self.hints: dict[Any, Any] = outer.hints if outer else {}

    def __call__(self, expr: Any) -> Any:
        if expr not in self.known:
            is_fixed = self.outer is not None and not _holds(expr, self.bound[0])
            self.known[expr] = self.outer(expr) if self.outer and is_fixed else self._compute(expr)
        return self.known[expr]

    def _with(self, variable: sympy.Symbol, value: Any) -> "_Scope":
        return _Scope({variable: value}, self)

    def solve(self, number: _Implicit) -> Any:
        if isinstance(number, LargestRoot):
            return _largest_root([self(part) for part in _coefficients(number.args[0])])
        (unknown,), body = number.args[0].args
        root = _sign_change(lambda z: self._with(unknown, z)(body), self.hints.get(number))
        self.hints[number] = root
        return root

    def _compute(self, expr: Any) -> Any:
        if expr.is_Rational:
            return mpmath.mpf(expr.p) / expr.q
        if isinstance(expr, Sealed):
            return self(expr.number)
        if expr.func in _OPERATIONS:
            return _OPERATIONS[expr.func](*map(self, expr.args))
        if expr.is_Relational:
            sides = self(expr.lhs), self(expr.rhs)
            return not any(side.imag for side in sides) and _ORDERS[expr.rel_op](
                *(side.real for side in sides)
            )
        if isinstance(expr, sympy.And | sympy.Or):
            return (all if expr.func is sympy.And else any)(map(self, expr.args))
        if expr is sympy.true or expr is sympy.false:
            return bool(expr)
        if isinstance(expr, sympy.Piecewise):
            return next((self(value) for value, test in expr.args if self(test)), mpmath.nan)
        if isinstance(expr, IMPLICIT):
            return _solved(expr, mpmath.mp.prec) if _is_fixed(expr) else self.solve(expr)
        if isinstance(expr, sympy.Sum):
            *inner, (index, low, high) = expr.limits
            body = sympy.Sum(expr.function, *inner) if inner else expr.function
            steps = range(int(self(low)), int(self(high)) + 1)
            return mpmath.fsum(self._with(index, mpmath.mpf(step))(body) for step in steps)
        if isinstance(expr, sympy.Indexed):
            entry = self(expr.base.label)
            for index in expr.indices:
                entry = entry[int(self(index)) - 1]
            return entry
        if expr in (sympy.nan, sympy.zoo):
            return mpmath.nan
        return expr._to_mpmath(mpmath.mp.prec, allow_ints=False)


@lru_cache(maxsize=256)
def _is_fixed(number: _Implicit) -> bool:
    return not number.free_symbols


@lru_cache(maxsize=1 << 14)
def _holds(expr: sympy.Basic, variable: sympy.Symbol) -> bool:
    return expr == variable or any(_holds(part, variable) for part in expr.args)


def _sign_change(function: Callable[[Any], Any], hint: Any) -> Any:
    # An odd start, since a removable 0/0 tends to sit on a simple number.
    point, step = mpmath.mpf(0.8414709848078965), mpmath.mpf(2)
    if hint and mpmath.isfinite(hint):
        point, step = hint, mpmath.mpf(1.1)
    value = function(point)
    upwards = value > 0
    for _ in range(36 if step == 2 else 45):
        other = point * step if upwards else point / step
        other_value = function(other)
        if (other_value > 0) != upwards:
            ends = [(point, value), (other, other_value)]
            return _refine(function, *(ends if upwards else ends[::-1]))
        point, value, step = other, other_value, step**1.25
    return mpmath.inf if upwards else mpmath.mpf(0)


def _refine(function: Callable[[Any], Any], lower: Any, upper: Any) -> Any:
    """False position with the Illinois rule, and bisection whenever the bracket is slow."""
    (low, above), (high, below) = lower, upper
    side, widths = 0, [mpmath.inf] * 3
    while below != 0 and high - low > low * mpmath.eps * 2**16:
        point = (low * below - high * above) / (below - above)
        if high > 4 * low or high - low > widths[-3] / 2 or not mpmath.isfinite(point):
            point = mpmath.sqrt(low * high)
        margin = low * mpmath.eps * 2**14
        point = min(max(point, low + margin), high - margin)
        widths.append(high - low)
        value = function(point)
        if value > 0:
            low, above, below, side = point, value, below / 2 if side > 0 else below, 1
        else:
            high, below, above, side = point, value, above / 2 if side < 0 else above, -1
    return high


@lru_cache(maxsize=64)
def _coefficients(polynomial: sympy.Lambda) -> list[sympy.Expr]:
    (unknown,), body = polynomial.args
    by_power = sympy.collect(body, unknown, evaluate=False)
    degree = max(sympy.degree(power, unknown) for power in by_power)
    return [by_power.get(unknown**power, sympy.S.Zero) for power in range(degree + 1)]


def _largest_root(coefficients: list[Any]) -> Any:
    exact = fmpq_poly([fmpq(*map(int, mpmath.libmp.to_rational(c._mpf_))) for c in coefficients])
    # Rounding may split a double root into a complex pair.
    tolerance = mpmath.eps**0.4
    with ctx.workprec(mpmath.mp.prec):
        found: Any = exact.complex_roots()
    roots = [(to_mpf(root.real), to_mpf(root.imag)) for root, _ in found]
    return max((x for x, y in roots if abs(y) <= tolerance * abs(x)), default=mpmath.nan)
