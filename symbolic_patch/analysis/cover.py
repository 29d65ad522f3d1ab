"""Covers a range of rates with confirmed pieces."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from flint import arb, ctx, fmpq

from symbolic_patch.analysis.results import Progress
from symbolic_patch.arithmetic.backends import Array, Balls
from symbolic_patch.arithmetic.constants import midpoint
from symbolic_patch.prove.contraction import NotProved, require
from symbolic_patch.prove.pieces import BOX, FADING, Piece, confirm
from symbolic_patch.prove.span import REACH, Rate, Span, is_below, lowest
from symbolic_patch.solve.boxes import box_at_zero, boxes_between, fading_vectors
from symbolic_patch.solve.branch import Branch, exp_of, log_of
from symbolic_patch.solve.expansion import FROM_NEARBY, Expansion, NoConvergence
from symbolic_patch.system.charts import Direct, Flow, Ray, Start
from symbolic_patch.system.system import working

# A little less than REACH, which leaves room to round the ends of a piece.
_USED = fmpq(7, 8)
_BOX_BITS = 128
_PIECES = 200


@dataclass(frozen=True)
class Effort:
    """`width` is the largest relative half-width of a piece."""

    bits: int
    order: int
    width: float
    max_bits: int

    @staticmethod
    def ladder(max_bits: int) -> Iterator["Effort"]:
        yield Effort(53, 12, 0.55, max_bits)
        yield Effort(53, 16, 0.2, max_bits)
        yield Effort(53, 16, 0.1, max_bits)
        for step, bits in enumerate(doublings(128, max_bits)):
            yield Effort(bits, 20, 0.2 / (1 + step), max_bits)

    @property
    def box_width(self) -> float:
        return self.width**4 / self.bits


def doublings(first: int, last: int) -> Iterator[int]:
    while first <= last:
        yield first
        first *= 2


def shortened(number: fmpq, bits: int) -> fmpq:
    with ctx.workprec(bits):
        return midpoint(arb(number) + 0)


def _fraction(number: float) -> fmpq:
    return shortened(fmpq(*number.as_integer_ratio()), 10)


class Cover:
    """One pass from `low` towards `high`. Where no piece is found it stops short."""

    def __init__(
        self,
        branch: Branch,
        effort: Effort,
        progress: Progress | None,
        mixing_sign: int | None,
        wants_slopes: bool = True,
    ) -> None:
        """`mixing_sign` is that of a small population's growth under fast mixing."""
        self.mixing_sign = mixing_sign
        self.branch, self.problem, self.effort = branch, branch.problem, effort
        self.progress = progress or (lambda _: None)
        names = [Flow.name] + [Ray.name] * self.problem.has_kernel
        if self.problem.flux_power != 1 or self.problem.is_clipped.any():
            names.insert(0, Direct.name)
        # The relative half-width that each chart is expected to reach next.
        self.widths = {name: effort.width / (1 if name == names[0] else 4) for name in names}
        # How many more narrow pieces are worth their knowledge of T′.
        self.patience = 30 + 4000 // self.problem.size if wants_slopes else 100 // self.problem.size
        self.wants_slopes, self.box_width = wants_slopes, effort.width
        self.last: tuple[Expansion, np.ndarray] | None = None

    def spans(self, low: fmpq, high: Rate, is_fatal: bool, level: arb) -> list[Span]:
        """`is_fatal` says that `high` is just past extinction; `level` is what T must stay under."""
        spans = self._start(high) if low == 0 else []
        here: Rate = spans[-1].high if spans else low
        if here == 0:
            here = lowest(exp_of(self.branch.log_balance - 14), high)
        tail, next_try = None, self.branch.log_balance
        horizon = 2 if self.mixing_sign == 0 and not self.problem.can_die_out else 40
        horizon += self.effort.max_bits // 16 * (self.mixing_sign == 1)
        for _ in range(_PIECES + self.effort.max_bits * (1 + self.problem.has_kinks * 4) // 2):
            if here is None or not is_below(here, high):
                break
            if high is None and tail is None and log_of(here) >= next_try:
                if log_of(here) > self.branch.log_balance + horizon:
                    break
                tail, next_try = self._tail(here, level), log_of(here) + 3
            if tail and tail.low <= here:
                if not spans or self._joins(spans[-1], tail, here):
                    return [*spans, replace(tail, low=here)]
                tail = None
            self.progress(f"proving at ε = {math.exp(min(log_of(here), 700)):.3g}")
            limit = tail.low if tail else high
            span = self._stride(here, limit, level, spans)
            span = span or self._next(here, limit, is_fatal, spans[-1] if spans else None)
            if span is None:
                break
            spans.append(span)
            here = span.high
        return spans

    def _joins(self, before: Span, after: Span, rate: fmpq) -> bool:
        """With several equilibria, a piece must go on where the last one ended."""
        if self.problem.is_unique or before.high != rate:
            return True
        return before.bound(0, rate, rate).overlaps(after.bound(0, rate, rate))

    def _precisions(self) -> list[int]:
        bits = self.effort.bits
        return [bits, *doublings(max(128, 2 * bits), self.effort.max_bits)]

    def _start(self, high: Rate) -> list[Span]:
        def expand(bits: int, unit: fmpq) -> Expansion:
            with working(self.problem, bits) as system:
                chart = Start(system)
                found = Expansion(chart, chart.origin().terms, fmpq(0), unit, self.effort.order)
                found.factor()
                return found.expand()

        unit = lowest(exp_of(self.branch.log_balance), high and high / _USED)
        assert unit is not None
        for bits in self._precisions()[:2]:
            if span := self._end(lambda unit, b=bits: expand(b, unit), unit):  # type: ignore[misc]
                self._remember_end_of(span.piece)
                return [replace(span, high=lowest(span.high, high))]
        found = None
        with working(self.problem, _BOX_BITS) as system:
            for halvings in range(4, 40, 3):
                box, rate = box_at_zero(system, 2.0**-halvings)
                with suppress(ArithmeticError):
                    require(rate > 0)
                    end = lowest(shortened(rate, 10), high)
                    span = confirm(self.problem, Piece(BOX, fmpq(0), end, _BOX_BITS, box))
                    if span.departure:
                        return [span]
                    found = span if halvings < 14 else found
        return [found] if found else []

    def _remember_end_of(self, piece: Piece) -> None:
        with working(self.problem, piece.bits):
            x = np.polyval(piece.terms[::-1], float(REACH))
            if piece.high is not None and (x > 0).all():
                self.branch.remember(piece.high, x)

    def _tail(self, here: fmpq, level: arb) -> Span | None:
        def expand(unit: fmpq) -> Expansion:
            with working(self.problem, self.effort.bits) as system:
                found = (self.branch if self.problem.is_unique else self.branch.copy()).at(
                    system, None
                )
                result = Expansion(found.chart, found.terms, fmpq(0), unit, self.effort.order)
                result.solver = found.solver
                return result.expand()

        fades = self.problem.fading_power is not None and self.mixing_sign in (0, -1)
        if (
            self.problem.has_kernel
            and not fades
            and (span := self._end(expand, 1 / (here * _USED)))
        ):
            return span
        if self.problem.fading_power is not None:
            with suppress(ArithmeticError):
                for vector in fading_vectors(self.branch, here, _BOX_BITS):
                    with suppress(ArithmeticError):
                        span = confirm(self.problem, Piece(FADING, here, None, _BOX_BITS, vector))
                        return span if span.polynomial[0] < level else None
        return None

    def _end(self, expand: Callable[[fmpq], Expansion], unit: fmpq) -> Span | None:
        """The widest piece around ε = 0 or 1/ε = 0 that can be confirmed, up to `unit`."""
        with suppress(ArithmeticError):
            for _ in range(8):
                found = expand(unit)
                sizes = np.abs(found.terms).astype(float)
                if np.isfinite(sizes).all():
                    break
                unit /= 2**50
            # The last terms show the radius of convergence.
            order = len(sizes) - 1
            growth = (sizes[-1].max() / sizes[:2].max()) ** (1 / order)
            require(math.isfinite(growth))
            width = unit * _fraction(min(1.0, self.effort.width / (growth or 1e-9)))
            for attempt in range(16):
                is_start = isinstance(found.chart, Start)
                ends = (fmpq(0), width * REACH) if is_start else (1 / (width * REACH), None)
                with suppress(ArithmeticError):
                    return self._confirmed(found, width, *ends)
                width /= 2 ** (1 + attempt // 2)
        return None

    def _confirmed(self, found: Expansion, width: fmpq, low: fmpq, high: Rate) -> Span:
        return confirm(self.problem, piece_of(found, width, low, high))

    def _next(self, here: fmpq, high: Rate, is_fatal: bool, before: Span | None) -> Span | None:
        """The next piece, in whichever chart promises the widest, at more bits if none does."""
        effort, widths = self.effort, self.widths
        is_rough = self.problem.has_kinks or (is_fatal and high is not None and high < 2 * here)
        for bits in self._precisions():
            self.effort = replace(effort, bits=bits)
            floor = 2.0 ** -(bits // 2 if self.problem.is_unique else 18)
            failures, may_box = dict.fromkeys(widths, 0), is_rough
            while widths[name := max(widths, key=widths.__getitem__)] > floor:
                if may_box and widths[name] < effort.box_width / 4:
                    may_box = False
                    if span := self._box(here, high, effort.box_width / 2, arb(0)):
                        self.last = None
                        widths.update(dict.fromkeys(widths, effort.box_width / 2))
                        return span
                try:
                    span = self._middle(name, here, high, before)
                except ArithmeticError as error:
                    failures[name] += 1
                    widths[name] *= 0.65 ** (failures[name] + 3 * isinstance(error, NoConvergence))
                    continue
                for other in widths:
                    gain = 1.1 if other != name else 1 if failures[name] else 1.2
                    limit = effort.width / (1 if other == name else 3)
                    widths[other] = max(widths[other], min(widths[other] * gain, limit))
                return span
            if not self.problem.is_unique and (bits > 53 or before is not None):
                break
            widths.update(dict.fromkeys(widths, effort.width))
        self.effort = effort
        return None

    def _middle(self, name: str, low: fmpq, limit: Rate, before: Span | None) -> Span:
        half, top = _fraction(self.widths[name]), 1 / low
        bottom = top * (1 - half * _USED) / (1 + half * _USED)
        if is_last := limit is not None and bottom * limit <= 1:
            assert limit is not None
            bottom = 1 / limit
        bits = 16 + max(0, round((log_of(top) - log_of(top - bottom)) / math.log(2)))
        centre, width = (
            shortened((top + bottom) / 2, bits),
            shortened((top - bottom) / 2 / _USED, 12),
        )
        with working(self.problem, self.effort.bits) as system:
            try:
                x = self._predicted(centre, system.numbers)
                chart = self.branch.chart(name, system, x)
                found = Expansion(chart, chart.unknown(x), centre, width, self.effort.order).settle(
                    FROM_NEARBY
                )
            except ArithmeticError:
                require(self.problem.is_unique or self.last is None)
                branch = self.branch if self.problem.is_unique else self.branch.copy()
                known = branch.at(system, 1 / centre)
                x = known.populations()[0]
                chart = self.branch.chart(name, system, x)
                guess = known.terms if known.chart.name == name == Direct.name else chart.unknown(x)
                found = Expansion(chart, guess, centre, width, self.effort.order).settle()
            high = limit if is_last else shortened(1 / bottom, bits)
            span = self._confirmed(found.expand(), width, low, high)
            require(before is None or self._joins(before, span, low))
            self.last = found, found.populations()
            if (self.last[1][0] >= 0).all():
                self.branch.remember(1 / centre, self.last[1][0])
            return span

    def _predicted(self, centre: fmpq, numbers: Balls) -> Array:
        """Populations at s = centre, by a second-order step in log x against log s."""
        if self.last is None or self.last[0].numbers.bits != numbers.bits:
            raise NotProved
        found, x = self.last
        scale, step = float(found.centre / found.width), log_of(centre) - log_of(found.centre)
        first = (x[1] / x[0]).astype(float) * scale
        second = first + 2 * (x[2] / x[0]).astype(float) * scale**2 - first**2
        change = np.nan_to_num(first * step + second * step**2 / 2, posinf=0, neginf=0)
        return numbers.mid(x[0] * np.exp(np.clip(change, -200, 200)))

    def _box(self, low: fmpq, limit: Rate, width: float, ceiling: arb) -> Span | None:
        high = lowest(shortened(low * (1 + 2 * _fraction(width)), 48), limit)
        assert high is not None
        for bits in dict.fromkeys((self.effort.bits, _BOX_BITS)):
            with working(self.problem, bits) as system, suppress(ArithmeticError):
                for box in boxes_between(self.branch, system, low, high, ceiling):
                    with suppress(ArithmeticError):
                        return confirm(self.problem, Piece(BOX, low, high, _BOX_BITS, box))
        return None

    def _stride(self, low: fmpq, limit: Rate, level: arb, spans: list[Span]) -> Span | None:
        """A wide box that keeps clear of the level, once narrow pieces have become too many.

        Nearly separate parts of a network each die out in a sharp bend, and there can be hundreds.
        """
        widest = max(self.widths.values())
        self.patience -= widest < self.effort.width / (8 if self.wants_slopes else 2)
        is_crowded = self.problem.is_unique and self.patience < 0
        if not (is_crowded or [span.piece.kind for span in spans[-2:]] == [BOX, BOX]):
            return None
        self.box_width = min(1.5 * self.box_width, 2 * self.effort.width)
        if self.box_width > 2 * widest:
            span = self._box(low, limit, self.box_width, level)
            if span and not span.polynomial[0].overlaps(level):
                if not is_crowded:
                    self.widths.update({name: 2 * width for name, width in self.widths.items()})
                self.last = None
                return span
            self.box_width /= 6
        return None


def piece_of(found: Expansion, width: fmpq, low: fmpq, high: Rate) -> Piece:
    with found.numbers.working(), np.errstate(all="ignore"):
        terms = found.terms if width == found.width else found.narrowed(width)
    chart = found.chart
    return Piece(chart.name, low, high, found.numbers.bits, terms, found.centre, width, chart.pivot)
