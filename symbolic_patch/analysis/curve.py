"""The total T(ε) of one model, as enclosures on demand."""

from contextlib import suppress
from functools import cached_property

import sympy
from flint import arb, ctx, fmpq

from symbolic_patch.analysis.cover.march import cover
from symbolic_patch.analysis.cover.search import Effort, Search, point_piece
from symbolic_patch.analysis.extinction import (
    dies_out_at,
    extinction_bracket,
    mixing_sustains,
)
from symbolic_patch.analysis.precision import precisions
from symbolic_patch.analysis.results import Progress
from symbolic_patch.arithmetic.constants import accurate_ball, midpoint, to_fmpq
from symbolic_patch.errors import UndecidedError
from symbolic_patch.model.model import Model
from symbolic_patch.model.signs import has_sign
from symbolic_patch.prove.contraction import require
from symbolic_patch.prove.pieces import FADING, Piece, confirm, populations
from symbolic_patch.prove.span import Rate, Span, is_below, lowest
from symbolic_patch.prove.ties import is_balanced
from symbolic_patch.solve.branch import Branch
from symbolic_patch.solve.expansion import Expansion
from symbolic_patch.solve.targets import fold_near
from symbolic_patch.system.charts import Ray
from symbolic_patch.system.problem import Problem
from symbolic_patch.system.system import System, working


