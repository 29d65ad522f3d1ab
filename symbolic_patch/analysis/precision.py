"""The one place that decides how many bits to try."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from flint import arb

from symbolic_patch import limits
from symbolic_patch.errors import UndecidedError

MAX_BITS = 1024


def bits_for(digits: int, max_bits: int) -> int:
    """The relative accuracy that makes `digits` digits right. Checks both options."""
    limits.require_whole(digits, 1, limits.DIGITS, "digits")
    limits.require_whole(max_bits, 1, limits.BITS, "max_bits")
    return math.ceil((digits + 1) * math.log2(10)) + 1


def doublings(first: int, last: int) -> Iterator[int]:
    while first <= last:
        yield first
        first *= 2


def precisions(goal: int, max_bits: int) -> Iterator[int]:
    """Working precisions for an accuracy of `goal` bits, with up to `max_bits` to spare."""
    if goal <= 30:
        yield 53
    spare = 64
    while spare == 64 or spare <= max_bits:
        yield 32 * math.ceil((goal + spare) / 32)
        spare *= 2


def _is_accurate(ball: arb, goal: int) -> bool:
    return not ball.is_nan() and (ball.is_exact() or ball.rel_accuracy_bits() >= goal)


def to_accuracy(
    enclose: Callable[[int], Sequence[arb]], goal: int, max_bits: int, what: str
) -> list[arb]:
    """Raise the precision until every ball is exact or has `goal` correct bits."""
    for bits in precisions(max(goal, 31), max_bits):
        with suppress(ArithmeticError):
            balls = list(enclose(bits))
            if all(_is_accurate(ball, goal) for ball in balls):
                return balls
    raise UndecidedError(
        f"{what} could not be enclosed with {max_bits} spare bits; raise max_bits (--max-bits)"
    )
