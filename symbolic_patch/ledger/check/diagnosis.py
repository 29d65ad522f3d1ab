"""Says how a refuted formula is wrong, if a small change makes it right."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, combinations, islice

import sympy
from sympy.logic.boolalg import Boolean

from symbolic_patch.errors import InputError
from symbolic_patch.ledger.check.identity import is_identity, simplified
from symbolic_patch.ledger.check.names import Names
from symbolic_patch.ledger.check.values import Point, differ_at
from symbolic_patch.syntax.formula import format_formula

MAX_TRIALS = 1500
MAX_OPERATIONS = 150
MAX_INDEX = 4
Edit = tuple[str, sympy.Expr]


def diagnose(
    written: sympy.Expr,
    names: Names,
    true: sympy.Expr,
    conditions: list[Boolean],
    points: list[Point],
) -> str | None:
    """Every change that is reported has been proved to give the true formula."""
    claimed = names.resolved(written, "formula")
    if claimed.is_infinite:
        return None

    def mends(candidate: sympy.Expr) -> bool:
        with suppress(InputError):
            meanings = {s: names.meaning(s.name, "") for s in candidate.free_symbols}
            if all(differ_at(candidate, true, p | meanings, 256) is False for p in points):
                return is_identity(names.resolved(candidate, ""), true, conditions)
        return False

    if mends(-written):
        return "the sign is wrong"
    factor, offset = simplified(true / claimed, conditions), simplified(true - claimed, conditions)
    if factor and claimed.is_number and len(str(factor)) > 7:
        factor = None  # any two numbers differ by some factor
    by_factor = f"it must be multiplied by {_shown(factor)}" if factor else None
    if offset and offset.is_number and not (factor and factor.is_number):
        return f"it is too {'small' if offset > 0 else 'large'} by {_shown(abs(offset))}"
    if factor and factor.is_number:
        return by_factor
    small = sympy.count_ops(written) <= MAX_OPERATIONS
    first = list(islice(_edits(written, names, small), MAX_TRIALS))
    if found := next((words for words, candidate in first if mends(candidate)), None):
        return found
    for part, words in (
        (factor, by_factor),
        (offset, offset and f"it lacks the term {_shown(offset)}"),
    ):
        if part and sympy.count_ops(part) <= 6:
            return words
    twice = ((f"{a}, and {b}", c) for a, once in first for b, c in _edits(once, names, small))
    return next((words for words, c in islice(twice, MAX_TRIALS * small) if mends(c)), None)


def _shown(expr: sympy.Expr) -> str:
    short = expr.is_Rational and max(abs(expr.p), expr.q) > 10**4
    return f"about {expr.evalf(3)!s}" if short else format_formula(expr)


def _edits(written: sympy.Expr, names: Names, local: bool) -> Iterator[Edit]:
    symbols = sorted(written.free_symbols, key=str)
    indices = [str(i) for i in range(1, min(names.model.size, MAX_INDEX) + 1)]

    def variants(s: sympy.Symbol) -> list[sympy.Symbol]:
        found = {_reindexed(s, i, j) for i, j in combinations(indices, 2)} - {s}
        return sorted((v for v in found if names.find(v.name) is not None), key=str)

    def near(part: sympy.Expr) -> Iterator[Edit]:
        if part.is_Symbol:
            yield from ((f"one {part} should be {other}", other) for other in variants(part))
        if part.is_Add:
            for term in part.args:
                shown = format_formula(-term if term.could_extract_minus_sign() else term)
                yield f"the term {shown} has the wrong sign", part - 2 * term

    pairs = {s: t for s in symbols if (t := _transposed(s)) != s}
    if pairs:
        words = "the two indices of each rate are swapped (the rate from j to i has indices ij)"
        yield words, written.xreplace(pairs)
    for i, j in combinations(indices, 2):
        swaps = {s: _reindexed(s, i, j) for s in symbols}
        yield f"the indices {i} and {j} are swapped", written.xreplace(swaps)
    for pair in dict.fromkeys(frozenset((s, other)) for s in symbols for other in variants(s)):
        a, b = sorted(pair, key=str)
        words = f"{a} and {b} are swapped" if {a, b} <= set(symbols) else ""
        used, other = (a, b) if a in symbols else (b, a)
        yield words or f"{used} should be {other}", written.xreplace({a: b, b: a})
    whole = [("numerator and denominator are swapped", 1 / written)]
    yield from chain(whole, _anywhere(written, near) if local else ())


def _anywhere(expr: sympy.Expr, near: Callable[[sympy.Expr], Iterator[Edit]]) -> Iterator[Edit]:
    yield from near(expr)
    if expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sympy.log | sympy.exp):
        for k, arg in enumerate(expr.args):
            for words, changed in _anywhere(arg, near):
                yield words, expr.func(*expr.args[:k], changed, *expr.args[k + 1 :])


def _reindexed(s: sympy.Symbol, i: str, j: str) -> sympy.Symbol:
    return sympy.Symbol(s.name.translate(str.maketrans(i + j, j + i)))


def _transposed(s: sympy.Symbol) -> sympy.Symbol:
    return sympy.Symbol(re.sub(r"(?<![0-9])([0-9])(_?)([0-9])$", r"\3\2\1", s.name))
