"""Turns what users pass into exact sympy expressions in positive symbols."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import sympy

from symbolic_patch.errors import InputError
from symbolic_patch.syntax.symbols import symbol


def exact(value: Any, place: str) -> sympy.Expr:
    """`value` as an exact expression. A float means its shortest decimal."""
    if isinstance(value, sympy.Expr):
        swaps = {s: symbol(s.name) for s in value.free_symbols}
        swaps |= {f: exact(float(f), place) for f in value.atoms(sympy.Float)}
        return value.xreplace(swaps)
    if isinstance(value, str):
        from symbolic_patch.syntax.formula import parse_formula

        return parse_formula(value, place)
    if isinstance(value, Integral):
        return sympy.Integer(int(value))
    if isinstance(value, Fraction):
        return sympy.Rational(value.numerator, value.denominator)
    if isinstance(value, Real | Decimal) and math.isfinite(value):
        return exact(Fraction(str(value)), place)
    raise InputError(f"{place}: {value!r} is not a finite number")
