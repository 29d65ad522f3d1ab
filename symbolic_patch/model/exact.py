"""Turns what users pass into exact sympy expressions in positive symbols."""

import math
from decimal import Decimal
from numbers import Integral, Rational, Real
from typing import Any

import sympy
from mpmath import mpf

from symbolic_patch.errors import InputError, quoted
from symbolic_patch.syntax import bounded
from symbolic_patch.syntax.formula import is_name, parse_formula, plain_name
from symbolic_patch.syntax.numerals import short
from symbolic_patch.syntax.symbols import POPULATION, RATE, spow, symbol

_FUNCTIONS = (sympy.exp, sympy.log, spow, sympy.Abs, sympy.tanh, sympy.atan)
_OPERATIONS = (sympy.Add, sympy.Mul, sympy.Pow, *_FUNCTIONS)
_CONSTANTS = (sympy.pi, sympy.E)
_DOUBLE_BITS = 53


def exact(value: Any, place: str) -> sympy.Expr:
    """`value` as an exact expression. A float means its shortest decimal."""
    if isinstance(value, str):
        return parse_formula(value.strip(), place)
    try:
        if isinstance(value, sympy.Expr):
            return bounded.checked(value if value.is_Rational else _cleaned(value))
        return _number(value)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


def constant(value: Any, place: str) -> sympy.Expr:
    """An exact parameter or rate: it may hold symbols, but neither x nor ε."""
    expr = exact(value, place)
    if not expr.is_Rational and expr.has(POPULATION, RATE):
        raise InputError(f"{place}: x is the population and epsilon the rate; use another name")
    return expr


def sign_of(value: sympy.Expr) -> int | None:
    """−1, 0 or 1; None if that depends on the symbols, or is too close to call."""
    if value.is_Rational:
        return (value.p > 0) - (value.p < 0)
    return 1 if value.is_positive else -1 if value.is_negative else 0 if value.is_zero else None


def brief(value: sympy.Expr) -> str:
    """A value for a message, where a long fraction would be in the way."""
    text = str(value)
    if value.is_number and (len(text) > 9 or _is_decimal(value)):
        return short(value.evalf(15), 6)
    return text[:60]


def _is_decimal(value: sympy.Expr) -> bool:
    return value.is_Rational and value.q > 1 and 10**6 % value.q == 0


def _number(value: Any) -> sympy.Expr:
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise ValueError(f"{quoted(value)} is not a number or a formula")
    if isinstance(value, Integral):
        return bounded.checked(sympy.Integer(int(value)))
    if isinstance(value, Rational):
        return bounded.checked(sympy.Rational(value.numerator, value.denominator))
    if isinstance(value, mpf):
        return _cleaned(sympy.Float(value, precision=max(_DOUBLE_BITS, value.bc)))
    if not (value.is_finite() if isinstance(value, Decimal) else math.isfinite(value)):
        raise ValueError(f"{value} is not a finite number")
    return bounded.decimal(str(value))


def _cleaned(expr: sympy.Expr) -> sympy.Expr:
    """`expr` with exact numbers and positive symbols, if a model file could spell it."""
    swaps = {}
    for part in sympy.preorder_traversal(expr):
        if part.is_Float:
            double = part._prec <= _DOUBLE_BITS and float(part) != 0
            swaps[part] = _number(float(part)) if double else bounded.decimal(str(part))
        elif isinstance(part, sympy.Symbol):
            if not is_name(name := plain_name(part.name)):
                raise ValueError(
                    f"{quoted(part.name)} cannot name a symbol; use letters, digits, _"
                )
            swaps[part] = symbol(name)
        elif not (part.is_Rational or isinstance(part, _OPERATIONS) or part in _CONSTANTS):
            cause = "a known function or constant" if part.args else "a finite real number"
            raise ValueError(f"{quoted(part)} is not {cause}")
    return bounded.substitute(expr, {old: new for old, new in swaps.items() if old is not new})
