"""The rate beyond which the population dies out."""

from contextlib import suppress
from dataclasses import replace

import sympy
from flint import arb, ctx, fmpq

from symbolic_patch.analysis.cover.search import piece_of, point_piece
from symbolic_patch.analysis.precision import doublings, precisions
from symbolic_patch.arithmetic.backends import Array, objects
from symbolic_patch.arithmetic.constants import ball_sign, to_ball
from symbolic_patch.errors import UndecidedError
from symbolic_patch.prove.contraction import require
from symbolic_patch.prove.pieces import EXTINCT, Piece, populations, scale_span
from symbolic_patch.prove.span import Span
from symbolic_patch.prove.ties import is_threshold, mixed_initial_growth
from symbolic_patch.solve.branch import Branch, rough_kernel
from symbolic_patch.solve.targets import home_in, near_extinction
from symbolic_patch.syntax.symbols import POPULATION
from symbolic_patch.system.problem import Problem, pattern_of
from symbolic_patch.system.system import working


def kernel_balls(problem: Problem, bits: int) -> Array:
    """δ, summing to 1: it is how fast mixing shares out a population of identical patches."""
    if problem.is_biased:
        problem = replace(problem, pattern=pattern_of(problem.model.network), is_biased=False)
    alike = replace(problem.with_rates([sympy.S.One] * problem.size, 1), flux=POPULATION)
    with working(alike, bits) as system:
        found = Branch(alike).settle(system, None, rough_kernel(system))
        x = objects(populations(alike, point_piece(found, None)))
        return x / x.sum()


def mixing_sustains(problem: Problem) -> int | None:
    """The sign of a small population's growth under fast mixing; None if it is not known."""
    if not problem.is_biased:
        rates = problem.initial_per_flux if problem.can_die_out else problem.initial_growth
        for bits in (53, 128):
            with working(problem, bits) as system, suppress(ArithmeticError):
                shares = kernel_balls(problem, bits)
                if not problem.can_die_out:
                    shares = shares ** (1 / to_ball(problem.flux_power))
                if sign := ball_sign((shares * system.numbers.column(rates)).sum()):
                    return sign
    with suppress(UndecidedError, ValueError):
        return mixed_initial_growth(problem)
    return None


def extinction_bracket(branch: Branch, goal: int, max_bits: int) -> tuple[Span, Piece]:
    """A span of relative width 2^−goal around the rate, and the piece that covers all beyond."""
    problem = branch.problem
    for bits in precisions(goal, max_bits):
        with working(problem.linearised, bits) as system, suppress(ArithmeticError):
            found = near_extinction(system, branch.log_balance)
            home_in([found], arb(0), (fmpq(0), None), goal + 8)
            width = found.centre / 2**goal
            ends = 1 / (found.centre + width * 7 / 8), 1 / (found.centre - width * 7 / 8)
            piece = piece_of(found, width, *ends)
            span = scale_span(problem, piece)
            require([span.sign(0, end, end) for end in ends] == [1, -1])
            return span, replace(piece, kind=EXTINCT, low=ends[1], high=None)
    raise UndecidedError("the extinction rate could not be enclosed; raise max_bits")


def extinction_rate(branch: Branch, goal: int, max_bits: int) -> arb:
    span = extinction_bracket(branch, goal + 2, max_bits)[0]
    with ctx.workprec(span.bits + 16):
        return arb(span.low).union(arb(span.high))


def dies_out_at(branch: Branch, rate: fmpq, max_bits: int) -> bool:
    """For a rate close to that of extinction: true only if it is proved not to lie below it."""
    for goal in doublings(64, max(max_bits, 64)):
        span, beyond = extinction_bracket(branch, goal, max_bits)
        if rate <= span.low or rate >= beyond.low:
            return rate > span.low
        if is_threshold(branch.problem, rate):
            return True
    return False
