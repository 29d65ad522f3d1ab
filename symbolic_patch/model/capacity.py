"""Where a patch settles without migration: its carrying capacity, or 0 for a sink."""

from typing import NamedTuple

import sympy

from symbolic_patch.arithmetic.constants import Root, number_sign
from symbolic_patch.errors import InputError
from symbolic_patch.model.signs import has_sign, limit_at_zero, sign_at
from symbolic_patch.syntax.symbols import POPULATION, spow

# Powers of two at which a law without a closed form is probed, from above.
_PROBES = [*range(400, 64, -8), *range(64, -64, -1), *range(-64, -401, -8)]


class Zero(NamedTuple):
    """A zero of a law. It is real and positive exactly if all `conditions` are positive."""

    value: sympy.Expr
    conditions: tuple[sympy.Expr, ...]


def per_capita(growth: sympy.Expr) -> sympy.Expr:
    """f(x)/x, with the x cancelled where it is a factor."""
    if POPULATION in sympy.Mul.make_args(growth):
        return growth / POPULATION
    return sympy.factor_terms(growth, clear=False) / POPULATION


def zeros(growth: sympy.Expr) -> list[Zero] | None:
    """All zeros on x > 0, if each factor that can vanish holds x only once."""
    found = []
    for factor in sympy.Mul.make_args(per_capita(growth)):
        if factor.is_Pow and factor.exp.is_negative:
            continue
        if factor.func is spow or (factor.is_Pow and factor.exp.is_positive):
            factor = factor.args[0]
        if not factor.has(POPULATION) or factor.is_positive:
            continue
        zero = _solve(factor) or _solve(sympy.collect(sympy.expand_mul(factor), POPULATION))
        if zero is None:
            return None
        found.append(zero)
    return found


def _solve(expr: sympy.Expr) -> Zero | None:
    """Undo, one by one, the operations around the single x."""
    if expr.count(POPULATION) != 1:
        return None
    value, conditions = sympy.S.Zero, []
    while expr != POPULATION:
        if expr.is_Add or expr.is_Mul:
            fixed, inner = expr.as_independent(POPULATION, as_Add=expr.is_Add)
            expr, value = inner, (value - fixed if expr.is_Add else value / fixed)
        elif expr.func is sympy.log:
            expr, value = expr.args[0], sympy.exp(value)
        elif expr.func is sympy.exp:
            conditions.append(value)
            expr, value = expr.args[0], sympy.log(value)
        elif expr.is_Pow and expr.base.is_positive and expr.base.has(POPULATION):
            conditions.append(value)
            expr, value = expr.base, value ** (1 / expr.exp)
        else:
            return None
    return Zero(value, (*conditions, value))


def capacity(growth: sympy.Expr) -> sympy.Expr | None:
    """The largest zero of the law, or 0 for a sink.

    It is None if it depends on the law's symbols in a way that is not settled. A law without
    symbols that has no such point raises InputError.
    """
    if growth.free_symbols <= {POPULATION}:
        return _numeric_capacity(growth)
    if has_sign(growth, -1, strict=True):
        return sympy.S.Zero
    found = zeros(growth) or []
    if len(found) == 1 and all(condition.is_positive for condition in found[0].conditions):
        return found[0].value
    return None


def _numeric_capacity(growth: sympy.Expr) -> sympy.Expr:
    found = zeros(growth)
    if found is None and growth.is_rational_function(POPULATION):
        found = zeros(sympy.factor(growth))
    if found is None or any(number_sign(c) is None for zero in found for c in zero.conditions):
        return _bracketed_capacity(growth)
    values = [zero.value for zero in found if all(number_sign(c) == 1 for c in zero.conditions)]
    largest = max(values, default=sympy.S.Zero)
    _require_decline(sign_at(growth, 2 * largest if values else sympy.S.One))
    return largest


def _bracketed_capacity(growth: sympy.Expr) -> sympy.Expr:
    above = None
    for exponent in _PROBES:
        x = sympy.Rational(2) ** exponent
        sign = sign_at(growth, x)
        if sign == -1:
            above = x
        elif sign == 1:
            _require_decline(-1 if above else 1)
            return _rational_zero(growth, Root(without_speed(growth), x, above))
    _require_decline(-1 if above else sign)
    start = limit_at_zero(per_capita(growth))
    if not has_sign(growth, -1) and (start is None or not start.is_extended_nonpositive):
        raise InputError("no carrying capacity was found between 1e-120 and 1e120")
    return sympy.S.Zero


def without_speed(growth: sympy.Expr) -> sympy.Expr:
    """A function of the same sign, so that laws that differ only in speed share one Root."""
    factors = sympy.Mul.make_args(sympy.factor_terms(growth))
    return sympy.Mul(*(factor for factor in factors if not factor.is_positive))


def _rational_zero(growth: sympy.Expr, root: Root) -> sympy.Expr:
    guess = sympy.Rational(root.evalf(40)).limit_denominator(10**12)
    return guess if guess > 0 and growth.xreplace({POPULATION: guess}) == 0 else root


def _require_decline(sign: int | None) -> None:
    if sign is None:
        raise InputError(
            "the law is not real for large x; write spow(base, power) for a signed power"
        )
    if sign != -1:
        raise InputError(
            "growth must be negative for large x: the law needs a carrying capacity, or be a sink"
        )
