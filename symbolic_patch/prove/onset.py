"""How the total leaves T(0) where the laws are not analytic, or are flat, at x(0)."""

from typing import NamedTuple

import numpy as np
import sympy
from flint import arb, fmpq

from symbolic_patch.arithmetic.backends import Array, objects
from symbolic_patch.arithmetic.constants import (
    ball_sign,
    is_zero,
    power,
    signed_power,
    to_ball,
)
from symbolic_patch.model.signs import value_at_zero
from symbolic_patch.prove.contraction import NotProved, require
from symbolic_patch.syntax.bounded import substitute
from symbolic_patch.syntax.symbols import POPULATION, spow
from symbolic_patch.system.system import System


class LocalForm(NamedTuple):
    """On a range of x around a point, a function is factor·spow(x − point, order)."""

    order: sympy.Expr
    factor: arb


def _local_form(expr: sympy.Expr, point: sympy.Expr, x: arb) -> LocalForm:
    value = to_ball(expr, {POPULATION: x})
    if ball_sign(value):
        return LocalForm(sympy.S.Zero, value)
    at_zero = point == 0
    if expr.is_Mul:
        forms = [_local_form(factor, point, x) for factor in expr.args]
        require(at_zero or sum(form.order != 0 for form in forms) == 1)
        return LocalForm(sum(f.order for f in forms), np.prod(objects(f.factor for f in forms)))
    if expr.func is spow or (expr.is_Pow and (at_zero or expr.exp.is_odd)):
        base, exponent = _local_form(expr.args[0], point, x), expr.args[1]
        require(exponent.is_number and (expr.func is spow or exponent.is_odd or base.factor > 0))
        require(at_zero or exponent != 0)
        return LocalForm(base.order * exponent, signed_power(base.factor, to_ball(exponent)))
    if expr.is_Add and at_zero:
        forms = [_local_form(term, point, x) for term in expr.args]
        order = min(form.order for form in forms)
        powers = [power(x, to_ball(f.order - order)) if f.order != order else 1 for f in forms]
        factor = sum((f.factor * p for f, p in zip(forms, powers, strict=True)), arb(0))
        if ball_sign(factor):
            return LocalForm(order, factor)
    for order in range(1, 5 if at_zero else 2):
        require(is_zero(expr.xreplace({POPULATION: point}) if at_zero else _at(expr, point)))
        expr = expr.diff(POPULATION) / order
        if ball_sign(factor := to_ball(expr, {POPULATION: x})):
            return LocalForm(sympy.Integer(order), factor)
    raise NotProved


def _at(expr: sympy.Expr, point: sympy.Expr) -> sympy.Expr:
    return substitute(expr, {POPULATION: point})


def local_forms(system: System, x: Array) -> list[LocalForm]:
    """How each reaction vanishes at x(0), on balls x around it. Every factor is negative."""
    problem = system.problem
    slopes = system.values(lambda group: problem.reaction(group).diff(POPULATION), x)
    forms = [LocalForm(sympy.S.One, slope) for slope in slopes]
    for group in problem.groups:
        reaction = problem.reaction(group)
        vanishes = group.start != 0 or value_at_zero(reaction) == 0
        for row, i in enumerate(group.members):
            if problem.is_clipped[i]:
                # It stays empty for a while, as if its reaction were infinitely steep.
                forms[i] = LocalForm(sympy.S.Zero, arb(-1))
            elif not (vanishes and slopes[i] < 0):
                point = group.numeric(group.start, row)
                forms[i] = _local_form(group.numeric(reaction, row), point, x[i])
                require(bool(forms[i].order > 0) and forms[i].factor < 0)
    return forms


def departure(system: System, lower: Array, upper: Array, rate: fmpq) -> tuple[int, sympy.Expr]:
    """The sign of T − T(0) on (0, rate], given a confirmed box there; 0 if it is not shown.

    Also an exponent a such that |T − T(0)| is at least a multiple of ε^a.
    """
    problem = system.problem
    require((upper == 0) | ~problem.is_clipped)
    x = hull(system, lower, upper)
    terms: dict[sympy.Expr, Array] = {}
    for i, (form, moved) in enumerate(
        zip(local_forms(system, x), system.migration(x), strict=True)
    ):
        if form.order:
            # x − x(0) = ε^(1/order)·term, and an empty patch can only gain.
            term = signed_power(-moved / form.factor, to_ball(1 / form.order))
            low = term.lower().max(0) if problem.is_empty[i] else term.lower()
            terms[1 / form.order] = terms.get(1 / form.order, 0) + objects([low, term.upper()])
    for exponent in sorted(terms):
        for sign, end in ((1, 0), (-1, 1)):
            margin = sign * terms[exponent][end]
            for other, ends in terms.items():
                loss = (sign * ends[end]).min(0)
                if other > exponent:
                    margin += loss * arb(rate) ** to_ball(other - exponent)
                elif other < exponent and not sign * ends[end] >= 0:
                    margin = arb.nan()
            if margin > 0:
                return sign, exponent
    return 0, sympy.oo


def hull(system: System, lower: Array, upper: Array) -> Array:
    return objects(map(arb.union, map(arb.union, lower, upper), system.start))
