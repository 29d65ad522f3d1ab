"""What is known of a total on a range of rates, and the signs and roots that follow from it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

from flint import arb, arb_poly, ctx, fmpq

from symbolic_patch.arithmetic.constants import ball_sign

# A rate, or None for ∞.
Rate = fmpq | None
# Only |τ| ≤ REACH of a disc is used, so that the error's derivatives are bounded too.
REACH = fmpq(9, 10)
_MOST_SEGMENTS = 3000


def is_below(rate: Rate, other: Rate) -> bool:
    return rate is not None and (other is None or rate < other)


def lowest(*rates: Rate) -> Rate:
    return min((rate for rate in rates if rate is not None), default=None)


@cache
def _amplification(derivative: int, skipped: int) -> fmpq:
    """The largest |d^k(τ^j)/dτ^k| / |τ|^skipped for |τ| ≤ REACH; it falls once j > 10·k."""
    first = derivative + skipped
    orders = range(first, first + 10 * derivative + 1)
    return max(math.perm(j, derivative) * REACH ** (j - first) for j in orders)


@dataclass(frozen=True)
class Span:
    """For `low` ≤ ε ≤ `high`, the total is polynomial(τ) + e(τ) with ‖e‖ ≤ `error`.

    centre + width·τ is 1/ε if `is_inverse`, else ε. A span of width 0 bounds values only, not
    derivatives; `departure` and `trend` may then give the signs of T − T(0) and T′.
    At τ = 0 the terms of order 1
    to `flat` − 1 are known to be exactly 0, and so is the value if `is_level`.
    """

    low: fmpq
    high: Rate
    polynomial: arb_poly
    error: arb
    bits: int
    centre: fmpq = fmpq(0)
    width: fmpq = fmpq(0)
    is_inverse: bool = True
    flat: int = 1
    is_level: bool = False
    departure: int = 0
    trend: int = 0
    piece: Any = None

    @classmethod
    def between(cls, low: fmpq, high: Rate, total: arb) -> "Span":
        return cls(low, high, arb_poly([total]), arb(0), ctx.prec)

    def within(self, low: fmpq, high: Rate) -> "Span":
        """The part of the span that lies in a range; never more than was proved."""
        return replace(self, low=max(self.low, low), high=lowest(self.high, high))

    def position(self, rate: Rate) -> fmpq:
        if not self.width:
            return fmpq(0)
        value = fmpq(0) if rate is None else 1 / rate if self.is_inverse else rate
        return (value - self.centre) / self.width

    def rate(self, position: fmpq) -> Rate:
        value = self.centre + self.width * position
        return value if not self.is_inverse else 1 / value if value else None

    def term(self, order: int) -> arb:
        """A Taylor coefficient at τ = 0."""
        return self.polynomial[order] + arb(0, self.error.upper())

    def _local(self, derivative: int, a: fmpq, b: fmpq) -> tuple[arb, arb, arb]:
        """On [a, b]: the value at the middle, the polynomial's variation, and the error.

        Powers of τ that are known to divide the function are divided out; τ ≥ 0 there.
        """
        if derivative and not self.width:
            return arb.nan(), arb(0), arb(0)
        skipped = max(self.flat - derivative, 0) if derivative or self.is_level else 0
        polynomial = self.polynomial
        for _ in range(derivative):
            polynomial = polynomial.derivative()
        local = polynomial.right_shift(skipped)(arb_poly([(a + b) / 2, (b - a) / 2]))
        variation = sum((abs(term) for term in local.coeffs()[1:]), arb(0))
        return local[0], variation, self.error * _amplification(derivative, skipped)

    def bound(self, derivative: int, low: Rate, high: Rate) -> arb:
        """Encloses a derivative in τ on a range of rates, unless powers of τ are divided out."""
        with ctx.workprec(self.bits + 32):
            value, variation, error = self._local(derivative, *map(self.position, (low, high)))
            return value + arb(0, (variation + error).upper())

    def sign(self, derivative: int, low: Rate, high: Rate) -> int:
        """The sign of a derivative, for rising ε; 0 if it is not shown.

        For the second derivative it is the sign in ε only where the first one vanishes.
        """
        if self.departure and self.is_level and not derivative:
            return self.departure
        if self.trend and derivative == 1:
            return self.trend
        return ball_sign(self.bound(derivative, low, high)) * (-1) ** (derivative * self.is_inverse)

    def segments(self, derivative: int) -> Iterator["Segment"]:
        """Split the range until each part has a sign, is monotone, or is lost in the error."""
        stack: list[tuple[fmpq, Rate]] = [(self.low, self.high)]
        for count in range(2 * _MOST_SEGMENTS):
            if not stack:
                return
            low, high = stack.pop()
            if sign := self.sign(derivative, low, high):
                yield Segment(low, high, sign, 0, self)
                continue
            slope = self.sign(derivative + 1, low, high)
            ends = [self.sign(derivative, end, end) if slope else 0 for end in (low, high)]
            a, b = self.position(low), self.position(high)
            with ctx.workprec(self.bits + 32):
                value, variation, error = self._local(derivative, a, b)
                can_split = variation > (error + value.rad()) / 4
            if can_split and not all(ends) and count + len(stack) < _MOST_SEGMENTS:
                middle = self.rate((a + b) / 2)
                assert middle is not None
                stack += [(middle, high), (low, middle)]
                continue
            if ends[0]:
                yield Segment(low, low, ends[0], 0, self)
            yield Segment(low, high, 0, slope, self)
            if ends[1]:
                yield Segment(high, high, ends[1], 0, self)

    def minus(self, other: "Span") -> "Span":
        """The difference on the common range. Both must use the same variable there."""
        low, high = max(self.low, other.low), lowest(self.high, other.high)
        bits = min(self.bits, other.bits)
        # On the largest disc inside both; shrinking a disc never raises the norm.
        left = max(self.centre - self.width, other.centre - other.width)
        right = min(self.centre + self.width, other.centre + other.width)
        centre, width = (left + right) / 2, (right - left) / 2
        with ctx.workprec(bits + 32):
            if width <= 0 or self.is_inverse != other.is_inverse:
                return Span.between(low, high, self.bound(0, low, high) - other.bound(0, low, high))
            first, second = (
                span.polynomial(arb_poly([(centre - span.centre) / span.width, width / span.width]))
                for span in (self, other)
            )
            # The range keeps a tenth of the larger radii from each rim, so it is within REACH.
            error = self.error + other.error
            return Span(low, high, first - second, error, bits, centre, width, self.is_inverse)

    def is_within_reach(self) -> bool:
        if self.high is None and not self.is_inverse:
            return False
        return all(abs(self.position(end)) <= REACH for end in (self.low, self.high))


class Segment(NamedTuple):
    """A closed range with a proved `sign`, or else a proved `slope` at any zero, or neither."""

    low: Rate
    high: Rate
    sign: int
    slope: int
    span: Span | None


class Bracket(NamedTuple):
    """A range with exactly one zero, a simple one, in which the function has this `slope`."""

    low: fmpq
    high: Rate
    slope: int
    spans: list[Span]


class Count(NamedTuple):
    """All zeros lie in `brackets` or `gaps`. `signs` has a "?" for each gap."""

    brackets: list[Bracket]
    gaps: list[tuple[fmpq, Rate]]
    signs: str


def count_zeros(spans: Sequence[Span], derivative: int, end: Rate = None) -> Count:
    """The zeros on 0 < ε ≤ `end`. What the spans, in ascending order, leave out is a gap."""
    segments: list[Segment] = []
    reached: Rate = fmpq(0)
    for span in spans:
        if reached != span.low:
            segments.append(Segment(reached, span.low, 0, 0, None))
        segments += span.segments(derivative)
        reached = span.high
    if is_below(reached, end):
        segments.append(Segment(reached, end, 0, 0, None))
    brackets, gaps, signs = [], [], ""
    run: list[Segment] = []
    before = 0
    for segment in [*segments, None]:
        if segment is not None and not segment.sign:
            run.append(segment)
            continue
        after = segment.sign if segment else 0
        if run:
            low, high, slopes = run[0].low, run[-1].high, {part.slope for part in run}
            assert low is not None
            # Zeros that are all crossed in one direction cannot be more than one.
            if len(slopes) > 1 or 0 in slopes or not (before and after):
                gaps.append((low, high))
                signs += "?"
            elif before != after:
                brackets.append(Bracket(low, high, after, [p.span for p in run if p.span]))
        elif before * after < 0:
            # Only spans of two different branches can meet like this.
            assert segment is not None and segment.low is not None
            gaps.append((segment.low, segment.low))
            signs += "?"
        if after and not signs.endswith(mark := "+" if after > 0 else "-"):
            signs += mark
        run, before = [], after
    return Count(brackets, gaps, signs)
