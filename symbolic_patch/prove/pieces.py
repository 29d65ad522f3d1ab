"""A piece is a proposal for one range of rates. `confirm` checks it, with no search."""

from contextlib import suppress
from dataclasses import dataclass, replace

from flint import arb, arb_poly, fmpq

from symbolic_patch.arithmetic.backends import Array
from symbolic_patch.arithmetic.disc import Disc
from symbolic_patch.prove.boxes import confirm_box, fading_bound
from symbolic_patch.prove.contraction import enclose, require
from symbolic_patch.prove.onset import departure
from symbolic_patch.prove.span import Rate, Span, is_below
from symbolic_patch.prove.trend import initial_trend, trend
from symbolic_patch.system.charts import Chart, Direct, Flow, Ray, Start, chart_named
from symbolic_patch.system.problem import Problem
from symbolic_patch.system.system import working

BOX, FADING, EXTINCT = "box", "fading", "extinct"
KINDS = (Start.name, Direct.name, Flow.name, Ray.name, BOX, FADING, EXTINCT)


@dataclass(frozen=True)
class Piece:
    """`kind` says what `terms` holds.

    A chart's name: the Taylor terms of its unknown at the parameter centre + width·τ.
    "box": a lower and an upper solution. "fading": a vector that bounds x·ε^q.
    "extinct": a ray of the linearised problem, whose μ is negative at `low`.
    """

    kind: str
    low: fmpq
    high: Rate
    bits: int
    terms: Array
    centre: fmpq = fmpq(0)
    width: fmpq = fmpq(0)
    pivot: int | None = None


def confirm(problem: Problem, piece: Piece) -> Span:
    """What the piece proves of the total. Raises ArithmeticError if it proves nothing."""
    require(piece.low >= 0 and not is_below(piece.high, piece.low))
    if piece.kind == EXTINCT:
        span = _extinct(problem, piece)
    elif piece.kind in (BOX, FADING):
        span = _bounded(problem, piece)
    else:
        span = _analytic(problem, piece)
    return replace(span, piece=piece)


def _enclosed(problem: Problem, piece: Piece, name: str) -> tuple[Chart, Disc]:
    require(piece.width > 0 and (piece.centre == 0 if name == Start.name else piece.low > 0))
    require(name != Ray.name or problem.has_kernel)
    with working(problem, piece.bits) as system:
        chart = chart_named(name, system, piece.pivot)
        return chart, enclose(chart, piece.terms, system.line(piece.centre, piece.width))


def _span(piece: Piece, scalar: Disc) -> Span:
    polynomial, error = arb_poly(scalar.terms[:, 0].tolist()), arb(scalar.radius[0])
    span = Span(piece.low, piece.high, polynomial, error, piece.bits, piece.centre, piece.width)
    span = replace(span, is_inverse=piece.kind != Start.name)
    require(span.is_within_reach() and error.is_finite())
    return span


def _analytic(problem: Problem, piece: Piece) -> Span:
    chart, ball = _enclosed(problem, piece, piece.kind)
    with working(problem, piece.bits):
        if isinstance(chart, Ray) and not (scale := chart.split(ball)[0]).lower()[0] > 0:
            # μ can only vanish at the one extinction rate. Past it the span goes on below 0
            # where the true total is 0, which no comparison with a positive level can tell.
            require(problem.can_die_out and _span(piece, scale).sign(0, piece.low, piece.low) == 1)
        return _span(piece, chart.populations(ball).sum())


def scale_span(problem: Problem, piece: Piece) -> Span:
    """μ of the linearised problem: positive while the population persists, negative beyond."""
    require(problem.can_die_out)
    chart, ball = _enclosed(problem.linearised, piece, Ray.name)
    return _span(piece, ball.take([chart.pivot]))


def _extinct(problem: Problem, piece: Piece) -> Span:
    # (ψ(0) + εΓ)·w = μ·w² < 0 makes the largest eigenvalue negative, and it never rises with ε.
    require(scale_span(problem, replace(piece, high=piece.low)).sign(0, piece.low, piece.low) == -1)
    return Span.between(piece.low, piece.high, arb(0))


def _bounded(problem: Problem, piece: Piece) -> Span:
    require(piece.bits != 53)
    with working(problem, piece.bits) as system:
        if piece.kind == FADING:
            require(len(piece.terms) == 1 and piece.low > 0)
            total = fading_bound(system, piece.terms[0], piece.low)
            return Span.between(piece.low, piece.high, total)
        require(len(piece.terms) == 2 and piece.high is not None)
        assert piece.high is not None
        lower, upper = piece.terms
        confirm_box(system, lower, upper, (piece.low, piece.high))
        span = Span.between(piece.low, piece.high, lower.sum().union(upper.sum()))
        with suppress(ArithmeticError):
            if piece.low > 0:
                return replace(span, trend=trend(system, lower, upper, (piece.low, piece.high)))
            span = replace(span, departure=departure(system, lower, upper, piece.high)[0])
            span = replace(span, trend=initial_trend(system, lower, upper, piece.high))
        return span


def populations(problem: Problem, piece: Piece) -> list[arb]:
    """Each patch's population anywhere on an analytic piece on which all persist."""
    chart, ball = _enclosed(problem, piece, piece.kind)
    with working(problem, piece.bits):
        require(chart.pivot is None or ball.lower()[chart.pivot] > 0)
        x = chart.populations(ball)
        found = [
            arb(m) + arb(0, arb(r).upper()) for m, r in zip(x.terms[0], x.spread(), strict=True)
        ]
        is_empty = problem.is_clipped & (ball.upper() < 0)
        return [arb(0) if empty else value for empty, value in zip(is_empty, found, strict=True)]
