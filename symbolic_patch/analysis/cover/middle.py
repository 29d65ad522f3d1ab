"""One piece after another between the ends, each as wide as the last ones suggest."""

import math
from contextlib import suppress

import numpy as np
from flint import arb, fmpq

from symbolic_patch.analysis.cover.search import BOX_BITS, USED, Search, piece_of, shortened
from symbolic_patch.arithmetic.backends import Array
from symbolic_patch.prove.contraction import require
from symbolic_patch.prove.pieces import BOX, Piece, confirm
from symbolic_patch.prove.span import Rate, Span, lowest
from symbolic_patch.solve.boxes import boxes_between
from symbolic_patch.solve.branch import log_of
from symbolic_patch.solve.expansion import FROM_NEARBY, Expansion, NoConvergence
from symbolic_patch.system.charts import Direct, Flow, Ray
from symbolic_patch.system.system import System, working


class Stepper:
    def __init__(self, search: Search) -> None:
        self.search, self.problem, self.effort = search, search.problem, search.effort
        self.bits, size = search.effort.bits, search.problem.size
        names = [Flow.name] + [Ray.name] * self.problem.has_kernel
        if self.problem.flux_power != 1 or self.problem.is_clipped.any():
            names.insert(0, Direct.name)
        # The relative half-width that each chart, and a box, is expected to reach next.
        self._widths = {name: self.effort.width / (1 if name == names[0] else 4) for name in names}
        self._box_width = self.effort.width
        # How many more narrow pieces are worth what they tell of T′.
        self._patience = 30 + 4000 // size if search.wants_slopes else 100 // size
        self._last: tuple[Expansion, Array] | None = None

    def step(self, here: fmpq, limit: Rate, spans: list[Span], is_rough: bool) -> Span | None:
        """A span from `here`. `is_rough` says that the branch may have a kink close by."""
        before = spans[-1] if spans else None
        if span := self._stride(here, limit, [span.piece.kind for span in spans[-2:]]):
            return span
        for bits in self.effort.precisions_from(self.bits):
            self.bits = bits
            if span := self._narrowing(here, limit, before, is_rough):
                return span
            if not self.problem.is_unique and (bits > 53 or before is not None):
                break
            self._widths = dict.fromkeys(self._widths, self.effort.width)
        return None

    def _narrowing(
        self, here: fmpq, limit: Rate, before: Span | None, may_box: bool
    ) -> Span | None:
        """Try whichever chart promises the widest piece, until rounding would spoil any."""
        widths, kink_width = self._widths, self.effort.kink_width
        floor = 2.0 ** -(self.bits // 2 if self.problem.is_unique else 18)
        failures = dict.fromkeys(widths, 0)
        while widths[name := max(widths, key=widths.__getitem__)] > floor:
            if may_box and widths[name] < kink_width / 2:
                may_box = False
                if span := self._box(here, limit, kink_width, arb(0)):
                    self._last, self._widths = None, dict.fromkeys(widths, kink_width)
                    return span
            try:
                span = self._analytic(name, here, limit, before)
            except ArithmeticError as error:
                failures[name] += 1
                widths[name] *= 0.65 ** (failures[name] + 3 * isinstance(error, NoConvergence))
                continue
            # The charts that were not used creep up too, so that they get another turn.
            for other, width in widths.items():
                gain = 1.1 if other != name else 1 if failures[name] else 1.2
                cap = self.effort.width / (1 if other == name else 3)
                widths[other] = max(width, min(width * gain, cap))
            return span
        return None

    def _analytic(self, name: str, low: fmpq, limit: Rate, before: Span | None) -> Span:
        half, top = shortened(self._widths[name]) * USED, 1 / low
        bottom, high = top * (1 - half) / (1 + half), None
        if limit is not None and bottom * limit <= 1:
            bottom, high = 1 / limit, limit
        bits = 16 + max(0, round((log_of(top) - log_of(top - bottom)) / math.log(2)))
        centre, width = (
            shortened((top + bottom) / 2, bits),
            shortened((top - bottom) / 2 / USED, 12),
        )
        with working(self.problem, self.bits) as system:
            found = self._settled(name, system, centre, width).expand()
            piece = piece_of(found, width, low, high or shortened(1 / bottom, bits))
            span = confirm(self.problem, piece)
            require(self.search.joins(before, span, low))
            self._last = found, found.populations()
        if (self._last[1][0] >= 0).all():
            self.search.branch.remember(1 / centre, self._last[1][0])
        return span

    def _settled(self, name: str, system: System, centre: fmpq, width: fmpq) -> Expansion:
        branch, order = self.search.branch, self.effort.order
        if self._last and self._last[0].numbers.bits == self.bits:
            with suppress(ArithmeticError):
                x = _predicted(*self._last, centre)
                chart = branch.chart(name, system, x)
                return Expansion(chart, chart.unknown(x), centre, width, order).settle(FROM_NEARBY)
            require(self.problem.is_unique)
        known = self.search.trial_branch().at(system, 1 / centre)
        x = known.populations()[0]
        chart = branch.chart(name, system, x)
        guess = known.terms if known.chart.name == name == Direct.name else chart.unknown(x)
        return Expansion(chart, guess, centre, width, order).settle()

    def _box(self, low: fmpq, limit: Rate, width: float, ceiling: arb) -> Span | None:
        high = lowest(shortened(low * (1 + 2 * shortened(width)), 48), limit)
        assert high is not None
        for bits in dict.fromkeys((self.bits, BOX_BITS)):
            with working(self.problem, bits) as system, suppress(ArithmeticError):
                for box in boxes_between(self.search.branch, system, low, high, ceiling):
                    with suppress(ArithmeticError):
                        return confirm(self.problem, Piece(BOX, low, high, BOX_BITS, box))
        return None

    def _stride(self, low: fmpq, limit: Rate, last_kinds: list[str]) -> Span | None:
        """A wide box that keeps clear of the level, once narrow pieces have become too many.

        Nearly separate parts of a network each die out in a sharp bend, and there can be hundreds.
        """
        widest, level = max(self._widths.values()), self.search.level
        self._patience -= widest < self.effort.width / (8 if self.search.wants_slopes else 2)
        is_crowded = self.problem.is_unique and self._patience < 0
        if not (is_crowded or last_kinds == [BOX, BOX]):
            return None
        self._box_width = min(1.5 * self._box_width, 2 * self.effort.width)
        if self._box_width <= 2 * widest:
            return None
        span = self._box(low, limit, self._box_width, level)
        if span is None or span.polynomial[0].overlaps(level):
            self._box_width /= 6
            return None
        if not is_crowded:
            self._widths = {name: 2 * width for name, width in self._widths.items()}
        self._last = None
        return span


def _predicted(found: Expansion, x: Array, centre: fmpq) -> Array:
    """Populations at s = centre from their series x, by a step of order 2 in log x and log s."""
    scale, step = float(found.centre / found.width), log_of(centre) - log_of(found.centre)
    first = (x[1] / x[0]).astype(float) * scale
    second = first + 2 * (x[2] / x[0]).astype(float) * scale**2 - first**2
    change = np.nan_to_num(first * step + second * step**2 / 2, posinf=0, neginf=0)
    return found.numbers.mid(x[0] * np.exp(np.clip(change, -200, 200)))
