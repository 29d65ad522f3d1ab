"""Enclosures of the populations, and of the slope at 0."""

from contextlib import suppress
from typing import Any

import sympy
from flint import arb, fmpq

from symbolic_patch.analysis.curve import Curve
from symbolic_patch.analysis.precision import MAX_BITS, doublings
from symbolic_patch.arithmetic.constants import is_zero, number_sign
from symbolic_patch.errors import InputError, UndecidedError
from symbolic_patch.model.exact import exact
from symbolic_patch.model.model import Model
from symbolic_patch.prove.contraction import require
from symbolic_patch.prove.onset import departure, local_forms
from symbolic_patch.prove.pieces import BOX
from symbolic_patch.prove.ties import slope_terms
from symbolic_patch.system.system import working


def checked_rate(rate: Any) -> sympy.Expr:
    """An exact number ≥ 0, or ∞."""
    if str(rate).strip().lower().lstrip("+") in ("inf", "infinity", "oo", "∞"):
        return sympy.oo
    value = exact(rate, "rate")
    if value.free_symbols or number_sign(value) not in (0, 1):
        raise InputError(f"rate: must be a number that is at least 0, or inf, not {value}")
    return value


def populations(model: Model, rate: Any, bits: int) -> list[arb]:
    """Balls around the equilibrium, at a working precision of at least `bits`."""
    curve, value = Curve(model, MAX_BITS), checked_rate(rate)
    for precision in doublings(max(bits, 64), 8 * max(bits, 64)):
        with suppress(ArithmeticError):
            return curve.populations_at(value, precision)
    raise UndecidedError(f"the equilibrium at ε = {value} could not be enclosed")


def slope_at_zero(curve: Curve, bits: int) -> arb:
    """T′(0), which may be infinite. Raises ArithmeticError where it is not found."""
    problem = curve.problem
    if curve.is_constant:
        return arb(0)
    with working(problem, bits) as system:
        forms = local_forms(system, system.start)
        if all(form.order <= 1 for form in forms):
            # A patch whose law is steeper than any line moves less than in proportion to ε.
            regular = [form.order == 1 for form in forms]
            pairs = zip(system.migration(system.start), forms, strict=True)
            slope = sum((-moved / form.factor for moved, form in pairs if form.order == 1), arb(0))
            is_tied = slope.contains(0) and is_zero(sympy.Add(*slope_terms(problem)[regular]))
            return arb(0) if is_tied else slope
    piece = curve.first_pass()[0].piece
    require(piece.kind == BOX and piece.low == fmpq(0))
    with working(problem, piece.bits) as system:
        sign, exponent = departure(system, piece.terms[0], piece.terms[1], piece.high)
    require(bool(exponent < 1))
    return sign * arb.pos_inf()
