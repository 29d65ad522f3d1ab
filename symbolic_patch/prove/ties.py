"""Equalities that no enclosure can show, decided in exact arithmetic.

Each test is true only if the equality is proved.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import sympy
from flint import fmpq
from sympy.polys.matrices import DomainMatrix

from symbolic_patch.arithmetic.backends import Array, objects
from symbolic_patch.arithmetic.constants import is_zero, number_sign, to_rational
from symbolic_patch.arithmetic.disc import Disc
from symbolic_patch.errors import UndecidedError
from symbolic_patch.model.hypotheses import Group
from symbolic_patch.prove.span import Span
from symbolic_patch.syntax.bounded import power, substitute
from symbolic_patch.syntax.symbols import POPULATION
from symbolic_patch.system.problem import Problem
from symbolic_patch.system.system import working

_HIGHEST_TIE = 4
# Beyond this size the exact kernel is computed only for a tie that has held to nine digits.
_SMALL = 50


def _moved(problem: Problem, flux: Array) -> Array:
    """M·flux, exactly."""
    pattern = problem.pattern
    parts: list[list[sympy.Expr]] = [[] for _ in range(problem.size)]
    for row, column, entry in zip(pattern.rows, pattern.columns, pattern.entries, strict=False):
        parts[row].append(entry * flux[column])
    for row, loss in zip(pattern.losers, pattern.losses, strict=True):
        parts[row].append(-loss * flux[row])
    return objects(sympy.Add(*part) for part in parts)


def _taylor_term(problem: Problem, order: int, flux: bool = False) -> Array:
    """A Taylor coefficient at x(0) of each patch's reaction, or of the flux."""

    def term(group: Group) -> sympy.Expr:
        function = problem.flux if flux else problem.reaction(group)
        if flux and order == 0 and group.start == 0:
            return sympy.S.Zero
        derivative = function.diff(POPULATION, order) / sympy.factorial(order)
        return sympy.expand_power_base(derivative.xreplace({POPULATION: group.start}))

    return objects(problem.exactly(term))


def is_balanced(problem: Problem) -> bool:
    """Whether M·flux(x(0)) = 0, so that migration changes nothing."""
    if problem.is_empty.any():
        return False
    with working(problem, 53) as system, suppress(ArithmeticError):
        moved = system.flux.value(Disc.of_balls(system.numbers, system.start)).times(system.matrix)
        if ((moved.lower() > 0) | (moved.upper() < 0)).any():
            return False
    return all(map(is_zero, _moved(problem, _taylor_term(problem, 0, flux=True))))


def slope_terms(problem: Problem) -> Array:
    """Each patch's slope at ε = 0; meaningless where its law is not smooth at x(0)."""
    return -_moved(problem, _taylor_term(problem, 0, flux=True)) / _taylor_term(problem, 1)


def is_threshold(problem: Problem, rate: fmpq) -> bool:
    """Whether ψ(0) + εΓ has a positive kernel vector, so that its largest eigenvalue is 0."""
    growth = sympy.diag(*problem.initial_per_flux)
    matrix = DomainMatrix.from_Matrix(growth + to_rational(rate) * problem.model.network.matrix())
    for vector in matrix.to_field().nullspace().to_Matrix().tolist():
        signs = set(map(number_sign, vector))
        return signs in ({1}, {-1}) and all(map(is_zero, matrix.to_Matrix() * sympy.Matrix(vector)))
    return False


def series_at_zero(problem: Problem) -> Iterator[sympy.Expr]:
    """The Taylor coefficients of T at ε = 0, for laws that are analytic at x(0)."""
    yield sympy.Add(*problem.exact_start)
    moving = np.flatnonzero(~problem.is_clipped)
    reaction: dict[int, Array] = {}
    flux: dict[int, Any] = {0: _taylor_term(problem, 0, flux=True)}
    # powers[j, k] is the coefficient of ε^k in (x − x(0))^j.
    powers: dict[tuple[int, int], Any] = {}
    for k in range(1, _HIGHEST_TIE + 1):
        reaction[k] = _taylor_term(problem, k)
        for j in range(2, k + 1):
            powers[j, k] = sum(powers[1, i] * powers[j - 1, k - i] for i in range(1, k - j + 2))
        carried: Any = flux[0] if k == 1 else sum(flux[j] * powers[j, k - 1] for j in range(1, k))
        known = _moved(problem, carried) + sum(reaction[j] * powers[j, k] for j in range(2, k + 1))
        powers[1, k] = objects([sympy.S.Zero] * problem.size)
        powers[1, k][moving] = -known[moving] / reaction[1][moving]
        yield sympy.Add(*powers[1, k])
        flux[k] = _taylor_term(problem, k, flux=True)


