"""Solves the one-dimensional equations that the derivations end in."""

from collections import defaultdict
from itertools import product

import sympy

from symbolic_patch.derive.algebra import sign, tidy
from symbolic_patch.derive.numbers import LargestRoot, PositiveRoot, sealed
from symbolic_patch.model.capacity import zeros
from symbolic_patch.syntax.bounded import power, substitute
from symbolic_patch.syntax.symbols import POPULATION, spow

# Coefficients by (e, k), for the terms z^e·log(z)^k.
Terms = dict[tuple[sympy.Expr, int], sympy.Expr]

UNKNOWN = sympy.Dummy("z", positive=True)
INNER = sympy.Dummy("y", positive=True)  # of an equation inside an equation
_REAL = sympy.Dummy("z", real=True)
HIGHEST_DEGREE = 24
_MOST_FRACTIONS = 4  # that are put over one denominator
_CONSTANT = (sympy.S.Zero, 0)


def terms(expr: sympy.Expr, z: sympy.Symbol) -> Terms | None:
    """`expr` as a sum of powers of z and log z, if it is one. Coefficients are not expanded."""
    if not expr.has(z):
        return {_CONSTANT: expr} if expr != 0 else {}
    if expr == z:
        return {(sympy.S.One, 0): sympy.S.One}
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or expr.func is sympy.log):
        return None
    parts = []
    for argument in expr.args:
        if (part := terms(argument, z)) is None:
            return None
        parts.append(part)
    if expr.is_Add:
        return _summed([item for part in parts for item in part.items()])
    if expr.is_Mul:
        return _multiplied(parts)
    if expr.is_Pow and expr.exp.has(z):
        return None
    if len(parts[0]) == 1 and not next(iter(parts[0]))[1]:
        (((exponent, _), coefficient),) = parts[0].items()
        if expr.func is sympy.log:
            return _summed([(_CONSTANT, sympy.log(coefficient)), ((sympy.S.Zero, 1), exponent)])
        return {(sympy.expand(exponent * expr.exp), 0): raised(coefficient, expr.exp)}
    if expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= HIGHEST_DEGREE:
        return _multiplied([parts[0]] * int(expr.exp))
    return None


