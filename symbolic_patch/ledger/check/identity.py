"""Proves identities on a region, by a normal form and a split into cases.

Whenever the normal form needs the sign of a factor, the proof splits in three. If the factor is
linear in a symbol, each case is parametrised anew by positive symbols (r1 > r2 becomes
r1 = r2 + t), which makes further signs evident.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import sympy
from sympy.logic.boolalg import Boolean

from symbolic_patch.ledger.check.algebra import NoProof, Poly, Undefined
from symbolic_patch.ledger.check.normal import NeedsRestart, NeedsSign, NormalForm

MAX_CASES = 400
MAX_DEPTH = 12
MAX_SHORT_TERMS = 12
SPARE_GENERATORS = 64


class _Case(NamedTuple):
    """A part of the region. It is an `edge` if some factor was set to 0 on the way."""

    chart: dict[sympy.Expr, sympy.Expr]
    signs: tuple[tuple[sympy.Expr, int], ...] = ()
    edge: bool = False
    depth: int = 0


def is_identity(left: sympy.Expr, right: sympy.Expr, conditions: Iterable[Boolean] = ()) -> bool:
    """True only if left = right wherever `conditions` hold and no denominator vanishes.

    Symbols are real, and positive if so declared. False means "not proved". An empty region
    proves anything, so ask `admissible_points` for a point too.
    """
    left, right = sympy.S.One * left, sympy.S.One * right
    if left.is_infinite or right.is_infinite:
        return left == right and left is not sympy.zoo

    def equal(form: NormalForm) -> bool:
        a, b = form.of(left), form.of(right)
        if form.add(a, b._replace(top=-b.top)).top.is_zero():
            return True
        # Products of symbolic powers have one form only once their logarithm is taken.
        powers = any(g.log for part in (*a, *b) for g in form.used(part).values())
        if not powers or a.top.is_zero() or b.top.is_zero():
            return False
        if not (form.evident_sign(b.top) and form.evident_sign(b.bottom)):
            return False
        return form.log(form.multiply(a, form.power(b, -1))).top.is_zero()

    return _everywhere(equal, left.free_symbols | right.free_symbols, tuple(conditions))


def is_implied(claim: Boolean, conditions: Iterable[Boolean] = ()) -> bool:
    """True only if `claim` holds wherever `conditions` do and no denominator vanishes."""
    return _everywhere(lambda form: form.truth(claim), claim.free_symbols, tuple(conditions))


def simplified(expr: sympy.Expr, conditions: Iterable[Boolean] = ()) -> sympy.Expr | None:
    """A short expression that is proved equal to `expr`, if the normal form is one."""
    conditions, orders = tuple(conditions), dict[sympy.Expr, int]()
    # The branch that applies is the first one, if any single one does.
    first = expr.replace(lambda e: e.is_Piecewise, lambda e: e.args[0].expr)
    for _ in range(MAX_DEPTH):
        form = NormalForm(len(expr.free_symbols) + SPARE_GENERATORS, {}, orders)
        try:
            top, bottom = form.of(first)
        except NeedsRestart:
            continue
        except (NoProof, Undefined, NeedsSign):
            break
        if len(top) + len(bottom) <= MAX_SHORT_TERMS:
            short = form.factored(top) / form.factored(bottom)
            return short if is_identity(short, expr, conditions) else None
        break
    return None


def _everywhere(
    goal: Callable[[NormalForm], bool], symbols: set[sympy.Symbol], conditions: tuple[Boolean, ...]
) -> bool:
    conditions = tuple(sympy.And(c) for c in conditions)
    symbols = symbols.union(*(condition.free_symbols for condition in conditions))
    # Squaring decides more signs, but makes more cases, so it is the second resort.
    return any(_by_cases(goal, len(symbols), conditions, squaring) for squaring in (False, True))


def _by_cases(
    goal: Callable[[NormalForm], bool],
    symbols: int,
    conditions: tuple[Boolean, ...],
    squaring: bool,
) -> bool:
    orders: dict[sympy.Expr, int] = {}
    cases = [_Case({})]
    for _ in range(MAX_CASES):
        case = cases.pop()
        form = NormalForm(2 * symbols + SPARE_GENERATORS, case.chart, orders)
        form.squaring = squaring
        try:
            if not _settle(form, case, goal, conditions):
                return False
        except NeedsRestart:
            cases.append(case)
        except NeedsSign as need:
            if case.depth == MAX_DEPTH:
                return False
            cases += _split(form, case._replace(depth=case.depth + 1), need.factor)
        if not cases:
            return True
    return False


def _settle(
    form: NormalForm,
    case: _Case,
    goal: Callable[[NormalForm], bool],
    conditions: tuple[Boolean, ...],
) -> bool:
    """Whether the goal holds in this case or the case is empty. May ask for a sign."""
    for expr, sign in case.signs:
        with suppress(NoProof, Undefined, NeedsSign):
            if not form.learn(expr, sign):
                return True
    needs = []
    try:
        if goal(form):
            return True
    except NeedsSign as need:
        needs.append(need)
    except Undefined:
        if case.edge:
            return True
    except NoProof:
        pass
    asked = []
    for condition in conditions:
        try:
            if not form.truth(condition):
                return True
        except NeedsSign as need:
            asked.append(need)
        except Undefined:
            return True
        except NoProof:
            pass
    if asked or needs:
        # The simplest factor first: its chart often settles the others.
        raise min(asked + needs, key=lambda need: len(need.factor))
    return False


def _split(form: NormalForm, case: _Case, factor: Poly) -> Iterator[_Case]:
    """The cases in which `factor` is negative, zero and positive."""
    roots = []
    for index, generator in form.used(factor).items():
        symbol = generator.meaning
        if symbol.is_Symbol and generator.positive and factor.degrees()[index] == 1:
            slope, rest = form.linear(factor, index)
            root = -form.meaning(rest) / form.meaning(slope)
            if (sign := form.evident_sign(slope)) and not root.has(symbol):
                roots.append((form.evident_sign(rest) == -sign, symbol, root))
    positive, symbol, root = max(roots, key=lambda found: found[0], default=(False, None, None))
    if positive:
        t = sympy.Dummy("t", positive=True)
        for value in (root, root / (1 + t), root + t):
            yield case._replace(chart=case.chart | {symbol: value}, edge=case.edge or value is root)
        return
    meaning = form.meaning(factor)
    if roots:
        chart, signs = case.chart | {symbol: root}, (*case.signs, (root, 1))
        yield case._replace(chart=chart, signs=signs, edge=True)
    else:
        yield case._replace(signs=(*case.signs, (meaning, 0)), edge=True)
    for side in (-1, 1):
        yield case._replace(signs=(*case.signs, (meaning, side)))