def mixed_shares(problem: Problem) -> list[sympy.Expr] | None:
    """The patches' shares of the total under fast mixing, for a power flux."""
    if problem.flux_power is None or not problem.has_kernel:
        return None
    roots = [power(entry, 1 / problem.flux_power) for entry in problem.kernel]
    whole = sympy.Add(*roots)
    return [root / whole for root in roots]


def _weighted_sum(problem: Problem, values: Sequence[sympy.Expr]) -> sympy.Expr:
    weights = problem.weights or [1] * problem.size
    return sympy.Add(*(weight * value for weight, value in zip(weights, values, strict=True)))


def mixes_to(problem: Problem, total: sympy.Expr) -> bool:
    """Whether the equation of fast mixing has this total as a solution."""
    if (shares := mixed_shares(problem)) is None:
        return False
    reactions = problem.exactly(problem.reaction)
    pairs = zip(reactions, shares, strict=True)
    values = [substitute(reaction, {POPULATION: total * share}) for reaction, share in pairs]
    return is_zero(_weighted_sum(problem, values))


def mixed_initial_growth(problem: Problem) -> int | None:
    """The sign of a small population's growth under fast mixing."""
    if problem.can_die_out:
        rates, shares = problem.initial_per_flux, list(problem.kernel)
    else:
        rates, shares = problem.initial_growth, mixed_shares(problem) or []
    if not shares:
        return None
    return number_sign(_weighted_sum(problem, [r * s for r, s in zip(rates, shares, strict=True)]))


def mix_alike(first: Problem, second: Problem) -> bool:
    """Whether two problems have the same equation of fast mixing."""
    shares = mixed_shares(first), mixed_shares(second)
    return (
        shares[0] is not None
        and shares[1] is not None
        and first.is_unique
        and second.is_unique
        and first.is_biased == second.is_biased
        and first.weights == second.weights
        and first.model.growth == second.model.growth
        and all(is_zero(a - b) for a, b in zip(shares[0], shares[1], strict=True))
    )


def with_ties(span: Span, problems: Sequence[Problem], level: sympy.Expr | None) -> Span:
    """Mark the terms of a span at either end of the axis that are exactly 0.

    The span is that of T − level for one problem, where a level of None is T(0); or that of
    the difference of the totals of two.
    """
    first, *others = problems
    # An exact test may meet numbers or a kernel too large to write out; then no tie is shown.
    with suppress(ValueError, UndecidedError):
        if span.low == 0:
            starts = not others and level is None
            terms = _series(problems, level)
            span = replace(
                span, is_level=starts or (span.term(0).contains(0) and is_zero(next(terms)))
            )
            if span.width and span.term(1).contains(0):
                for term in islice(_series(problems, level), 1, None):
                    if not is_zero(term):
                        break
                    span = replace(span, flat=span.flat + 1)
                    if not span.term(span.flat).contains(0):
                        break
        elif span.high is None and span.width and not span.centre and span.term(0).contains(0):
            if others:
                return replace(span, is_level=mix_alike(first, others[0]))
            with working(first, 53) as system:
                is_likely = first.size <= _SMALL or span.error < system.typical * first.size * 1e-9
            total = sympy.Add(*first.exact_start) if level is None else level
            return replace(span, is_level=is_likely and first.is_unique and mixes_to(first, total))
    return span


def _series(problems: Sequence[Problem], level: sympy.Expr | None) -> Iterator[sympy.Expr]:
    for order, terms in enumerate(zip(*map(series_at_zero, problems), strict=True)):
        yield terms[0] - sum(terms[1:]) - (level if level is not None and order == 0 else 0)
