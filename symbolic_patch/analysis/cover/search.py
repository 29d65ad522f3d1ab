"""How hard to try, and what the parts of a cover share."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from flint import arb, ctx, fmpq

from symbolic_patch.analysis.precision import doublings
from symbolic_patch.arithmetic.constants import midpoint
from symbolic_patch.prove.pieces import Piece
from symbolic_patch.prove.span import Rate, Span
from symbolic_patch.solve.branch import Branch
from symbolic_patch.solve.expansion import Expansion
from symbolic_patch.system.problem import Problem

# The part of a disc that a piece claims: a little less than REACH, so that its ends can be rounded.
USED = fmpq(7, 8)
BOX_BITS = 128


@dataclass(frozen=True)
class Effort:
    """`width` is the largest relative half-width of a piece."""

    bits: int
    order: int
    width: float
    max_bits: int

    @staticmethod
    def ladder(quickest: int, max_bits: int) -> Iterator["Effort"]:
        yield Effort(quickest, 12, 0.55, max_bits)
        yield Effort(quickest, 16, 0.2, max_bits)
        yield Effort(quickest, 16, 0.1, max_bits)
        for step, bits in enumerate(doublings(128, max_bits)):
            yield Effort(bits, 16 + 2 * step, 0.4 / (1 + 2 * step), max_bits)

    @property
    def kink_width(self) -> float:
        """The relative half-width of a box that steps over a kink."""
        return self.width**4 / self.bits / 2

    def precisions_from(self, bits: int) -> list[int]:
        return [bits, *doublings(max(128, 2 * bits), self.max_bits)]


@dataclass(frozen=True)
class Search:
    """A crude bound on T is of use only where it keeps clear of `level`.

    `mixing_sign` is the sign of a small population's growth under fast mixing. Without
    `wants_slopes`, stretches far from the level get bounds on T alone as soon as that is quicker.
    """

    branch: Branch
    effort: Effort
    level: arb
    mixing_sign: int | None
    wants_slopes: bool = True

    @property
    def problem(self) -> Problem:
        return self.branch.problem

    def trial_branch(self) -> Branch:
        """Among several equilibria, a trial may stray, and must not leave guesses behind."""
        return self.branch if self.problem.is_unique else self.branch.copy()

    def joins(self, before: Span | None, after: Span, rate: fmpq) -> bool:
        """Among several equilibria, a piece must go on where the last one ended."""
        if self.problem.is_unique or before is None or before.high != rate:
            return True
        return before.bound(0, rate, rate).overlaps(after.bound(0, rate, rate))


def shortened(number: fmpq | float, bits: int = 10) -> fmpq:
    with ctx.workprec(bits):
        return midpoint(arb(number) + 0)


def piece_of(found: Expansion, width: fmpq, low: fmpq, high: Rate) -> Piece:
    with found.numbers.working(), np.errstate(all="ignore"):
        terms = found.terms if width == found.width else found.narrowed(width)
    chart = found.chart
    return Piece(chart.name, low, high, found.numbers.bits, terms, found.centre, width, chart.pivot)


def point_piece(found: Expansion, rate: Rate) -> Piece:
    """A piece that claims a single rate, which may be ∞."""
    unit = fmpq(1, 2**found.numbers.bits)
    if rate is None:
        return piece_of(found, unit**2, 2 / unit**2, None)
    return piece_of(found, unit / rate, rate, rate)