class Curve:
    def __init__(
        self,
        model: Model,
        max_bits: int,
        progress: Progress | None = None,
        *,
        wants_slopes: bool = True,
    ) -> None:
        """Without `wants_slopes`, stretches far from the level may get bounds on T alone."""
        self.wants_slopes = wants_slopes
        self.problem = Problem.of(model)
        self.branch = Branch(self.problem)
        self.max_bits, self.progress = max_bits, progress
        self._covers: dict[tuple, list[Span]] = {}

    @cached_property
    def is_barren(self) -> bool:
        """Every patch is a sink."""
        return bool(self.problem.is_empty.all())

    @cached_property
    def is_constant(self) -> bool:
        return self.is_barren or is_balanced(self.problem)

    @cached_property
    def is_unique(self) -> bool:
        problem = self.problem
        if self.is_barren and not problem.is_biased:
            return problem.per_capita_falls or all(
                has_sign(g.growth, -1, strict=True) for g in problem.groups
            )
        return problem.is_unique

    @cached_property
    def mixing_sign(self) -> int | None:
        """1 if something survives fast mixing, −1 or 0 if nothing does, None if not known."""
        problem = self.problem
        if problem.can_die_out or (problem.fading_power is not None and problem.has_kernel):
            return mixing_sustains(problem)
        return 1 if problem.has_kernel else None

    @cached_property
    def dies_out(self) -> bool:
        return self.problem.can_die_out and not self.is_barren and self.mixing_sign == -1

    @property
    def may_die_out(self) -> bool:
        """For a population that is not shown to die out: whether that stays open."""
        problem = self.problem
        if problem.can_die_out:
            return self.mixing_sign is None
        # Under linear flux only an infinite growth rate at 0 settles it otherwise.
        is_linear = problem.flux_power == 1 and problem.is_sublinear and not problem.is_biased
        return is_linear and bool(problem.is_empty.any()) and sympy.oo not in problem.initial_growth

    @cached_property
    def extinction(self) -> tuple[Span, Piece] | None:
        with suppress(UndecidedError):
            return extinction_bracket(self.branch, 24, self.max_bits) if self.dies_out else None
        return None

    @property
    def end(self) -> Rate:
        """A rate just past extinction, or ∞."""
        return self.extinction[1].low if self.extinction else None

    def total_at_zero(self, bits: int) -> arb:
        with working(self.problem, bits) as system:
            return system.start.sum()

    def spans(self, low: fmpq, high: Rate, effort: Effort, level: arb) -> list[Span]:
        """Enclosures of T from `low` to `high`, as far as they can be had."""
        key = (low, high, effort, level.str(10))
        if key not in self._covers:
            end = lowest(high, self.end)
            search = Search(self.branch, effort, level, self.mixing_sign, self.wants_slopes)
            is_fatal = end is not None and end == self.end
            spans = cover(search, low, end, is_fatal=is_fatal, progress=self.progress)
            if self.extinction and is_below(end, high):
                beyond = confirm(self.problem, self.extinction[1])
                spans.append(beyond.within(low, high))
            self._covers[key] = spans
        return self._covers[key]

    def first_pass(self) -> list[Span]:
        effort = next(Effort.ladder(self.branch.quickest_bits, self.max_bits))
        spans = self.spans(fmpq(0), None, effort, self.total_at_zero(53))
        require(bool(spans))
        return spans

    @cached_property
    def reach(self) -> Rate:
        """How far the branch from ε = 0 was followed: None if to the end."""
        with suppress(ArithmeticError):
            return self.first_pass()[-1].high
        return fmpq(0)

    def require_reached(self, rate: Rate) -> None:
        """Among several equilibria, only following the branch tells which is ours."""
        require(self.is_unique or not is_below(self.reach, rate))

    def is_extinct(self, rate: fmpq) -> bool:
        """True only if extinction at this rate is proved."""
        if not self.extinction or rate <= self.extinction[0].low:
            return False
        return rate >= self.extinction[1].low or dies_out_at(self.branch, rate, self.max_bits)

    def populations(self, rate: Rate, bits: int) -> list[arb]:
        """Enclosures at a rate at which the population persists."""
        self.require_reached(rate)
        with working(self.problem, bits) as system:
            found = self.expansion(system, rate, 0)
        return populations(self.problem, point_piece(found, rate))

    def populations_at(self, rate: sympy.Expr, bits: int) -> list[arb]:
        """Enclosures at any exact rate, 0 and ∞ included."""
        nothing = [arb(0)] * self.problem.size
        with working(self.problem, bits) as system:
            if rate == 0 or self.is_constant:
                return list(system.start)
            if rate == sympy.oo:
                return nothing if self._fades() else self.populations(None, bits)
            with ctx.workprec(bits + 32):
                ball = accurate_ball(rate)
                low, high = midpoint(ball.lower()), midpoint(ball.upper())
            if rate.is_Rational:
                low = high = to_fmpq(rate)
            if self.is_extinct(low):
                return nothing
            # An irrational rate lies within the piece, which is wider than its ball.
            require(high - low < low / 2 ** (bits + 2))
            return self.populations(low, bits)

    def _fades(self) -> bool:
        if self.problem.has_kernel and self.is_unique:
            return self.mixing_sign in (0, -1)
        spans = self.first_pass()
        return spans[-1].piece.kind == FADING

    def fold(self, goal: int) -> fmpq | None:
        """Where the branch from ε = 0 turns back, if it was seen to."""
        if self.is_unique or self.is_constant or not self.reach:
            return None
        with (
            working(self.problem, next(precisions(2 * goal, 0))) as system,
            suppress(ArithmeticError),
        ):
            return 1 / fold_near(self.branch.at(system, self.first_pass()[-1].low), goal)
        return None

    def expansion(self, system: System, rate: Rate, order: int) -> Expansion:
        """The series at one rate, in steps of the size of 1/ε."""
        if not system.numbers.slack:
            # Doubles do most of the way, where they can.
            with working(self.problem, 53) as quick, suppress(ArithmeticError):
                self.branch.at(quick, rate)
        found = self.branch.at(system, rate)
        if self.extinction and rate is not None and 2 * rate > self.extinction[0].low:
            # Only a ray stays regular as the population vanishes.
            with suppress(ArithmeticError):
                found = self.branch.settle(system, rate, found.populations()[0], [Ray.name])
        return found.series(found.centre, order) if order else found

    def exact_total_at_zero(self) -> sympy.Expr:
        return sympy.Add(*self.problem.exact_start)
