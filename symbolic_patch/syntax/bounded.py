"""Exact arithmetic that refuses to build a number too large to work with.

sympy evaluates `9**9**9` as soon as it is formed, so sizes are checked beforehand. These
functions raise ValueError with the cause; their callers know the place.
"""

import math
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from itertools import chain
from typing import Any

import sympy

from symbolic_patch import limits
from symbolic_patch.syntax.symbols import spow

_MOST_BITS = math.ceil(limits.NUMBER_DIGITS * math.log2(10))
_TOO_LARGE = f"a number is too large or too small; the limit is {limits.NUMBER_DIGITS:,} digits"
_NOT_FINITE = (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.AccumBounds)


def decimal(text: str) -> sympy.Rational:
    """The exact value of a decimal such as `4.03E-05`."""
    try:
        value = Decimal(text)
    except InvalidOperation:
        raise ValueError(_TOO_LARGE) from None
    if len(text) + abs(value.adjusted()) > limits.NUMBER_DIGITS:
        raise ValueError(_TOO_LARGE)
    top, bottom = value.as_integer_ratio()
    return sympy.Integer(top) if bottom == 1 else sympy.Rational.from_coprime_ints(top, bottom)


def checked(expr: sympy.Expr) -> sympy.Expr:
    """`expr`, if it is finite and real and its numbers are within the limits."""
    if expr.is_Rational:
        _require_bits(_bits(expr))
        return expr
    if expr.has(*_NOT_FINITE):
        raise ValueError("the value is not finite (a division by zero?)")
    for part in sympy.preorder_traversal(expr):
        if part.is_Rational:
            _require_bits(_bits(part))
        elif part is sympy.I or (part.is_Pow and part.is_number and part.is_real is False):
            raise ValueError("the value is not real")
        elif part.is_Pow:
            _require_exponent(part.exp)
    return expr


def total(*terms: sympy.Expr) -> sympy.Expr:
    coefficients: dict[sympy.Expr, sympy.Expr] = {}
    for part in chain.from_iterable(map(sympy.Add.make_args, terms)):
        coefficient, rest = part.as_coeff_Mul()
        coefficients[rest] = checked(coefficient + coefficients.get(rest, 0))
    return sympy.Add(*terms)


def product(*factors: sympy.Expr) -> sympy.Expr:
    coefficient = sympy.S.One
    for factor in factors:
        coefficient = checked(coefficient * factor.as_coeff_Mul()[0])
    return sympy.Mul(*factors)


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    _require_exponent(exponent.as_coeff_Add()[0])
    if not exponent.is_number:
        return base**exponent
    _require_exponent(exponent)
    size = float(abs(exponent.evalf(5)))
    for factor in sympy.Mul.make_args(base):
        inner, inner_exponent = factor.as_base_exp()
        if inner_exponent.is_number:
            _require_exponent(inner_exponent * exponent)
            if inner.is_Rational:
                _require_bits((_bits(inner) - 1) * size * float(abs(inner_exponent)))
    coefficient, rest = base.as_coeff_Mul()
    if exponent.is_Rational and exponent.q > 20 and coefficient.is_positive:
        # sympy writes 54^(p/q) as one root of an integer of up to q bits, which never ends for
        # a fitted exponent such as 0.7312345678. Prime by prime, it has nothing to combine.
        primes = coefficient.factors(limit=2**15)
        roots = (sympy.Integer(prime) ** (count * exponent) for prime, count in primes.items())
        return sympy.Mul(*roots, rest**exponent)
    return base**exponent


def exp(argument: sympy.Expr) -> sympy.Expr:
    # exp(c*log(9)) turns into 9^c.
    for term in sympy.Add.make_args(argument):
        if term.is_number or term.has(sympy.log):
            _require_exponent(term.as_independent(*term.free_symbols, as_Add=False)[0])
    return sympy.exp(argument)


def signed_power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    power(sympy.Abs(base), exponent)
    return spow(base, exponent)


_GUARDED: dict[Any, Any] = {sympy.Pow: power, sympy.exp: exp, spow: signed_power}


def substitute(expr: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """Like `expr.xreplace(values)`, with every power checked before it is formed."""
    if not expr.args:
        return values.get(expr, expr)
    args = [substitute(arg, values) for arg in expr.args]
    if all(new is old for new, old in zip(args, expr.args, strict=True)):
        return expr
    return _GUARDED.get(expr.func, expr.func)(*args)


def _bits(number: sympy.Rational) -> int:
    return max(number.p.bit_length(), number.q.bit_length())


def _require_bits(bits: float) -> None:
    if bits > _MOST_BITS:
        raise ValueError(_TOO_LARGE)


def _require_exponent(exponent: sympy.Expr) -> None:
    if exponent.has(*_NOT_FINITE):
        raise ValueError("the value is not finite (a division by zero?)")
    if exponent.is_number and abs(exponent.evalf(5)) > limits.EXPONENT:
        raise ValueError(f"an exponent is too large; the limit is {limits.EXPONENT:,}")
