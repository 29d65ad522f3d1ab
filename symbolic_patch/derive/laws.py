"""What one growth law says about its patch, worked out once for all patches that share it."""

from functools import cache, lru_cache
from typing import Any, NamedTuple

import sympy
from sympy.logic.boolalg import Boolean

from symbolic_patch.derive.algebra import compare, sign, tidy
from symbolic_patch.derive.numbers import PositiveRoot, settled
from symbolic_patch.derive.roots import UNKNOWN, ascending, falling_root, raised, terms, unclipped
from symbolic_patch.errors import InputError, NotDerivedError
from symbolic_patch.model.capacity import capacity, per_capita
from symbolic_patch.model.signs import has_sign, limit_at_zero
from symbolic_patch.syntax.bounded import substitute
from symbolic_patch.syntax.symbols import POPULATION, spow

x = POPULATION
_NO_DECLINE = "growth must be negative for large x: the law needs a carrying capacity, or be a sink"
_UNDEFINED = (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo)


class Local(NamedTuple):
    """Near its zero `point`, f(point + t) ~ −strength·spow(t, exponent); None if not found."""

    point: sympy.Expr
    strength: Any
    exponent: Any


class Rest(NamedTuple):
    """Where a patch settles alone: at `full` if `surplus` > 0, else at `empty`, which is x = 0."""

    surplus: sympy.Expr
    full: Local
    empty: Local
    either: sympy.Expr  # the population, whatever the sign of the surplus


class Growth:
    """The law of one patch, as a template shared with other patches and this patch's values."""

    def __init__(self, law: sympy.Expr, values: dict[sympy.Symbol, sympy.Expr]) -> None:
        generic, self._values = {}, {}
        for parameter, value in values.items():
            known = sign(value) if value.is_number else 1 if value.is_positive else None
            generic[parameter] = known * _stand_in(parameter) if known else value
            if known:
                self._values[_stand_in(parameter)] = known * value
        self._template = _template(law, tuple(generic.items()))
        self.expr = self._filled(self._template)

    def _filled(self, expr: sympy.Expr, point: sympy.Expr = x) -> sympy.Expr:
        values = self._values | {x: point}
        return expr.xreplace(values) if _is_rational(expr) else substitute(expr, values)

    def at(self, point: sympy.Expr, derivative: int = 0) -> sympy.Expr:
        """f, or one of its derivatives, at `point`."""
        return self._filled(_derivative(self._template, derivative), point)

    def rest(self, *, closed: bool = True) -> Rest:
        generic = _rest(self._template, closed)
        if generic is not None and not (generic.either.has(PositiveRoot) and closed):
            surplus, either = self._filled(generic.surplus), self._filled(generic.either)
            full, empty = (
                Local(*(part if part is None else self._filled(part) for part in local))
                for local in (generic.full, generic.empty)
            )
            local = full if sign(surplus) == 1 else empty
            # These values may be just the ones for which the template's leading term vanishes.
            if local.strength is not None and local.strength != 0 and sign(surplus) != 0:
                return Rest(surplus, full, empty, either)
        rest = _rest(self.expr, closed)
        if rest is None:
            raise NotDerivedError("the law's form does not settle x(0)")
        return rest

    def start(self) -> sympy.Expr | None:
        """φ(0), the growth per head of a small population, which may be infinite."""
        generic = _start(self._template)
        return _start(self.expr) if generic is None else self._filled(generic)

    def falls(self, divisor: sympy.Expr = x) -> list[Boolean] | None:
        """Conditions under which f/divisor never rises; None if none were found."""
        needs = _falling(self._template, divisor)
        found = None if needs is None else [compare(self._filled(need), ">=") for need in needs]
        if found is None or sympy.false in found:
            return [] if _falling(self.expr, divisor) == () else None
        return [condition for condition in found if condition is not sympy.true]

    def starts_above(self) -> bool:
        return _starts_above(self._template)

    def is_concave(self) -> bool:
        return _is_concave(self._template) or _is_concave(self.expr)

    def has_convex_per_capita(self) -> bool:
        return any(_is_concave(-per_capita(law)) for law in (self._template, self.expr))


@cache
def _stand_in(parameter: sympy.Symbol) -> sympy.Symbol:
    return sympy.Dummy(parameter.name, positive=True)


@lru_cache(maxsize=256)
def _template(law: sympy.Expr, swaps: tuple[tuple[sympy.Symbol, sympy.Expr], ...]) -> sympy.Expr:
    return substitute(law, dict(swaps)).replace(sympy.Abs, lambda base: base * spow(base, 0))


@lru_cache(maxsize=512)
def _is_rational(expr: sympy.Expr) -> bool:
    """Then no substitution can ask for a power that is too large."""
    powers = expr.atoms(sympy.Pow)
    return not expr.has(sympy.Function) and all(p.exp.is_Integer and abs(p.exp) < 9 for p in powers)


@lru_cache(maxsize=512)
def _derivative(law: sympy.Expr, order: int) -> sympy.Expr:
    if order == 0:
        return law
    previous = _derivative(law, order - 1)
    found = terms(previous, x)
    if found is not None:  # term by term, so that no product rule swells it or leaves a 0/0
        previous = sympy.Add(*(c * x**e * sympy.log(x) ** k for (e, k), c in found.items()))
    return previous.diff(x)


