"""Proofs of the sign of an expression on all x > 0, for all positive values of its symbols."""

from collections.abc import Iterator

import sympy
from flint import ctx

from symbolic_patch.arithmetic.constants import number_sign, to_ball
from symbolic_patch.syntax.symbols import POPULATION, spow

_LARGEST_REWRITTEN = 400
_HIGHEST_DEGREE = 200
_DERIVATIVES_TRIED = 2


def has_sign(expr: sympy.Expr, sign: int, *, strict: bool = False) -> bool:
    """True only if sign·expr ≥ 0 (> 0 if `strict`) is proved wherever `expr` is defined."""
    if expr == 0:
        return not strict
    for form in _forms(expr):
        if found := _sign(form, strict):
            return found == sign
    return False


def _forms(expr: sympy.Expr) -> Iterator[sympy.Expr]:
    yield expr
    if expr.count_ops() > _LARGEST_REWRITTEN:
        return
    expr = expr.replace(sympy.tanh, lambda a: 2 / (1 + sympy.exp(-2 * a)) - 1)
    # spow(b, m) is b times something positive.
    powers = expr.atoms(spow)
    expr = expr.xreplace({p: p.args[0] * sympy.Dummy(positive=True) for p in powers})
    if powers:
        # Left whole, b shows its squares.
        wholes = {power.args[0]: sympy.Dummy(real=True) for power in powers}
        yield sympy.expand_mul(expr.xreplace({-b: -w for b, w in wholes.items()} | wholes))
    numerator, denominator = sympy.together(expr).as_numer_denom()
    # Expanding or factoring would take exp(1e9·x) for a billionth power.
    large = [e for e in numerator.atoms(sympy.exp) if _is_large(e)]
    numerator = numerator.xreplace({part: sympy.Dummy(positive=True) for part in large})
    yield sympy.factor_terms(sympy.expand(numerator)) / denominator
    if not any(_is_large(power.exp) for power in expr.atoms(sympy.Pow)):
        yield sympy.factor(numerator) / denominator


def _is_large(expr: sympy.Expr) -> bool:
    return any(max(abs(number.p), number.q) > 50 for number in expr.atoms(sympy.Rational))


def _sign(expr: sympy.Expr, strict: bool, depth: int = _DERIVATIVES_TRIED) -> int:
    """1 or −1 if that is the sign throughout (zeros allowed unless `strict`), else 0."""
    if expr.is_Symbol:
        return 1 if expr.is_positive else 0
    if expr.func in (sympy.exp, sympy.cosh):
        return 1
    if not expr.free_symbols:
        return number_sign(expr) or 0
    if expr.is_Mul:
        product = 1
        for factor in expr.args:
            product *= _sign(factor, strict, depth)
        return product
    if expr.is_Pow:
        base = _sign(expr.base, strict, depth)
        if expr.exp.is_even:
            return 1 if base or not strict else 0
        return base if base == 1 or expr.exp.is_odd else 0
    if expr.func in (spow, sympy.tanh, sympy.sinh, sympy.atan):
        return _sign(expr.args[0], strict, depth)
    if expr.func is sympy.log:
        return _sign(sympy.together(expr.args[0] - 1), strict, depth)
    if not expr.is_Add:
        return 0
    signs = {_sign(term, False, depth) for term in expr.args}
    if signs in ({1}, {-1}) and (not strict or any(_sign(t, True, depth) for t in expr.args)):
        return signs.pop()
    return _polynomial_sign(expr, strict) or (depth and _sign_by_slope(expr, strict, depth))


def _polynomial_sign(expr: sympy.Expr, strict: bool) -> int:
    """Count the positive roots of a polynomial in a rational power of x."""
    powers = [power.exp for power in expr.atoms(sympy.Pow) if power.base == POPULATION]
    if expr.free_symbols != {POPULATION} or not all(power.is_Rational for power in powers):
        return 0
    root = sympy.ilcm(1, 1, *(power.q for power in powers))
    if root * max(powers, default=1) > _HIGHEST_DEGREE:
        return 0
    expr = expr.xreplace({POPULATION: POPULATION**root})
    polynomial = expr.as_poly(POPULATION) if expr.is_polynomial(POPULATION) else None
    if polynomial is None or polynomial.is_zero or not polynomial.domain.is_Numerical:
        return 0
    for factor, multiplicity in polynomial.terms_gcd()[1].sqf_list()[1]:
        if (strict or multiplicity % 2) and factor.count_roots(0, None):
            return 0
    return number_sign(polynomial.LC()) or 0


