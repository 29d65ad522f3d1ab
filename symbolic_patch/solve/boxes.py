"""Proposes upper and lower solutions, for the ranges where the branch is not analytic."""

from collections.abc import Iterator

import numpy as np
import sympy
from flint import arb, fmpq

from symbolic_patch.arithmetic.backends import Array
from symbolic_patch.arithmetic.constants import midpoint
from symbolic_patch.solve.branch import Branch, exp_of
from symbolic_patch.solve.expansion import Expansion
from symbolic_patch.system.charts import Direct
from symbolic_patch.system.system import System, working


def _box(system: System, centre: Array, radius: Array) -> Array:
    ends = system.numbers.mid(np.array([centre - radius, centre + radius]))
    return np.where(ends > 0, ends, arb(0))


def box_at_zero(system: System, share: float) -> tuple[Array, fmpq]:
    """A box of this relative size around x(0), and a rate up to which it should hold."""
    problem, start = system.problem, system.start
    radius = np.where(problem.is_empty, min(start[~problem.is_empty], key=arb.mid), start) * share
    radius[problem.is_clipped] = arb(0)
    box = _box(system, start, radius)
    rates = []
    for x in box:
        room = np.abs(system.values(problem.reaction, x) / system.migration(x))
        rates += [value.mid() for value in room[x > 0] if value > 0]
    return box, midpoint(min(rates, default=arb(0)) / 2)


def boxes_from(branch: Branch, system: System, low: fmpq, high: fmpq) -> Iterator[Array]:
    """Ever larger boxes around the equilibrium at `low`, for the rates up to `high`."""
    chart = Direct(system)
    found = branch.at(system, low)
    guess = found.terms if isinstance(found.chart, Direct) else found.populations()
    found = Expansion(chart, guess, 1 / low, fmpq(0), 0).settle()
    moved = np.abs(system.migration(found.populations()[0]))
    radius = -found.solver.solve((moved + moved.sum() / 1000 / len(moved)) * arb(high - low))
    for doubling in range(1, 12):
        box = _box(system, found.terms[0], radius * 2**doubling)
        yield box
        # Just before extinction only an upper solution exists.
        yield np.array([system.numbers.zeros(system.size), box[1]])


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
