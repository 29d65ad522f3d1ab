"""The pieces that reach ε = 0 and ε = ∞."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
from flint import fmpq

from symbolic_patch.analysis.cover.search import BOX_BITS, USED, Search, piece_of, shortened
from symbolic_patch.prove.contraction import require
from symbolic_patch.prove.pieces import BOX, FADING, Piece, confirm
from symbolic_patch.prove.span import REACH, Rate, Span, lowest
from symbolic_patch.solve.boxes import box_at_zero, fading_vectors
from symbolic_patch.solve.branch import exp_of
from symbolic_patch.solve.expansion import Expansion
from symbolic_patch.system.charts import Start
from symbolic_patch.system.system import working


def first_span(search: Search, high: Rate) -> Span | None:
    """A series in ε if the laws are analytic at x(0), else a box."""
    problem, effort = search.problem, search.effort

    def expand(bits: int, unit: fmpq) -> Expansion:
        with working(problem, bits) as system:
            chart = Start(system)
            found = Expansion(chart, chart.origin().terms, fmpq(0), unit, effort.order)
            found.factor()
            return found.expand()

    unit = lowest(exp_of(search.branch.log_balance), high and high / USED)
    assert unit is not None
    for bits in effort.precisions_from(effort.bits)[:2]:
        if span := _widest(search, partial(expand, bits), unit):
            with working(problem, bits):
                x = np.polyval(span.piece.terms[::-1], float(REACH))
            if span.high is not None and (x > 0).all():
                search.branch.remember(span.high, x)
            return span.within(fmpq(0), high)
    return _first_box(search, high)


def _first_box(search: Search, high: Rate) -> Span | None:
    """The largest box that shows which way T leaves T(0); failing that, a fairly small one."""
    fallback = None
    with working(search.problem, BOX_BITS) as system:
        for halvings in range(4, 40, 3):
            box, rate = box_at_zero(system, 2.0**-halvings)
            with suppress(ArithmeticError):
                require(rate > 0)
                piece = Piece(BOX, fmpq(0), lowest(shortened(rate), high), BOX_BITS, box)
                span = confirm(search.problem, piece)
                if span.departure and (span.trend or not search.wants_slopes):
                    return span
                if not (fallback and fallback.departure) and (span.departure or halvings < 14):
                    fallback = span
    return fallback


def last_span(search: Search, here: fmpq, bits: int) -> Span | None:
    """A series in 1/ε that comes as close to `here` as it can, or a bound on a fading total."""
    problem = search.problem

    def expand(unit: fmpq) -> Expansion:
        with working(problem, bits) as system:
            return search.trial_branch().at(system, None).series(unit, search.effort.order)

    can_fade = problem.fading_power is not None
    is_sustained = problem.has_kernel and not (can_fade and search.mixing_sign in (0, -1))
    if is_sustained and (span := _widest(search, expand, 1 / (here * USED))):
        return span
    with suppress(ArithmeticError):
        for vector in fading_vectors(search.branch, here, BOX_BITS) if can_fade else ():
            with suppress(ArithmeticError):
                span = confirm(problem, Piece(FADING, here, None, BOX_BITS, vector))
                return span if span.polynomial[0] < search.level else None
    return None


def _widest(search: Search, expand: Callable[[fmpq], Expansion], unit: fmpq) -> Span | None:
    """The widest piece around ε = 0 or 1/ε = 0 that can be confirmed, up to a width of `unit`."""
    with suppress(ArithmeticError):
        for _ in range(8):
            found = expand(unit)
            with np.errstate(all="ignore"):
                sizes = np.abs(found.terms / np.abs(found.terms[0]).sum()).astype(float)
            if np.isfinite(sizes).all():
                break
            unit /= 2**50
        # The last terms show the radius of convergence.
        growth = (sizes[-1].max() / sizes[:2].max()) ** (1 / search.effort.order)
        require(math.isfinite(growth))
        width = unit * shortened(min(1.0, search.effort.width / (growth or 1e-9)))
        for attempt in range(16):
            reach = width * REACH
            ends = (fmpq(0), reach) if isinstance(found.chart, Start) else (1 / reach, None)
            with suppress(ArithmeticError):
                return confirm(search.problem, piece_of(found, width, *ends))
            width /= 2 ** (1 + attempt // 2)
    return None