def _sign_by_slope(expr: sympy.Expr, strict: bool, depth: int) -> int:
    """A continuous function that starts on one side of 0 and moves away from it."""
    start = value_at_zero(expr)
    if start is None or expr.has(spow) or expr.count_ops() > 60 or singular_part(expr):
        return 0
    slope = sympy.factor_terms(sympy.together(expr.diff(POPULATION)))
    direction = _sign(slope, strict, depth - 1)
    return direction if start == 0 or _sign(start, False, 0) == direction else 0


def singular_part(expr: sympy.Expr) -> sympy.Expr | None:
    """A part that is not proved real and continuous on all x > 0, if there is one."""
    for part in sympy.postorder_traversal(expr):
        if not part.args or not part.free_symbols:
            continue
        base = part.args[0]
        if part.func is sympy.log or (part.is_Pow and not part.exp.is_Integer):
            signs: tuple[int, ...] = (1,)
        elif (part.is_Pow and part.exp < 0) or (
            part.func is spow and not has_sign(part.args[1], 1, strict=True)
        ):
            signs = (1, -1)
        else:
            continue
        if not any(has_sign(base, sign, strict=True) for sign in signs):
            return part
    return None


def value_at_zero(expr: sympy.Expr) -> sympy.Expr | None:
    """The value at x = 0, if every part is continuous there for all values of the symbols."""
    for part in sympy.postorder_traversal(expr):
        if not part.has(POPULATION):
            continue
        if _at_zero(part).has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
            return None
        if part.is_Pow or part.func in (sympy.log, spow):
            passes_zero = part.func is not sympy.log and _sign(_at_zero(part.args[1]), True, 0) == 1
            if not (passes_zero or _sign(_at_zero(part.args[0]), True, 0)):
                return None
    return _at_zero(expr)


def _at_zero(expr: sympy.Expr) -> sympy.Expr:
    return sympy.S(expr.xreplace({POPULATION: sympy.S.Zero}))


def limit_at_zero(expr: sympy.Expr) -> sympy.Expr | None:
    """The limit as x falls to 0, which may be infinite; None if it was not found."""
    if (value := value_at_zero(expr)) is not None:
        return value
    # A limit with symbols is generic, and fails where they make an inner sum cancel.
    for part in expr.atoms(sympy.Add) - {expr}:
        if part.free_symbols - {POPULATION} and not _sign(part, True, 0):
            start = value_at_zero(part)
            if start is None or not _sign(start, True, 0):
                return None
    # Near 0 each signed power has one sign, which sympy's limit needs spelled out.
    for part in expr.atoms(spow):
        start = limit_at_zero(part.args[0])
        if start is None or not (start.is_extended_positive or start.is_extended_negative):
            return None
        sign = sympy.sign(start)
        expr = expr.xreplace({part: sign * (sign * part.args[0]) ** part.args[1]})
    try:
        limit = sympy.limit(expr, POPULATION, 0, "+")
    except (NotImplementedError, ValueError, TypeError):
        return None
    is_known = limit in (sympy.oo, -sympy.oo) or limit.is_real
    return limit if is_known and not limit.has(sympy.Limit, sympy.AccumBounds) else None


def sign_at(expr: sympy.Expr, x: sympy.Expr) -> int | None:
    """The proved sign at one x; 0 if the ball holds 0, and None if the value is not real."""
    for bits in (128, 1024):
        with ctx.workprec(bits):
            value = to_ball(expr, {POPULATION: to_ball(x)})
        if value > 0 or value < 0:
            return 1 if value > 0 else -1
    return 0 if value.is_finite() else None
