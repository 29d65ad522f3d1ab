"""Proposes upper and lower solutions, for the ranges where the branch is not analytic."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import sympy
from flint import arb, fmpq

from symbolic_patch.arithmetic.backends import Array, Balls
from symbolic_patch.arithmetic.constants import midpoint
from symbolic_patch.arithmetic.disc import Disc
from symbolic_patch.solve.branch import Branch, exp_of, from_above
from symbolic_patch.solve.expansion import Expansion
from symbolic_patch.system.charts import Direct, Linear
from symbolic_patch.system.system import System, working


def box_at_zero(system: System, share: float) -> tuple[Array, fmpq]:
    """A box of this relative size around x(0), and a rate up to which it should hold."""
    problem, start = system.problem, system.start
    radius = np.where(problem.is_empty, min(start[~problem.is_empty], key=arb.mid), start) * share
    radius[problem.is_clipped] = arb(0)
    box = system.numbers.mid(
        np.array([np.where(problem.is_empty, start, start - radius), start + radius])
    )
    rates = []
    for x in box:
        room = np.abs(system.values(problem.reaction, x) / system.migration(x))
        rates += [value.mid() for value in room[x > 0] if value > 0]
    return box, midpoint(min(rates, default=arb(0)) / 2)


class _Envelope(Direct):
    """The most (`side` 1) or the least (−1) growth over a range of rates, with a margin."""

    def __init__(self, system: System, ratio: float, side: int) -> None:
        super().__init__(system)
        # Over the range, the reaction counts for 1 ∓ `ratio` times as much as at the centre.
        self._ratio, self._margin = (system.number(side * ratio * k) for k in (1.02, 2.0**-16))

    def _extra(self, u: Any, reaction: Any, flux: Any, parameter: Any) -> Any:
        sign = self.system.reaction(self.populations(u)).sign()
        loss = Disc(self.numbers, -self.system.matrix.diagonal[None])
        return reaction * sign * self._ratio + flux * self.rate(parameter) * loss * self._margin

    def residual(self, u: Any, parameter: Any) -> Any:
        system, x = self.system, self.populations(u)
        extra = self._extra(u, system.reaction(x), system.flux.value(x), parameter)
        return super().residual(u, parameter) + extra

    def derivative(self, u: Any, parameter: Any) -> Linear:
        linear, (reaction, flux) = super().derivative(u, parameter), self.slopes(u)
        return linear._replace(diagonal=linear.diagonal + self._extra(u, reaction, flux, parameter))


def boxes_between(
    branch: Branch, system: System, low: fmpq, high: fmpq, ceiling: arb
) -> Iterator[Array]:
    """Pairs of a lower and an upper solution for a range of rates, the best first.

    If the upper one sums to less than `ceiling`, 0 is good enough for the lower one.
    """
    centre = (1 / low + 1 / high) / 2

    def solution(side: int, guess: Array) -> Array:
        chart = _Envelope(system, float((high - low) / (high + low)), side)
        return Expansion(chart, guess, centre, fmpq(0), 0).settle().populations()[0]

    near = branch.nearest(low, system)[1]
    near = np.where(near > 0, near, near.max())
    upper = solution(1, from_above(system, near) if branch.problem.is_unique else near)
    if not arb(upper.sum()) < ceiling:
        with suppress(ArithmeticError):
            lower = solution(-1, np.where(upper > 0, upper, upper.max()))
            yield Balls.mid(np.abs(np.array([lower, upper])))
    yield Balls.mid(np.abs(np.array([system.numbers.zeros(system.size), upper])))


def fading_vectors(branch: Branch, rate: fmpq, bits: int) -> Iterator[Array]:
    """Limits of x·ε^q under slightly faster growth, which makes them strict upper solutions."""
    problem = branch.problem
    with working(problem, bits) as system:
        found = branch.at(system, rate)
        guess = found.terms[0] if isinstance(found.chart, Direct) else found.populations()[0]
        scale = arb(rate) ** system.numbers.column([problem.fading_power])[0]
        guess = np.where(guess > 0, guess * scale, guess)
    for margin in (6, 20, 60):
        extra = sympy.Rational(1, 2**margin)
        faster = problem.with_rates([r + (abs(r) or 1) * extra for r in problem.initial_growth], 0)
        try:
            with working(faster, bits) as system:
                vector = (
                    Branch(faster).settle(system, exp_of(0), guess, [Direct.name]).populations()
                )
        except ArithmeticError:
            continue
        yield system.numbers.mid(vector)