def raised(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    return base**exponent if exponent.is_Integer else power(sealed(base, 60), exponent)


def exponential(argument: sympy.Expr) -> sympy.Expr:
    """exp(argument), with the logarithms of numbers taken prime by prime.

    Sympy turns exp(c·log q) into q^c, which never ends for a long fraction c unless q is prime.
    """
    powers: dict[int, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
    others = []
    for term in sympy.Add.make_args(argument):
        weight, rest = term.as_coeff_Mul()
        number, symbols = sealed(rest.args[0]).as_coeff_Mul() if rest.func is sympy.log else (0, 0)
        if number <= 0:
            others.append(term)
            continue
        others.append(weight * sympy.log(symbols))
        for prime, count in sympy.factorrat(number).items():
            powers[prime] += count * weight
    return sympy.Mul(sympy.exp(sympy.Add(*others)), *(p**e for p, e in powers.items()))


def _summed(items: list[tuple[tuple[sympy.Expr, int], sympy.Expr]]) -> Terms:
    groups: dict[tuple[sympy.Expr, int], list[sympy.Expr]] = {}
    for key, coefficient in items:
        groups.setdefault(key, []).append(coefficient)
    return {key: total for key, group in groups.items() if (total := sympy.Add(*group)) != 0}


def _multiplied(parts: list[Terms]) -> Terms:
    result = parts[0]
    for part in parts[1:]:
        pairs = product(result.items(), part.items())
        result = _summed([((e + f, k + m), a * b) for ((e, k), a), ((f, m), b) in pairs])
    return result


def ascending(found: Terms | None) -> list[tuple[sympy.Expr, sympy.Expr]] | None:
    """(exponent, coefficient) by rising exponent, if there is no log and the order is known."""
    if found is None or any(logs for _, logs in found):
        return None
    exponents = [exponent for exponent, _ in found]
    if all(exponent.is_Rational for exponent in exponents):
        return [(exponent, found[exponent, 0]) for exponent in sorted(exponents)]
    ranks = {sum(sign(e - other) == 1 for other in exponents): e for e in exponents}
    if len(ranks) < len(exponents):
        return None
    return [(ranks[rank], found[ranks[rank], 0]) for rank in sorted(ranks)]


def polynomial(powers: Terms | None) -> tuple[list[sympy.Expr], sympy.Expr] | None:
    """Rising coefficients and a step s, if these are a power of z times a polynomial in z^s."""
    found = ascending(powers)
    if not found or len(found) == 1:
        return None
    gaps = [exponent - found[0][0] for exponent, _ in found]
    ratios = [tidy(gap / gaps[1]) for gap in gaps]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    parts = sympy.ilcm(*(ratio.q for ratio in ratios))
    if ratios[-1] * parts > HIGHEST_DEGREE:
        return None
    by_degree = {ratio * parts: c for ratio, (_, c) in zip(ratios, found, strict=True)}
    coefficients = [by_degree.get(k, sympy.S.Zero) for k in range(ratios[-1] * parts + 1)]
    return coefficients, gaps[1] / parts


def positive_part(expr: sympy.Expr) -> sympy.Expr:
    known = sign(expr)
    if known is None:
        return sympy.Max(0, expr, evaluate=False)
    return expr if known > 0 else sympy.S.Zero


def unclipped(expr: sympy.Expr) -> tuple[sympy.Expr, list[sympy.Expr]]:
    """`expr` with s for each max(0, s), and the list of those s."""
    parts = {p: sum(p.args) for p in expr.atoms(sympy.Max) if len(p.args) == 2 and 0 in p.args}
    return expr.xreplace(parts), list(parts.values())


def falling_root(expr: sympy.Expr, z: sympy.Symbol, *, closed: bool = True) -> sympy.Expr:
    """The z > 0 beyond which `expr` is negative, or 0 if it is negative throughout.

    `expr` must not turn from negative to positive. Without a closed form, or with `closed` false,
    the result is a PositiveRoot.
    """
    root = _closed_root(expr, z) if closed else None
    return PositiveRoot.of(expr, z) if root is None else root


def _closed_root(expr: sympy.Expr, z: sympy.Symbol) -> sympy.Expr | None:
    factors = [f for f in sympy.Mul.make_args(expr) if f.is_Add or not f.is_positive]
    expr = sympy.Mul(*(f.args[0] if f.func is spow else f for f in factors))
    found, original = terms(expr, z), expr
    if found is None and len(expr.args) <= _MOST_FRACTIONS and expr.is_rational_function(z):
        top, bottom = sympy.fraction(tidy(expr))
        if bottom.is_positive:
            expr, found = top, terms(top, z)
    if len(expr.args) > _MOST_FRACTIONS and found is None:
        return None
    if found is not None and any(logs for _, logs in found):
        return _logarithmic_root(found, z) or _inverted_root(expr, z)
    if found is not None and all(sign(coefficient) == -1 for coefficient in found.values()):
        return sympy.S.Zero
    if (form := polynomial(found)) is not None:
        coefficients, step = form
        if (root := _polynomial_root(coefficients)) is not None:
            return raised(root, 1 / step)
    return _inverted_root(original, z)


def _polynomial_root(coefficients: list[sympy.Expr]) -> sympy.Expr | None:
    if not any(coefficient.is_number for coefficient in coefficients):
        content = sympy.gcd_list([coefficient.primitive()[0] for coefficient in coefficients])
        coefficients = [coefficient / content for coefficient in coefficients]
    start = coefficients[0]
    if len(coefficients) == 2:
        fall = -coefficients[1]
        return positive_part(start) / fall if sign(fall) != -1 else None
    if len(coefficients) == 3 and sign(coefficients[2]) == -1:
        linear, square = -coefficients[1], -coefficients[2]
        if sign(linear) == 1 or sign(start) == 1:
            return quadratic_root(positive_part(start), linear, square)
    if all(coefficient.is_Rational for coefficient in coefficients) and coefficients[-1] < 0:
        root = largest_root(coefficients)
        return sympy.S.Zero if root is None else positive_part(root)
    if len(coefficients) > 3:
        whole = tidy(sympy.Add(*(c * INNER**k for k, c in enumerate(coefficients))))
        factors = sympy.Mul.make_args(whole)
        if any(_definite(factor) for factor in factors):
            return _closed_root(sympy.Mul(*(_definite(f) or f for f in factors)), INNER)
    return None


def _definite(factor: sympy.Expr) -> int:
    """The sign of a quadratic in INNER that has no real root, else 0."""
    form = polynomial(terms(factor, INNER)) if factor.is_Add else None
    if form is None or len(form[0]) != 3:
        return 0
    c, b, a = form[0]
    return (sign(a) or 0) if sign(b**2 - 4 * a * c) == -1 else 0


def quadratic_root(start: sympy.Expr, linear: sympy.Expr, square: sympy.Expr) -> sympy.Expr:
    """The root at which start − linear·z − square·z² is falling."""
    radical = raised(linear**2 + 4 * square * start, sympy.S.Half)
    if sign(square) == 1:
        return (radical - linear) / (2 * square)
    return 2 * start / (linear + radical)


def _logarithmic_root(found: Terms, z: sympy.Symbol) -> sympy.Expr | None:
    """Solve a − b·log z − c·z^e = 0, after division by the power of z that goes with the log."""
    (shift, logs), *others = [key for key in found if key[1]]
    powers = [e for e, k in found if not k and e != shift]
    if others or logs > 1 or len(powers) > 1:
        return None
    a, b = found.get((shift, 0), sympy.S.Zero), -found[shift, 1]
    if not powers:
        return exponential(a / b) if sign(b) == 1 else None
    e, c = powers[0] - shift, -found[powers[0], 0]
    if sign(b) != 1 or sign(c * e) != 1:
        return None
    return raised(b / (c * e) * sympy.LambertW(c * e / b * exponential(e * a / b)), 1 / e)


def _inverted_root(expr: sympy.Expr, z: sympy.Symbol) -> sympy.Expr | None:
    """The largest zero, where every factor can be undone operation by operation."""
    if len(expr.args) > _MOST_FRACTIONS or (z != POPULATION and expr.has(POPULATION)):
        return None
    found = zeros(POPULATION * substitute(expr, {z: POPULATION}))
    if not found or any(sign(c) != 1 for zero in found for c in zero.conditions[:-1]):
        return None
    values = [zero.value.replace(sympy.log, _upright_log) for zero in found]
    return positive_part(values[0]) if len(values) == 1 else sympy.Max(0, *values)


def _upright_log(argument: sympy.Expr) -> sympy.Expr:
    """−log(r) for log(1/r)."""
    is_inverse = argument.is_Pow and argument.exp == -1 and argument.is_positive
    return -sympy.log(argument.base) if is_inverse else sympy.log(argument)


def real_roots(coefficients: list[sympy.Expr]) -> list[sympy.Expr]:
    """The distinct real roots of a polynomial with rational, rising coefficients."""
    roots = sympy.Poly(coefficients[::-1], UNKNOWN).real_roots(multiple=False)
    return [root for root, _ in roots]


def largest_root(coefficients: list[sympy.Expr]) -> sympy.Expr | None:
    """The largest real root, given rising coefficients; None if it is seen to have none."""
    if all(coefficient.is_Rational for coefficient in coefficients):
        return next(reversed(real_roots(coefficients)), None)
    return LargestRoot.of(sympy.Add(*(c * _REAL**k for k, c in enumerate(coefficients))), _REAL)


def cleared(coefficients: list[sympy.Expr]) -> list[sympy.Expr]:
    """Factored coefficients, times the positive factor that clears their denominators."""
    whole = tidy(sympy.Add(*(c * _REAL**k for k, c in enumerate(coefficients))))
    scale = sympy.Mul(
        *(f for f in sympy.Mul.make_args(whole) if not f.has(_REAL) and f.is_positive)
    )
    return [tidy(coefficient / scale) for coefficient in coefficients]