@lru_cache(maxsize=256)
def _start(law: sympy.Expr) -> sympy.Expr | None:
    lead = _lead(law, sympy.S.Zero)
    if lead is None:
        return limit_at_zero(per_capita(law))
    order = sign(lead[1] - 1)
    if order is None:
        return None
    return {0: lead[0], 1: sympy.S.Zero, -1: sympy.sign(lead[0]) * sympy.oo}[order]


@lru_cache(maxsize=256)
def _is_concave(law: sympy.Expr) -> bool:
    return not law.has(spow) and has_sign(_derivative(law, 2), -1)


@lru_cache(maxsize=256)
def _falling(law: sympy.Expr, divisor: sympy.Expr) -> tuple[sympy.Expr, ...] | None:
    """Expressions that, if none is negative, make law/divisor non-increasing."""
    ratio = per_capita(law) * x / divisor
    powers = [factor for factor in sympy.Mul.make_args(ratio) if factor.func is spow]
    slope = ratio.diff(x)
    if len(powers) == 1:  # (a·spow(b, k))′ has the sign of a′b + k·a·b′
        (base, k), rest = powers[0].args, ratio / powers[0]
        slope = rest.diff(x) * base + k * rest * base.diff(x)
    if has_sign(slope, -1):
        return ()
    found = terms(slope, x)
    if found is None or any(logs for _, logs in found):
        return None
    return tuple(tidy(-coefficient) for coefficient in found.values())


@lru_cache(maxsize=256)
def _rest(law: sympy.Expr, closed: bool) -> Rest | None:
    """None if the law's last zero is not found. Raises InputError if there can be none."""
    for part in law.atoms(sympy.Pow, sympy.log):
        if (not part.is_Pow or not part.exp.is_integer) and _far_sign(part.args[0]) == -1:
            raise InputError("the law is not real for large x; write spow(base, power)")
    if law == 0 or law.is_positive or _far_sign(law) == 1:
        raise InputError(_NO_DECLINE)
    either = falling_root(substitute(per_capita(law), {x: UNKNOWN}), UNKNOWN, closed=closed)
    if has_sign(law, -1):
        either = sympy.S.Zero
    elif law.free_symbols == {x}:
        point = sympy.S(capacity(law))
        if point.is_Rational or abs(settled(either, 20) / settled(point, 20) - 1) > 1e-12:
            either = point
    elif either.has(PositiveRoot) and not _starts_above(law):
        return None
    lead = _lead(law, sympy.S.Zero)
    empty = Local(sympy.S.Zero, *((tidy(-lead[0]), lead[1]) if lead else (None, None)))
    point, surpluses = unclipped(either)
    surplus = surpluses[0] if len(surpluses) == 1 else either
    if either.has(PositiveRoot) and not either.is_number:
        surplus = lead[0] if lead else _start(law) or either
    point = tidy(point)
    strength = tidy(-substitute(_derivative(law, 1), {x: point})) if point != 0 else None
    if strength is not None and strength.is_negative:
        raise InputError(_NO_DECLINE)
    full = Local(point, strength, sympy.S.One)
    if strength is not None and (strength == 0 or strength.has(*_UNDEFINED)):
        lead = _lead(law, point)
        full = Local(point, *((tidy(-lead[0]), lead[1]) if lead else (None, None)))
    return Rest(surplus, full, empty, either)


def _far_sign(expr: sympy.Expr) -> int | None:
    """The sign for large x, where the highest power shows it."""
    found = ascending(terms(expr, x))
    return sign(found[-1][1]) if found else None


def _starts_above(law: sympy.Expr) -> bool:
    """Whether a law that is anywhere positive is so near 0; one with an Allee threshold is not."""
    lead, needs = _lead(law, sympy.S.Zero), _falling(law, x)
    return bool(lead and sign(lead[0]) == 1) or (needs is not None and -1 not in map(sign, needs))


def _lead(expr: sympy.Expr, point: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr] | None:
    """(c, k) such that `expr` at point + t is about c·t^k for small t > 0."""
    if point == 0 and (found := ascending(terms(expr, x))):
        return found[0][::-1]
    if expr.is_Mul:
        leads = [lead for factor in expr.args if (lead := _lead(factor, point))]
        if len(leads) < len(expr.args):
            return None
        return sympy.Mul(*(c for c, _ in leads)), sympy.Add(*(k for _, k in leads))
    if expr.has(x) and (expr.is_Pow or expr.func is spow) and not expr.args[1].has(x):
        base, exponent = _lead(expr.args[0], point), expr.args[1]
        if base is None:
            return None
        return (raised if expr.is_Pow else spow)(base[0], exponent), base[1] * exponent
    for order in range(6):
        value = tidy(substitute(_derivative(expr, order), {x: point}))
        if value.has(*_UNDEFINED):
            return None
        if sign(value) != 0:
            return value / sympy.factorial(order), sympy.Integer(order)
    return None
