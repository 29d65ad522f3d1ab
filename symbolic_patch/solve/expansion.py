"""Newton's method and Taylor series for the branch of equilibria, in any chart."""

import math

import numpy as np
from flint import arb, fmpq

from symbolic_patch.arithmetic.backends import Array
from symbolic_patch.arithmetic.jet import Tape
from symbolic_patch.solve.linear import ROUGH_BITS, Solver, factor
from symbolic_patch.system.charts import Chart, chart_named
from symbolic_patch.system.system import System

# How many Newton steps a good and a poor guess may take.
FROM_NEARBY, FROM_AFAR = 8, 60


class NoConvergence(ArithmeticError):
    """Newton's method did not reach a stable equilibrium from this guess."""


def correct_bits(step: Array, sizes: Array) -> float:
    """−log2 of the largest relative step; NaN if a step is not finite."""
    ratios = step / sizes
    largest = float(np.abs(ratios.astype(float)).max())
    if ratios.dtype == object and largest < 1e-300:
        bound = max(ratio.abs_upper() for ratio in ratios)
        return float(-bound.log_base(2)) if bound > 0 else math.inf
    return math.inf if largest == 0 else -math.log2(largest) if largest < math.inf else math.nan


class Expansion:
    """u(τ) = Σ terms[k]·τ^k, at the parameter centre + width·τ."""

    def __init__(self, chart: Chart, guess: Array, centre: fmpq, width: fmpq, order: int) -> None:
        self.chart, self.numbers, self.centre, self.width = chart, chart.numbers, centre, width
        self._tape = Tape(self.numbers, order)
        self._unknown = self._tape.given(self.numbers.mid(np.atleast_2d(guess)))
        self._parameter = self._tape.given(chart.system.line(centre, width).terms)
        self._residual = chart.residual(self._unknown, self._parameter)
        self.terms = self._unknown.terms
        self.solver: Solver

    def in_system(self, system: System) -> "Expansion":
        """The same polynomial, as a guess at another precision."""
        chart = chart_named(self.chart.name, system, self.chart.pivot)
        return Expansion(chart, self.terms, self.centre, self.width, len(self.terms) - 1)

    def sizes(self) -> Array:
        """What a change in each unknown is measured against."""
        sizes, signed = np.abs(self.terms[0]), self.chart.is_signed
        if signed.any():
            sizes[signed] += self.chart.system.typical * 2.0**-12
        return self.numbers.up(sizes)

    def factor(self) -> None:
        tape = Tape(self.numbers, 0)
        linear = self.chart.derivative(tape.given(self.terms), tape.given(self._parameter.terms))
        self.solver = factor(linear.constant_terms(), self.sizes())

    def correct(self, k: int, damping: float = 1.0) -> float:
        """One Newton step for term k, given the lower ones. Returns `correct_bits` of the step."""
        if k:
            self._tape.run(k)
        step = self.solver.solve(self._residual.terms[k])
        old = self.terms[k]
        new = old - (step if damping == 1 else step * damping)
        if k == 0 and (lost := ~(new > 0) & ~self.chart.is_signed).any():
            # An unknown that should be positive falls at most to a tenth, or to rounding noise.
            overshoot = np.abs(new) + old * 2.0**-50
            new = np.where(lost, np.where(overshoot < old / 10, overshoot, old / 10), new)
        bits = correct_bits(step, self.sizes())
        self.terms[k] = self.numbers.mid(new)
        self._tape.run(k)
        return bits

    def is_settled(self, bits: float) -> bool:
        """Whether a step of this size leaves an error near the working precision."""
        precision = self.numbers.bits
        return bits > (precision - ROUGH_BITS if self.solver.is_rough else precision / 2 + 3)

    def settle(self, steps: int = FROM_AFAR) -> "Expansion":
        """Find the equilibrium at the centre; give up if it is not close after `steps` steps."""
        bits, damping = 0.0, 1.0
        for count in range(steps + 8 + self.numbers.bits // ROUGH_BITS):
            if count == 0 or bits < 40 or not self.solver.is_rough:
                self.factor()
            bits, before = self.correct(0, damping), bits
            if math.isnan(bits) or (count > steps and bits < 8):
                break
            has_stalled = count > 0 and bits < before + 0.2
            if self.is_settled(bits) or (has_stalled and bits > self.numbers.bits / 3):
                return self
            # Next to a vertical tangent of the law, full steps jump to and fro.
            damping = 0.5 if has_stalled and self.chart.system.problem.has_kinks else 1.0
        raise NoConvergence

    def expand(self) -> "Expansion":
        """Find the higher terms, once the first is right and the derivative is factored."""
        for k in range(1, len(self.terms)):
            for _ in range(1 + self.numbers.bits // ROUGH_BITS):
                bits = self.correct(k)
                if not self.solver.is_rough or self.is_settled(bits):
                    break
        return self

    def series(self, width: fmpq, order: int) -> "Expansion":
        """A longer expansion around the same settled equilibrium."""
        longer = Expansion(self.chart, self.terms[:1], self.centre, width, order)
        longer.solver = self.solver
        return longer.expand()

    def is_stable(self) -> bool:
        """Minus the derivative is an M-matrix, and the population is there."""
        sizes, pivot = self.sizes(), self.chart.pivot
        if pivot is None:
            return bool((self.solver.solve(sizes) < 0).all())
        unit = self.numbers.zeros(len(sizes))
        unit[pivot] += 1
        # On the edge of extinction, fast mixing leaves exactly nothing.
        is_there = self.terms[0, pivot] > 0 or (self.chart.is_signed[pivot] and not self.centre)
        return bool(is_there and self.solver.solve(unit)[pivot] < 0)

    def populations(self) -> Array:
        tape = Tape(self.numbers, len(self.terms) - 1)
        x = self.chart.populations(tape.given(self.terms))
        tape.run_all()
        return x.terms

    def move(self, centre: fmpq) -> None:
        """Re-expand the polynomial around a nearby centre."""
        (shift,) = self.numbers.mid(np.array([arb((centre - self.centre) / self.width)]))
        order = len(self.terms) - 1
        for done in range(order):
            for k in range(order - 1, done - 1, -1):
                self.terms[k] = self.numbers.mid(self.terms[k] + self.terms[k + 1] * shift)
        self.centre = centre
        self._parameter.terms[0] = self.chart.system.line(centre, self.width).terms[0]
        self._tape.run(0)

    def narrowed(self, width: fmpq) -> Array:
        """The terms for another width."""
        ratio = arb(width / self.width) if self.width else arb(0)
        powers = self.numbers.mid(np.array([ratio**k for k in range(len(self.terms))]))
        return self.numbers.mid(self.terms * powers[:, None])
