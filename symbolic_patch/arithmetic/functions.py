"""Sympy expressions in x as functions of jets and discs. No source code is generated."""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import sympy

from symbolic_patch.arithmetic.constants import whole_power
from symbolic_patch.arithmetic.disc import Disc
from symbolic_patch.errors import InputError
from symbolic_patch.syntax.symbols import POPULATION, spow

Function = Callable[[Any], Any]


def compile_function(expr: sympy.Expr, constant: Callable[[sympy.Expr], Disc]) -> Function:
    """`constant` evaluates the parts that are free of x, once each."""
    if expr == POPULATION:
        return lambda x: x
    if not expr.has(POPULATION):
        value = constant(expr)
        return lambda x: x.lift(value)
    if expr.is_Add or expr.is_Mul:
        join = operator.add if expr.is_Add else operator.mul
        parts = [compile_function(part, constant) for part in expr.args if part.has(POPULATION)]
        fixed = [part for part in expr.args if not part.has(POPULATION)]
        last = [constant(expr.func(*fixed))] if fixed else []
        return lambda x: reduce(join, [part(x) for part in parts] + last)
    if expr.is_Pow and expr.exp.has(POPULATION):
        inner = compile_function(expr.exp * sympy.log(expr.base), constant)
        return lambda x: inner(x).exp()
    if expr.func in (sympy.tanh, sympy.sinh, sympy.cosh):
        return compile_function(_by_exp(expr), constant)
    if not (expr.is_Pow or expr.func in (sympy.exp, sympy.log, sympy.atan, spow)):
        raise InputError(f"the function {expr.func} of x is not supported in numerical work")
    inner = compile_function(expr.args[0], constant)
    if len(expr.args) == 1:
        method = operator.methodcaller(expr.func.__name__)
        return lambda x: method(inner(x))
    exponent = expr.args[1]
    if exponent.has(POPULATION):
        raise InputError(f"the exponent of {expr} must not depend on x")
    if expr.is_Pow and exponent.is_Integer:
        if exponent < 0:
            return lambda x: whole_power(inner(x).reciprocal(), -int(exponent))
        return lambda x: whole_power(inner(x), int(exponent))
    if exponent == 0:
        return lambda x: inner(x).sign()
    scale = constant(exponent)
    if expr.is_Pow:
        return lambda x: (inner(x).log() * scale).exp()
    return lambda x: _signed_power(inner(x), scale)


def _by_exp(expr: sympy.Expr) -> sympy.Expr:
    if expr.func is sympy.tanh:
        return 2 / (1 + sympy.exp(-2 * expr.args[0])) - 1
    return expr.rewrite(sympy.exp, deep=False)


def _signed_power(base: Any, exponent: Disc) -> Any:
    sign = base.sign()
    return ((base * sign).log() * exponent).exp() * sign
