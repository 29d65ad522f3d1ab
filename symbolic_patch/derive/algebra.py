"""Quick factoring by FLINT, signs, and inequalities in their simplest form."""

from collections.abc import Collection, Iterable
from typing import Any

import sympy
from flint import fmpq_mpoly_ctx
from sympy.logic.boolalg import Boolean

from symbolic_patch.arithmetic.constants import to_fmpq, to_rational
from symbolic_patch.derive.numbers import IMPLICIT, settled
from symbolic_patch.model.kernel import expression

# One FLINT call cannot be interrupted, so larger polynomials are left as they are.
_MOST_TERMS = 3000
_HIGHEST_POWER = 64


class _TooLarge(Exception):
    pass


def tidy(expr: sympy.Expr, by: Collection[sympy.Expr] = ()) -> sympy.Expr:
    """`expr` cancelled and factored. Inside each factor, terms are gathered by the symbols `by`.

    Roots and other functions count as unknowns, save that (√a)² becomes a.
    """
    if expr.is_Atom or expr.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.nan):
        return expr
    try:
        is_plain = all(power.exp.is_number for power in expr.atoms(sympy.Pow))
        top, bottom, generators = _fraction(expr if is_plain else _separated(expr))
        if any(g.is_Pow and g.exp.is_Rational for g in generators):
            reduced = expression(top, generators) / expression(bottom, generators)
            top, bottom, generators = _fraction(reduced)
    except (_TooLarge, ZeroDivisionError):
        return expr
    if top == 0:
        return sympy.S.Zero
    (above, upper), (below, lower) = top.factor(), bottom.factor()
    number = to_rational(above / below)
    factors = [(expression(f, generators), int(k)) for f, k in upper]
    factors += [(expression(f, generators), -int(k)) for f, k in lower]
    for i, (factor, power) in enumerate(factors):
        is_mixed = factor.is_Add and any(term.as_coeff_Mul()[0] < 0 for term in factor.args)
        if number < 0 and power % 2 and is_mixed:
            number, factors[i] = -number, (-factor, power)
    gathered = [symbol for symbol in by if symbol.is_Symbol]
    return sympy.Mul(number, *(_gather(f, gathered) ** k for f, k in factors))


def _separated(expr: sympy.Expr) -> sympy.Expr:
    """With (x/K)^(1 + μ) as x·x^μ/(K·K^μ), so that such powers can cancel."""
    return sympy.expand_power_exp(sympy.expand_power_base(expr))


def _gather(factor: sympy.Expr, symbols: list[sympy.Expr]) -> sympy.Expr:
    if not factor.is_Add or not factor.has(*symbols):
        return factor
    groups: dict[sympy.Expr, list[sympy.Expr]] = {}
    for term in factor.args:
        rest, key = term.as_independent(*symbols, as_Add=False)
        groups.setdefault(key, []).append(rest)
    return sympy.Add(*(key * tidy(sympy.Add(*terms)) for key, terms in groups.items()))


def _split(expr: sympy.Expr) -> tuple[sympy.Expr, int]:
    """`expr` as a whole power of something."""
    if expr.is_Pow and abs((count := expr.exp.as_coeff_Mul()[0]).p) <= _HIGHEST_POWER:
        return expr.base ** (expr.exp / count.p), count.p
    return expr, 1


def _fraction(expr: sympy.Expr) -> tuple[Any, Any, list[sympy.Expr]]:
    """A numerator and a denominator without a common factor, and their unknowns."""
    found: dict[sympy.Expr, None] = {}
    stack, seen = [expr], {expr}
    while stack:
        node = stack.pop()
        base = _split(node)[0]
        parts = node.args if node.is_Add or node.is_Mul else [base] if base != node else []
        if not parts and not node.is_Rational:
            found[node] = None
        stack += [part for part in parts if part not in seen]
        seen.update(parts)
    if len(found) > 200:
        raise _TooLarge
    generators = sorted(found, key=sympy.default_sort_key)
    ring = fmpq_mpoly_ctx.get(("g", len(generators) + 1))
    one = ring.constant(1)
    known = {g: (variable, one) for g, variable in zip(generators, ring.gens(), strict=False)}

    def convert(node: sympy.Expr) -> tuple[Any, Any]:
        if node.is_Rational:
            return ring.constant(to_fmpq(node)), one
        if node not in known:
            if node.is_Pow:
                base, power = _split(node)
                pair = convert(base)[:: 1 if power > 0 else -1]
                pairs = [pair] * abs(power)
            else:
                pairs = [convert(part) for part in node.args]
            top, bottom = pairs[0]
            for a, b in pairs[1:]:
                if node.is_Add:
                    shared = bottom.gcd(b)
                    top, bottom = top * (b / shared) + a * (bottom / shared), bottom * (b / shared)
                else:
                    top, bottom = top * a, bottom * b
                if max(len(top), len(bottom)) > _MOST_TERMS:
                    raise _TooLarge
            if bottom == 0:
                raise ZeroDivisionError
            shared = top.gcd(bottom)
            known[node] = top / shared, bottom / shared
        return known[node]

    return *convert(expr), generators


