"""Tests a claimed value on the model's own equations, in mpmath, with no derivation involved.

The rates 0 and ∞ are stood in for by 1e∓150, and a threshold is tested on either side of it.
"""

from typing import Any

import mpmath
import sympy
from mpmath import mpf

from symbolic_patch.analysis.balls import populations
from symbolic_patch.ledger.check.verdict import midpoint
from symbolic_patch.model.model import Model
from symbolic_patch.syntax.symbols import POPULATION

AGREEING_DIGITS = 60
MAX_PATCHES = 12
_WORKING_DIGITS, _EXTREME, _START_BITS = 450, 150, 600
QUANTITIES = (
    "populations_at_zero",
    "populations_at_infinity",
    "total_at_zero",
    "total_at_infinity",
    "gain_at_infinity",
    "slope_at_zero",
    "threshold",
    "thresholds",
    "peak_rate",
    "peak_total",
    "extinction_rate",
    "delta",
    "shares",
)


def agrees(model: Model, name: str, index: int, claimed: Any, peak_rate: Any = None) -> bool:
    """Whether the equations bear out `claimed`. False also if Newton's method fails on them."""
    with mpmath.workdps(_WORKING_DIGITS):
        try:
            return _Equations(model).bear_out(name, index, claimed, peak_rate)
        except (ArithmeticError, ValueError, TypeError):
            return False


class _Equations:
    def __init__(self, model: Model) -> None:
        self.model = model
        xs, rate = [sympy.Dummy() for _ in model.patches], sympy.Dummy()
        sides = [f.xreplace({POPULATION: x}) for f, x in zip(model.growth, xs, strict=True)]
        for k, (source, target, gamma) in enumerate(model.network.arcs):
            if model.theta is None:
                flow = rate * gamma * model.flux.xreplace({POPULATION: xs[source]})
                sides[source] -= flow
            else:
                flow = rate * gamma * xs[target] * (xs[source] - model.theta[k] * xs[target])
            sides[target] += flow
        signed = {"spow": lambda base, power: mpmath.sign(base) * abs(base) ** power}
        self.sides = sympy.lambdify([rate, *xs], sides, [signed, "mpmath"])

    def jacobian(self, rate: mpf, x: list[mpf]) -> mpmath.matrix:
        step = mpf(10) ** (-_WORKING_DIGITS // 2)
        here, size = mpmath.matrix(self.sides(rate, *x)), len(x)
        moved = ([v + step * (i == j) for i, v in enumerate(x)] for j in range(size))
        return mpmath.matrix(
            [list((mpmath.matrix(self.sides(rate, *y)) - here) / step) for y in moved]
        ).T

    def solve(self, rate: mpf, near: Any) -> list[mpf]:
        """The equilibrium at `rate`, by Newton's method from the one at the rate `near`."""
        x = [
            midpoint(ball)
            for ball in populations(self.model, near, _START_BITS if rate > 1e100 else 100)
        ]
        for _ in range(12):
            step = mpmath.lu_solve(self.jacobian(rate, x), self.sides(rate, *x))
            x = [v - change for v, change in zip(x, step, strict=True)]
            if mpmath.norm(step) < mpf(10) ** (-2 * _EXTREME + 50):
                return x
        raise ArithmeticError

    def bear_out(self, name: str, index: int, claimed: mpf, peak_rate: Any) -> bool:
        tiny, tolerance = mpf(10) ** -_EXTREME, mpf(10) ** -AGREEING_DIGITS
        if name in ("threshold", "thresholds", "peak_rate", "extinction_rate"):
            around = [claimed * (1 + side * tolerance) for side in (-1, 0, 1)]
            if name == "extinction_rate":
                zeros = [mpf(0)] * self.model.size
                return (
                    mpmath.det(self.jacobian(around[0], zeros))
                    * mpmath.det(self.jacobian(around[2], zeros))
                    < 0
                )
            before, at, after = (sum(self.solve(rate, _rational(claimed))) for rate in around)
            if name == "peak_rate":
                return before < at > after
            level = sum(self.solve(mpf(0), 0))
            return (before - level) * (after - level) < 0
        if name in ("delta", "shares"):
            minors = [self._minor(i) for i in range(self.model.size)]
            value = minors[index] / (sum(minors) if name == "shares" else 1)
        elif name == "peak_total":
            value = sum(self.solve(peak_rate, _rational(peak_rate)))
        elif name == "slope_at_zero":
            value = (sum(self.solve(tiny, 0)) - sum(self.solve(mpf(0), 0))) / tiny
        else:
            x = (
                self.solve(1 / tiny, sympy.oo)
                if name.endswith("infinity")
                else self.solve(mpf(0), 0)
            )
            value = x[index] if name.startswith("populations") else sum(x)
            value -= sum(self.solve(mpf(0), 0)) if name == "gain_at_infinity" else 0
        return abs(value - claimed) <= tolerance * abs(claimed) + tolerance**2

    def _minor(self, index: int) -> mpf:
        rest = (-self.model.network.matrix()).minor_submatrix(index, index)
        return mpmath.det(mpmath.matrix(rest.evalf(_WORKING_DIGITS).tolist()))


def _rational(value: mpf) -> sympy.Rational:
    return sympy.Rational(float(value))
