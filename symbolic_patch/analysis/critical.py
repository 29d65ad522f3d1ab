"""Every rate at which the total equals a level, or another model's total."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from symbolic_patch.analysis.certificate import certificate_of
from symbolic_patch.analysis.curve import Curve
from symbolic_patch.analysis.difference import Difference, checked_level
from symbolic_patch.analysis.elimination import Elimination
from symbolic_patch.analysis.precision import MAX_BITS, bits_for
from symbolic_patch.analysis.reporting import reported
from symbolic_patch.analysis.results import CriticalRates, Progress
from symbolic_patch.analysis.zeros import Zeros, by_pieces, of_constant
from symbolic_patch.model.model import Model
from symbolic_patch.prove.span import is_below, lowest


def critical_rates(
    model: Model,
    digits: int = 30,
    *,
    level: Any = None,
    max_bits: int = MAX_BITS,
    certificate: bool = False,
    progress: Progress | None = None,
) -> CriticalRates:
    """Every ε > 0 with T(ε) = `level`, which is T(0) unless given, each to `digits` digits.

    `max_bits` is the precision that may be spent beyond those digits; what it does not settle is
    returned as undecided. With `certificate`, a proved result carries its proof for `recheck`.
    """
    goal = bits_for(digits, max_bits)
    difference = Difference(
        [Curve(model, max_bits, progress, wants_slopes=False)], checked_level(level)
    )
    zeros = zeros_of(difference, goal, prefers_pieces=certificate)
    result = reported(difference, zeros, digits)
    if certificate and result.proved:
        return replace(result, certificate=certificate_of(difference, zeros, result))
    return result


def zeros_of(difference: Difference, goal: int, *, prefers_pieces: bool = False) -> Zeros:
    """The cheapest way that settles it: quick elimination, pieces, any elimination, more bits."""
    (curve,) = difference.curves

    def exactly(only_if_quick: bool = False) -> Zeros:
        return Elimination(curve, only_if_quick=only_if_quick).zeros(difference.exact_level(), goal)

    if not (prefers_pieces or curve.is_barren):
        with suppress(ArithmeticError):
            return exactly(only_if_quick=True)
    if curve.is_constant:
        return of_constant(difference)
    if prefers_pieces and not (zeros := by_pieces(difference, 0, goal)).gaps:
        return zeros
    return by_pieces(difference, 0, goal, exactly)


def compare(
    model: Model,
    other: Model,
    digits: int = 30,
    *,
    max_bits: int = MAX_BITS,
    progress: Progress | None = None,
) -> CriticalRates:
    """The rates at which two totals cross. `signs` are those of the first minus the second."""
    goal = bits_for(digits, max_bits)
    curves = [Curve(one, max_bits, progress) for one in (model, other)]
    difference = Difference(curves)
    result = reported(difference, _crossings(difference, goal), digits)
    if all(curve.is_barren or curve.dies_out for curve in curves):
        note = "Both populations die out; the signs end where the second of them does."
        return replace(result, notes=(*result.notes, note))
    return result


def _crossings(difference: Difference, goal: int) -> Zeros:
    first, second = difference.curves
    models = first.problem.model, second.problem.model
    if len({(m.growth, m.network, m.flux, m.theta) for m in models}) == 1:
        return Zeros([], "0", [], [])
    if first.is_barren or second.is_barren:
        return Zeros(
            [], "0" if first.is_barren == second.is_barren else "-+"[second.is_barren], [], []
        )
    for curve, constant, flip in ((first, second, "+-"), (second, first, "-+")):
        if constant.is_constant:
            zeros = zeros_of(Difference([curve], constant.exact_total_at_zero()), goal)
            return zeros._replace(signs=zeros.signs.translate(str.maketrans("+-", flip)))
    ends = [curve.extinction[0] for curve in difference.curves if curve.extinction]
    together = len(ends) == 2 and not is_below(
        lowest(*(e.high for e in ends)), max(e.low for e in ends)
    )

    def exactly() -> Zeros:
        return Elimination(first).crossings(Elimination(second), goal)

    if together:
        with suppress(ArithmeticError):
            return exactly()
    zeros = by_pieces(difference, 0, goal, exactly)
    if together and zeros.spans:
        # They may die out at one rate, and then the totals meet there without crossing.
        low = min(end.low for end in ends)
        found = [zero for zero in zeros.found if zero.rate < low]
        gap = (low, max(end.high or low for end in ends))
        return Zeros(found, zeros.signs[: len(found) + 1] + "?", [*zeros.gaps, gap], [])
    return zeros
