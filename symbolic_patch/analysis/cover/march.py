"""One pass over a range of rates, from the low end up."""

import math

from flint import fmpq

from symbolic_patch.analysis.cover.ends import first_span, last_span
from symbolic_patch.analysis.cover.middle import Stepper
from symbolic_patch.analysis.cover.search import Search
from symbolic_patch.analysis.results import Progress
from symbolic_patch.prove.span import Rate, Span, is_below, lowest
from symbolic_patch.solve.branch import exp_of, log_of


def cover(
    search: Search,
    low: fmpq,
    high: Rate,
    *,
    is_fatal: bool = False,
    progress: Progress | None = None,
) -> list[Span]:
    """Adjoining spans from `low` towards `high`; it stops short where it finds no piece.

    `is_fatal` says that `high` is just past the rate of extinction.
    """
    problem, balance, stepper = search.problem, search.branch.log_balance, Stepper(search)
    spans, here = [], low or lowest(exp_of(balance - 14), high)
    if low == 0 and (first := first_span(search, high)):
        spans, here = [first], first.high
    tail, next_try = None, balance
    for _ in range(200 + search.effort.max_bits * (5 if problem.has_kinks else 1) // 2):
        if here is None or not is_below(here, high):
            break
        if high is None and tail is None and log_of(here) >= next_try:
            if log_of(here) > balance + _horizon(search):
                break
            tail, next_try = last_span(search, here, stepper.bits), log_of(here) + 3
        if tail and tail.low <= here:
            if search.joins(spans[-1] if spans else None, tail, here):
                return [*spans, tail.within(here, None)]
            tail = None
        if progress:
            progress(f"proving at ε = {math.exp(min(log_of(here), 700)):.3g}")
        is_rough = problem.has_kinks or (is_fatal and is_below(high, 2 * here))
        if not (span := stepper.step(here, tail.low if tail else high, spans, is_rough)):
            break
        spans.append(span)
        here = span.high
    return spans


def _horizon(search: Search) -> int:
    """How far, in log ε past the balance of growth and migration, a last piece is looked for."""
    if search.mixing_sign == 0:
        # On the edge of extinction, only a regular ray can show how the total fades.
        return 12 if search.problem.can_die_out else 2
    return 40 + (search.effort.max_bits // 16 if search.mixing_sign == 1 else 0)
