"""The function whose zeros are wanted: a total minus a level, or minus another total."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy
from flint import arb, ctx, fmpq

from symbolic_patch.analysis.cover.search import Effort
from symbolic_patch.analysis.curve import Curve
from symbolic_patch.arithmetic.constants import accurate_ball, number_sign
from symbolic_patch.errors import InputError
from symbolic_patch.model.exact import exact
from symbolic_patch.prove.span import Rate, Span, is_below, lowest
from symbolic_patch.prove.ties import with_ties
from symbolic_patch.system.system import working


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
            covers.append(curve.spans(low, high, effort, _floor(other)))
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


def checked_level(level: Any) -> sympy.Expr | None:
    if level is None:
        return None
    value = exact(level, "level")
    if value.free_symbols or number_sign(value) != 1:
        raise InputError(f"level: must be a positive number, not {value}")
    return value


def _floor(curve: Curve) -> arb:
    """A guess at a level that this total stays above at large rates."""
    if curve.mixing_sign == 1:
        with working(curve.problem, 53) as system, suppress(ArithmeticError):
            return arb(float(curve.branch.at(system, None).populations().sum()) / 2)
    return arb.pos_inf()
