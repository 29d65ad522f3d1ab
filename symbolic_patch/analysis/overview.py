"""The whole behaviour of T(ε), and the equilibrium at one rate."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import mpmath
import numpy as np
import sympy
from flint import arb, ctx, fmpq

from symbolic_patch.analysis.balls import checked_rate, slope_at_zero
from symbolic_patch.analysis.critical import zeros_of
from symbolic_patch.analysis.curve import Curve
from symbolic_patch.analysis.difference import Difference
from symbolic_patch.analysis.elimination import Elimination
from symbolic_patch.analysis.extinction import extinction_rate, kernel_balls
from symbolic_patch.analysis.precision import MAX_BITS, bits_for, precisions, to_accuracy
from symbolic_patch.analysis.reporting import notes_on, reported
from symbolic_patch.analysis.results import Analysis, Equilibrium, Extremum, Progress
from symbolic_patch.analysis.zeros import by_pieces
from symbolic_patch.arithmetic.constants import midpoint, to_ball, to_mpf
from symbolic_patch.errors import UndecidedError
from symbolic_patch.model.model import Model
from symbolic_patch.prove.pieces import confirm
from symbolic_patch.system.system import working


def analyze(
    model: Model, digits: int = 30, *, max_bits: int = MAX_BITS, progress: Progress | None = None
) -> Analysis:
    """The ends of T(ε), its critical rates, its extrema and the rate of extinction."""
    goal = bits_for(digits, max_bits)
    curve = Curve(model, max_bits, progress)
    difference = Difference([curve])
    critical = reported(difference, zeros_of(difference, goal), digits)
    notes = []

    def numbers(enclose: Callable[[int], Sequence[arb]], what: str) -> list[mpmath.mpf]:
        if progress:
            progress(what)
        return [to_mpf(ball) for ball in to_accuracy(enclose, goal, max_bits, what)]

    def optional(enclose: Callable[[int], arb], what: str) -> mpmath.mpf | None:
        try:
            return numbers(lambda bits: [enclose(bits)], what)[0]
        except UndecidedError:
            notes.append(f"{what} could not be established.")
            return None

    extrema, is_complete = _extrema(difference, goal)
    extinction = mpmath.mpf(0) if curve.is_barren else None
    if curve.dies_out:
        extinction = optional(
            lambda _: extinction_rate(curve.branch, goal, max_bits), "The extinction rate"
        )
    elif not curve.is_barren and curve.may_die_out:
        notes.append("Whether the population dies out at some rate could not be established.")
    fold = curve.fold(goal)
    return Analysis(
        critical=critical,
        total_at_zero=critical.level,
        slope_at_zero=optional(lambda bits: slope_at_zero(curve, bits), "T′(0)"),
        total_at_infinity=optional(lambda bits: _total(curve, sympy.oo, bits), "T(∞)"),
        delta=numbers(lambda bits: list(kernel_balls(curve.problem, bits)), "δ"),
        extrema=extrema,
        extrema_proved=is_complete and curve.is_unique,
        extinction_rate=extinction,
        fold=fold and _number(fold, goal),
        digits=digits,
        notes=(*critical.notes, *notes),
    )


def _number(value: fmpq, bits: int) -> mpmath.mpf:
    with ctx.workprec(bits + 8):
        return to_mpf(arb(value))


def _total(curve: Curve, rate: sympy.Expr, bits: int) -> arb:
    x = curve.populations_at(rate, bits)
    with ctx.workprec(bits):
        return sum(x, arb(0))


def _extrema(difference: Difference, goal: int) -> tuple[list[Extremum], bool]:
    (curve,) = difference.curves
    if curve.is_constant:
        return [], True
    turns = by_pieces(difference, 1, goal + 2, lambda: Elimination(curve).turns(goal + 2))
    extrema, is_complete = [], not turns.gaps
    for turn in turns.found:
        assert turn.span is not None
        span = confirm(curve.problem, turn.span.piece)
        total = span.bound(0, span.low, span.high)
        if total > 0 and total.rel_accuracy_bits() >= goal:
            kind = "min" if turn.slope > 0 else "max"
            extrema.append(Extremum(to_mpf(turn.rate), to_mpf(total), kind))  # type: ignore[arg-type]
        elif not total < 0:
            is_complete = False
    return extrema, is_complete


def equilibrium(
    model: Model, rate: Any, digits: int = 30, *, max_bits: int = MAX_BITS
) -> Equilibrium:
    """The populations at one rate, which may be 0 or infinite, each to `digits` digits."""
    goal, value = bits_for(digits, max_bits), checked_rate(rate)
    curve = Curve(model, max_bits)
    if value != 0 and (fold := curve.fold(40)) and not _is_before(value, fold):
        raise UndecidedError(
            f"the branch from ε = 0 ends in a fold at ε = {arb(fold).str(6, radius=False)}; "
            "`simulate` shows where the populations go beyond it"
        )
    what = f"the equilibrium at ε = {value}"
    x = to_accuracy(lambda bits: curve.populations_at(value, bits), goal + 1, max_bits, what)
    with ctx.workprec(goal + 64):
        total, rate = sum(x, arb(0)), mpmath.inf if value == sympy.oo else to_mpf(to_ball(value))
    return Equilibrium(
        rate=rate,
        names=model.names,
        populations=[to_mpf(ball) for ball in x],
        total=to_mpf(total),
        proved=curve.is_unique,
        digits=digits,
        notes=tuple(notes_on(curve)),
    )


def _is_before(rate: sympy.Expr, limit: fmpq) -> bool:
    return rate != sympy.oo and to_ball(rate) < limit


def branch(model: Model, rates: Iterable[float]) -> np.ndarray:
    """The populations at each rate, a row each, in doubles and without proof.

    A row is NaN where the branch from ε = 0 does not reach.
    """
    curve, values = Curve(model, 128), [checked_rate(rate) for rate in rates]
    rows = np.full((len(values), model.size), np.nan)
    for index in sorted(range(len(values)), key=lambda k: float(values[k])):
        for bits in precisions(0, 128):
            with suppress(ArithmeticError):
                rows[index] = _approximate(curve, values[index], bits)
                break
    return rows


def _approximate(curve: Curve, value: sympy.Expr, bits: int) -> np.ndarray:
    if value in (0, sympy.oo) or curve.is_constant:
        return np.array([float(ball) for ball in curve.populations_at(value, bits)])
    rate = midpoint(to_ball(value))
    if curve.extinction and rate >= curve.extinction[0].low:
        return np.zeros(curve.problem.size)
    curve.require_reached(rate)
    with working(curve.problem, bits) as system:
        return curve.branch.at(system, rate).populations()[0].astype(float)
