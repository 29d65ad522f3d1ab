"""The digits of one zero that is known to lie in a bracket."""

from contextlib import suppress
from typing import NamedTuple

from flint import arb, ctx, fmpq

from symbolic_patch.analysis.cover.search import piece_of
from symbolic_patch.analysis.difference import Difference
from symbolic_patch.analysis.precision import precisions
from symbolic_patch.prove.contraction import require
from symbolic_patch.prove.pieces import confirm
from symbolic_patch.prove.span import Bracket, Rate, Span, is_below, lowest
from symbolic_patch.solve.expansion import Expansion
from symbolic_patch.solve.targets import home_in
from symbolic_patch.system.system import working


class Zero(NamedTuple):
    """`slope` is the sign just after the zero, and `span` encloses the function around it."""

    rate: arb
    multiplicity: int
    slope: int
    span: Span | None


def pinned(difference: Difference, bracket: Bracket, derivative: int, goal: int) -> Zero | None:
    """Narrow a bracket to a relative width of 2^−goal, and prove the signs at its ends."""
    alive = [
        curve.extinction[0].low * 1023 / 1024 for curve in difference.curves if curve.extinction
    ]
    rate = min([_rough_zero(bracket, derivative), *alive])
    if progress := difference.curves[0].progress:
        progress(f"digits near ε = {float(rate):.3g}")
    limits = (
        1 / bracket.high if bracket.high else fmpq(0),
        1 / bracket.low if bracket.low else None,
    )
    quick: list[Expansion] = []
    with suppress(ArithmeticError):
        require(all(span.bits == 53 for span in bracket.spans))
        quick = _homed(difference, 53, 36 // (derivative + 1), derivative, rate, limits, [])
    for step, bits in enumerate(precisions((derivative + 1) * max(goal, 31), difference.max_bits)):
        with suppress(ArithmeticError):
            # Next to another zero, Newton's method leaves more than the square of its step.
            margin = 8 + 24 * (2**step - 1)
            found = _homed(
                difference, bits, max(goal, 31) + margin, derivative, rate, limits, quick
            )
            centre, width = found[0].centre, found[0].centre / 2 ** max(goal, 31)
            low = max(1 / (centre + width * 7 / 8), bracket.low)
            high = lowest(1 / (centre - width * 7 / 8), bracket.high)
            span = difference.of(
                [
                    confirm(curve.problem, piece_of(one, width, low, high))
                    for curve, one in zip(difference.curves, found, strict=True)
                ]
            )
            return zero_in(span, bracket, derivative)
        quick = []
    return None


def _homed(
    difference: Difference,
    bits: int,
    goal: int,
    derivative: int,
    rate: fmpq,
    limits: tuple[fmpq, Rate],
    quick: list[Expansion],
) -> list[Expansion]:
    found = []
    for index, curve in enumerate(difference.curves):
        with working(curve.problem, bits) as system:
            found.append(
                quick[index].in_system(system)
                if quick
                else curve.expansion(system, rate, derivative + 1)
            )
    with working(difference.curves[0].problem, bits):
        home_in(found, difference.level_ball(bits), limits, goal)
    return found


def zero_in(span: Span, bracket: Bracket, derivative: int) -> Zero:
    """The bracket's zero lies in this narrow span, or else ArithmeticError is raised."""
    require(bracket.low <= span.low and span.high is not None)
    require(not is_below(bracket.high, span.high))
    signs = [span.sign(derivative, end, end) for end in (span.low, span.high)]
    require(signs == [-bracket.slope, bracket.slope])
    with ctx.workprec(span.bits):
        return Zero(arb(span.low).union(arb(span.high)), 1, bracket.slope, span)


def _rough_zero(bracket: Bracket, derivative: int) -> fmpq:
    """Bisect on the polynomials alone."""

    def is_past(span: Span, rate: Rate) -> bool:
        value = span.bound(derivative, rate, rate).mid() * (-1) ** (derivative * span.is_inverse)
        return value * bracket.slope > 0

    ranges = [(s, max(s.low, bracket.low), lowest(s.high, bracket.high)) for s in bracket.spans]
    span, low, high = next((r for r in ranges if is_past(r[0], r[2])), ranges[-1])
    if not span.width:
        return (low + (high or low)) / 2
    for count in range(2000):
        middle = span.rate((span.position(low) + span.position(high)) / 2)
        assert middle is not None
        if count >= 6 and high is not None and high - low <= low / 64:
            return middle
        low, high = (low, middle) if is_past(span, middle) else (middle, high)
    return low
