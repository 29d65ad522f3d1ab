"""All zeros of T − level, of a difference of two totals, or of their derivative."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from flint import arb, fmpq

from symbolic_patch.analysis.cover.search import Effort
from symbolic_patch.analysis.difference import Difference
from symbolic_patch.analysis.pinning import Zero, pinned
from symbolic_patch.arithmetic.constants import number_sign
from symbolic_patch.prove.span import Count, Rate, Span, count_zeros, is_below, lowest

# The last step of effort, the first in Arb, that costs less than a large elimination.
_BEFORE_ELIMINATION = 3


class Zeros(NamedTuple):
    """`spans` is the cover that proves the list, if pieces did."""

    found: list[Zero]
    signs: str
    gaps: list[tuple[fmpq, Rate]]
    spans: list[Span]


def of_constant(difference: Difference) -> Zeros:
    """For a total that does not depend on the rate."""
    sign = number_sign(difference.curves[0].exact_total_at_zero() - difference.exact_level())
    if sign is None:
        return Zeros([], "?", [(fmpq(0), None)], [])
    return Zeros([], "0+-"[sign], [], [])


def by_pieces(
    difference: Difference, derivative: int, goal: int, exactly: Callable[[], Zeros] | None = None
) -> Zeros:
    """What cheap pieces leave open goes to `exactly`, and if that fails, to more precision."""
    count, spans = _counted(difference, derivative, _BEFORE_ELIMINATION if exactly else None)
    if count.gaps and exactly:
        with suppress(ArithmeticError):
            return exactly()
        count, spans = _counted(difference, derivative)
    return _located(difference, derivative, goal, count, spans)


def _counted(
    difference: Difference, derivative: int, last: int | None = None
) -> tuple[Count, list[Span]]:
    """Cover the axis, then cover what stays unclear again with more effort, `last` times."""
    spans: list[Span] = []
    is_unique = all(curve.is_unique for curve in difference.curves)
    # Past the first extinction one total is 0, so it neither turns nor meets the other.
    end = (
        lowest(*(c.end for c in difference.curves))
        if derivative or len(difference.curves) > 1
        else None
    )
    gaps: list[tuple[fmpq, Rate]] = [(fmpq(0), end)]
    size = difference.curves[0].total_at_zero(53)
    quickest = max(curve.branch.quickest_bits for curve in difference.curves)
    for step, effort in enumerate(Effort.ladder(quickest, difference.max_bits)):
        for low, high in gaps:
            # Where the first pass stopped short, it had tried every precision already.
            high = lowest(high, spans[-1].high) if spans else high
            inside = [s for s in spans if is_below(s.low, high) and is_below(low, s.high)]
            if step == 0 or (inside and _may_improve(inside, derivative, effort, size)):
                spans = _spliced(spans, difference.spans(low, high, effort))
        count = count_zeros(spans, derivative, end)
        gaps = count.gaps
        if not gaps or step == last or (step == _BEFORE_ELIMINATION and not is_unique):
            break
    return count, spans


def _located(
    difference: Difference, derivative: int, goal: int, count: Count, spans: list[Span]
) -> Zeros:
    """The counted zeros, each to `goal` bits."""
    found, gaps = [], list(count.gaps)
    # Each bracket stands between two opposite signs.
    signs, *parts = re.split(r"(?<=[+-])(?=[+-])", count.signs)
    for bracket, part in zip(count.brackets, parts, strict=True):
        if zero := pinned(difference, bracket, derivative, goal):
            found.append(zero)
        else:
            gaps.append((bracket.low, bracket.high))
        signs += part if zero else "?" + part
    return Zeros(found, signs, sorted(gaps, key=lambda gap: gap[0]), spans)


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
