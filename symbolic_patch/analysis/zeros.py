"""All zeros of T − level, of a difference of two totals, or of their derivative."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import sympy
from flint import arb, ctx, fmpq

from symbolic_patch.analysis.cover.search import Effort, piece_of
from symbolic_patch.analysis.curve import Curve
from symbolic_patch.analysis.precision import precisions
from symbolic_patch.arithmetic.constants import accurate_ball, number_sign
from symbolic_patch.errors import InputError
from symbolic_patch.model.exact import exact
from symbolic_patch.prove.contraction import require
from symbolic_patch.prove.pieces import confirm
from symbolic_patch.prove.span import Bracket, Count, Rate, Span, count_zeros, is_below, lowest
from symbolic_patch.prove.ties import with_ties
from symbolic_patch.solve.expansion import Expansion
from symbolic_patch.solve.targets import home_in
from symbolic_patch.system.system import working

# The last step of effort, the first in Arb, that costs less than a large elimination.
BEFORE_ELIMINATION = 3


class Zero(NamedTuple):
    """`slope` is the sign just after the zero, and `span` encloses the function around it."""

    rate: arb
    multiplicity: int
    slope: int
    span: Span | None


class Zeros(NamedTuple):
    """`spans` is the cover that proves the list, if pieces did."""

    found: list[Zero]
    signs: str
    gaps: list[tuple[fmpq, Rate]]
    spans: list[Span]


class Difference:
    """One total minus a level, where None means T(0); or one total minus another."""

    def __init__(self, curves: Sequence[Curve], level: sympy.Expr | None = None) -> None:
        self.curves, self.level = curves, level
        self.max_bits = curves[0].max_bits

    def level_ball(self, bits: int) -> arb:
        if len(self.curves) > 1:
            return arb(0)
        if self.level is None:
            return self.curves[0].total_at_zero(bits)
        with ctx.workprec(bits + 16):
            return accurate_ball(self.level)

    def exact_level(self) -> sympy.Expr:
        return self.curves[0].exact_total_at_zero() if self.level is None else self.level

    def of_constant(self) -> Zeros:
        """For a total that does not depend on the rate."""
        sign = number_sign(self.curves[0].exact_total_at_zero() - self.exact_level())
        if sign is None:
            return Zeros([], "?", [(fmpq(0), None)], [])
        return Zeros([], "0+-"[sign], [], [])

    def of(self, spans: Sequence[Span]) -> Span:
        """The span of the difference, from one of each total."""
        span = spans[0] if len(spans) == 1 else spans[0].minus(spans[1])
        level = self.level_ball(span.bits)
        with ctx.workprec(span.bits + 32):
            span = replace(span, polynomial=span.polynomial - level)
        return with_ties(span, [curve.problem for curve in self.curves], self.level)

    def spans(self, low: fmpq, high: Rate, effort: Effort) -> list[Span]:
        if len(self.curves) == 1:
            level = self.level_ball(53)
            return [self.of([span]) for span in self.curves[0].spans(low, high, effort, level)]
        return self._paired(low, high, effort)

    def _paired(self, low: fmpq, high: Rate, effort: Effort) -> list[Span]:
        covers = []
        for curve, other in zip(self.curves, self.curves[::-1], strict=True):
            covers.append(curve.spans(low, high, effort, _floor(other, effort)))
        if low == 0 and all(covers):
            # Both must leave their series in ε for series in 1/ε at the same rate.
            turn = lowest(*(cover[0].high for cover in covers))
            for curve, cover in zip(self.curves, covers, strict=True):
                if turn is not None and cover[0].high != turn:
                    middle = curve.spans(turn, cover[0].high, effort, arb(0))
                    covers[covers.index(cover)] = [
                        cover[0].within(low, turn),
                        *middle,
                        *cover[1:],
                    ]
        return [
            self.of([first, second])
            for first in covers[0]
            for second in covers[1]
            if is_below(max(first.low, second.low), lowest(first.high, second.high))
        ]

    def count(self, derivative: int, last: int | None = None) -> tuple[Count, list[Span]]:
        """Cover the axis, then cover what stays unclear again with more effort, `last` times."""
        spans: list[Span] = []
        is_unique = all(curve.is_unique for curve in self.curves)
        # Past the first extinction one total is 0, so it neither turns nor meets the other.
        end = lowest(*(c.end for c in self.curves)) if derivative or len(self.curves) > 1 else None
        gaps: list[tuple[fmpq, Rate]] = [(fmpq(0), end)]
        size = self.curves[0].total_at_zero(53)
        quickest = max(curve.branch.quickest_bits for curve in self.curves)
        for step, effort in enumerate(Effort.ladder(quickest, self.max_bits)):
            for low, high in gaps:
                # Where the first pass stopped short, it had tried every precision already.
                high = lowest(high, spans[-1].high) if spans else high
                inside = [s for s in spans if is_below(s.low, high) and is_below(low, s.high)]
                if step == 0 or (inside and _may_improve(inside, derivative, effort, size)):
                    spans = _spliced(spans, self.spans(low, high, effort))
            count = count_zeros(spans, derivative, end)
            gaps = count.gaps
            if not gaps or step == last or (step == 3 and not is_unique):
                break
        return count, spans

    def zeros(self, derivative: int, goal: int, counted: tuple[Count, list[Span]]) -> Zeros:
        count, spans = counted
        found, gaps = [], list(count.gaps)
        # Each bracket stands between two opposite signs.
        signs, *parts = re.split(r"(?<=[+-])(?=[+-])", count.signs)
        for bracket, part in zip(count.brackets, parts, strict=True):
            if zero := self._pinned(bracket, derivative, goal):
                found.append(zero)
            else:
                gaps.append((bracket.low, bracket.high))
            signs += part if zero else "?" + part
        return Zeros(found, signs, sorted(gaps, key=lambda gap: gap[0]), spans)

    def _pinned(self, bracket: Bracket, derivative: int, goal: int) -> Zero | None:
        """Narrow a bracket to a relative width of 2^−goal, and prove the signs at its ends."""
        alive = [curve.extinction[0].low * 1023 / 1024 for curve in self.curves if curve.extinction]
        rate = min([_rough_zero(bracket, derivative), *alive])
        if progress := self.curves[0].progress:
            progress(f"digits near ε = {float(rate):.3g}")
        limits = (
            1 / bracket.high if bracket.high else fmpq(0),
            1 / bracket.low if bracket.low else None,
        )
        quick: list[Expansion] = []
        with suppress(ArithmeticError):
            require(all(span.bits == 53 for span in bracket.spans))
            quick = self._homed(53, 36 // (derivative + 1), derivative, rate, limits, [])
        for step, bits in enumerate(precisions((derivative + 1) * max(goal, 31), self.max_bits)):
            with suppress(ArithmeticError):
                # Next to another zero, Newton's method leaves more than the square of its step.
                margin = 8 + 24 * (2**step - 1)
                found = self._homed(bits, max(goal, 31) + margin, derivative, rate, limits, quick)
                centre, width = found[0].centre, found[0].centre / 2 ** max(goal, 31)
                low = max(1 / (centre + width * 7 / 8), bracket.low)
                high = lowest(1 / (centre - width * 7 / 8), bracket.high)
                span = self.of(
                    [
                        confirm(curve.problem, piece_of(one, width, low, high))
                        for curve, one in zip(self.curves, found, strict=True)
                    ]
                )
                return zero_in(span, bracket, derivative)
            quick = []
        return None

    def _homed(
        self,
        bits: int,
        goal: int,
        derivative: int,
        rate: fmpq,
        limits: tuple[fmpq, Rate],
        quick: list[Expansion],
    ) -> list[Expansion]:
        found = []
        for index, curve in enumerate(self.curves):
            with working(curve.problem, bits) as system:
                found.append(
                    quick[index].in_system(system)
                    if quick
                    else curve.expansion(system, rate, derivative + 1)
                )
        with working(self.curves[0].problem, bits):
            home_in(found, self.level_ball(bits), limits, goal)
        return found


def checked_level(level: Any) -> sympy.Expr | None:
    if level is None:
        return None
    value = exact(level, "level")
    if value.free_symbols or number_sign(value) != 1:
        raise InputError(f"level: must be a positive number, not {value}")
    return value


def zero_in(span: Span, bracket: Bracket, derivative: int) -> Zero:
    """The bracket's zero lies in this narrow span, or else ArithmeticError is raised."""
    require(bracket.low <= span.low and span.high is not None)
    require(not is_below(bracket.high, span.high))
    signs = [span.sign(derivative, end, end) for end in (span.low, span.high)]
    require(signs == [-bracket.slope, bracket.slope])
    with ctx.workprec(span.bits):
        return Zero(arb(span.low).union(arb(span.high)), 1, bracket.slope, span)


def _floor(curve: Curve, effort: Effort) -> arb:
    """A guess at a level that this total stays above at large rates."""
    if curve.mixing_sign == 1:
        with working(curve.problem, 53) as system, suppress(ArithmeticError):
            return arb(float(curve.branch.at(system, None).populations().sum()) / 2)
    return arb.pos_inf()


def _may_improve(spans: list[Span], derivative: int, effort: Effort, size: arb) -> bool:
    """Whether more effort is likely to settle a gap with these spans, in a total of this size."""
    if derivative and not all(span.width or span.trend for span in spans):
        return False
    # Narrower pieces do nothing against rounding.
    noise = size * 2.0 ** (16 - min(effort.bits, 64))
    return effort.bits > 64 or not all(span.width and span.error < noise for span in spans)


def _spliced(old: list[Span], new: list[Span]) -> list[Span]:
    """`new`, a run of adjoining spans, in place of what `old` has on its range."""
    if not new:
        return old
    low, high = new[0].low, new[-1].high
    before = [span.within(span.low, low) for span in old if span.low < low]
    after = [
        span.within(high, None) for span in old if high is not None and is_below(high, span.high)
    ]
    return [*before, *new, *after]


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
