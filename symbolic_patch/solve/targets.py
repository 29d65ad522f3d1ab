"""Moves along the branch to special rates: a given total, an extremum, extinction, a fold."""

import math
from collections.abc import Sequence

import numpy as np
import sympy
from flint import arb, fmpq

from symbolic_patch.arithmetic.constants import midpoint
from symbolic_patch.model.hypotheses import Group
from symbolic_patch.solve.branch import exp_of
from symbolic_patch.solve.expansion import Expansion, NoConvergence
from symbolic_patch.solve.linear import ROUGH_BITS, factor
from symbolic_patch.syntax.symbols import POPULATION
from symbolic_patch.system.charts import Linear, Ray
from symbolic_patch.system.system import System


def home_in(
    expansions: Sequence[Expansion],
    level: arb,
    limits: tuple[fmpq, fmpq | None],
    goal: int,
) -> None:
    """Move expansions of order d + 1, within `limits` of s, to where a d-th derivative vanishes.

    The function is the first total minus the others and minus `level`. `goal` is in bits.
    """
    first = expansions[0]
    order, precision = len(first.terms) - 1, first.numbers.bits
    for count in range(40 + precision // ROUGH_BITS):
        is_accurate = True
        for expansion in expansions:
            if count % 6 == 0 or not expansion.solver.is_rough:
                expansion.factor()
            # Term k counts for less on a narrow piece, by a factor 2^(−k·goal).
            for k in range(order + 1):
                bits, needed = expansion.correct(k), (order - k) * goal
                is_accurate &= bits > (
                    needed - ROUGH_BITS if expansion.solver.is_rough else needed / 2
                )
        totals = [expansion.populations()[-2:].sum(axis=1) for expansion in expansions]
        value, slope = map(arb, totals[0] - sum(totals[1:]))
        step = ((level if order == 1 else 0) - value) / (order * slope) * first.width / first.centre
        if not step.mid().is_finite():
            break
        centre = midpoint(first.centre * (1 + step.mid()))
        if centre <= limits[0]:
            centre = (first.centre + limits[0]) / 2
        elif limits[1] is not None and centre >= limits[1]:
            centre = (first.centre + limits[1]) / 2
        for expansion in expansions:
            expansion.move(centre)
        # A move leaves an error of the step to the power order + 1, and so does the next step.
        is_rough = any(expansion.solver.is_rough for expansion in expansions)
        enough = goal - ROUGH_BITS if is_rough else goal * order // (order + 1) + 8
        if count and is_accurate and abs(step.mid()) < arb(2) ** -enough:
            return
    raise NoConvergence


def near_extinction(system: System, log_start: float) -> Expansion:
    """A ray of order 1 close to the rate at which a linearised problem dies out."""
    numbers = system.numbers
    ones, rates = numbers.zeros(system.size) + 1, numbers.mid(system.values(_at_zero))

    def witness(log_rate: float) -> np.ndarray | None:
        """A positive vector, if the population dies out at this rate."""
        inverse = system.line(exp_of(-log_rate), fmpq(0)).terms[0]
        try:
            vector = factor(Linear(system.matrix, rates * inverse), ones).solve(-ones)
        except ArithmeticError:
            return None
        return vector if (vector > 0).all() else None

    low, high, stride, best = -math.inf, math.inf, 1.0, None
    at = log_start
    while high - low > 1e-5:
        if stride > 5000:
            raise NoConvergence
        if (vector := witness(at)) is None:
            low = at
        else:
            high, best = at, vector
        stride *= 2 if math.isinf(high - low) else 1
        at = low + stride if math.isinf(high) else max((low + high) / 2, high - stride)
    assert best is not None
    chart = Ray(system, int(np.argmax(best.astype(float))))
    guess = chart.unknown(best)
    guess[chart.pivot] = numbers.zero
    inverse = exp_of(-high)
    return Expansion(chart, guess, inverse, inverse, 1).settle().expand()


def _at_zero(group: Group) -> sympy.Expr:
    return group.per_capita.xreplace({POPULATION: sympy.S.Zero})


def fold_near(found: Expansion, goal: int) -> fmpq:
    """The s at which the branch turns back, from an equilibrium just before it.

    There u = u* + a·√(s − s*), so the first two Taylor terms give the distance.
    """
    chart, centre, guess = found.chart, found.centre, found.terms[0]
    before = None
    for _ in range(200):
        terms = Expansion(chart, guess, centre, centre, 2).settle().expand().terms
        fastest = int(np.argmax(np.abs(terms[1] / terms[0]).astype(float)))
        distance = (-terms[1, fastest] / (4 * terms[2, fastest])).mid()
        if not 0 < distance < (0.01 if before is None else before / 2):
            break
        if distance < arb(2) ** -goal:
            return midpoint(centre * (1 - distance))
        kept = (distance.root(4)).min(0.25).mid()
        centre, before = midpoint(centre * (1 - distance * (1 - kept))), distance
        guess = terms[0] - 2 * distance * terms[1] * (1 - kept.sqrt())
    raise NoConvergence