def sign(expr: sympy.Expr) -> int | None:
    """1, −1 or 0 if that is the sign for all values of the symbols, else None."""
    if expr.is_Rational:
        return (expr.p > 0) - (expr.p < 0)
    if expr.is_number:
        return _number_sign(expr)
    for simplify in (sympy.S, tidy):
        form = simplify(expr)
        if form.is_number:
            return sign(form)
        if form.is_extended_positive or form.is_extended_negative:
            return 1 if form.is_extended_positive else -1
    return None


def _number_sign(number: sympy.Expr) -> int | None:
    value = settled(number, 10)
    if value.imag or value != value:
        return None
    if value:
        return 1 if value.real > 0 else -1
    if tidy(sympy.expand_log(number, factor=True)) == 0:
        return 0
    if number.has(*IMPLICIT, sympy.Function):
        return None
    try:
        return 0 if sympy.minimal_polynomial(number).is_Symbol else None
    except (sympy.polys.polyerrors.NotAlgebraic, NotImplementedError):
        return None


def compare(expr: sympy.Expr, relation: str, positive: Iterable[sympy.Expr] = ()) -> Boolean:
    """`expr relation 0` without factors of known sign; `positive` lists what is taken as > 0."""
    if (known := sign(expr)) is not None:
        return sympy.Rel(known, 0, relation)
    given: dict[sympy.Expr, int] = {}
    for fact in positive:
        orientation, factors = _open_factors(fact, {})
        if len(factors) == 1:
            given |= {factors[0]: orientation, -factors[0]: -orientation}
    orientation, factors = _open_factors(expr, given)
    if len(factors) != 1 or not factors[0].is_Add:
        if relation in ("==", "!="):
            orientation = 1
        for i, factor in enumerate(factors):
            if orientation < 0 and factor.is_Add:
                orientation, factors[i] = 1, -factor
        product = sympy.Mul(*factors)
        sides = (product, sympy.S.Zero)[::orientation]
        return _number_last(sympy.Rel(*sides, relation, evaluate=not factors))
    difference = (orientation * factors[0]).primitive()[1]
    number, rest = difference.as_independent(*difference.free_symbols, as_Add=True)
    scale, variable = rest.as_independent(*rest.free_symbols, as_Add=False)
    if variable.is_Symbol and (side := sign(scale)):  # one symbol against a number
        sides = (variable, -number / scale)[::side]
        return _number_last(sympy.Rel(*sides, relation, evaluate=False))
    terms = sympy.Add.make_args(difference)
    right = [-term for term in terms if term.as_coeff_Mul()[0] < 0]
    left = [term for term in terms if term.as_coeff_Mul()[0] > 0]
    return _number_last(sympy.Rel(sympy.Add(*left), sympy.Add(*right), relation, evaluate=False))


def _number_last(condition: Boolean) -> Boolean:
    return condition.reversed if condition.is_Relational and condition.lhs.is_number else condition


def _open_factors(expr: sympy.Expr, given: dict[sympy.Expr, int]) -> tuple[int, list[sympy.Expr]]:
    """The sign of the factors whose sign is known, and the others."""
    orientation, factors = 1, []
    for factor in sympy.Mul.make_args(expr):
        base, power = factor.as_base_exp() if factor.is_Pow else (factor, sympy.S.One)
        known = given.get(base) or sign(base)
        if known == 1 or (known == -1 and power.is_Integer):
            orientation *= known if power.is_odd else 1
        else:
            factors.append(base if power.is_odd else factor)
    return orientation, factors
