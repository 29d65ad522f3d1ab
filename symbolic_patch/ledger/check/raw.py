"""Tests a claimed value on the model's own equations, in mpmath, with no derivation involved.

The rates 0 and ∞ are stood in for by 1e∓150, and a threshold is tested on either side of it.
"""

from functools import cached_property
from typing import Any

import mpmath
import sympy
from mpmath import mpf

from symbolic_patch.analysis.balls import populations
from symbolic_patch.arithmetic.constants import to_mpf
from symbolic_patch.model.model import Model
from symbolic_patch.syntax.symbols import POPULATION

AGREEING_DIGITS = 60
MAX_PATCHES = 12
_WORKING_DIGITS, _EXTREME, _NEWTON_STEPS = 450, 150, 14
_RATES = ("threshold", "thresholds", "peak_rate", "extinction_rate")
_LIMITS = ("populations_at_zero", "populations_at_infinity", "total_at_zero", "total_at_infinity")
QUANTITIES = (
    *_RATES,
    *_LIMITS,
    "gain_at_infinity",
    "slope_at_zero",
    "peak_total",
    "delta",
    "shares",
)


def agrees(model: Model, name: str, index: int, claimed: mpf, peak_rate: Any = None) -> bool | None:
    """Whether the equations bear out `claimed`; None if Newton's method fails on them."""
    with mpmath.workdps(_WORKING_DIGITS):
        try:
            equations = _Equations(model)
            if name in _RATES:
                return equations.brackets(name, claimed)
            if name == "peak_total" and not equations.brackets("peak_rate", peak_rate):
                return None
            error = abs(equations.value(name, index, peak_rate) - claimed)
        except (ArithmeticError, ValueError, TypeError):
            return None
        return error * 10**AGREEING_DIGITS <= abs(claimed) + mpf(10) ** -AGREEING_DIGITS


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

    def solve(self, rate: mpf, start: list[mpf]) -> list[mpf]:
        x = start
        for _ in range(_NEWTON_STEPS):
            step = mpmath.lu_solve(self.jacobian(rate, x), self.sides(rate, *x))
            x = [v - change for v, change in zip(x, step, strict=True)]
            if mpmath.norm(step) < mpf(10) ** (50 - 2 * _EXTREME):
                return x
        raise ArithmeticError

    def start(self, rate: Any) -> list[mpf]:
        """A rough equilibrium, so that Newton's method finds the attracting one."""
        near = sympy.oo if rate == mpmath.inf else sympy.Rational(float(rate))
        return [to_mpf(ball) for ball in populations(self.model, near, 40)]

    @cached_property
    def isolated(self) -> list[mpf]:
        return self.solve(mpf(0), self.start(0))

    def brackets(self, name: str, rate: mpf) -> bool:
        """Whether the event happens between two rates very near this one."""
        around = [rate * (1 + side * mpf(10) ** -AGREEING_DIGITS) for side in (-1, 0, 1)]
        if name == "extinction_rate":
            empty = [mpf(0)] * self.model.size
            before, _, after = (mpmath.det(self.jacobian(near, empty)) for near in around)
            return before * after < 0
        x = self.solve(rate, self.start(rate))
        before, at, after = (sum(self.solve(near, x)) - sum(self.isolated) for near in around)
        return before < at > after if name == "peak_rate" else before * after < 0

    def value(self, name: str, index: int, peak_rate: mpf) -> mpf:
        tiny = mpf(10) ** -_EXTREME
        if name in ("delta", "shares"):
            matrix = -self.model.network.matrix().evalf(_WORKING_DIGITS)
            rests = (matrix.minor_submatrix(i, i).tolist() for i in range(self.model.size))
            minors = [mpmath.det(mpmath.matrix(rest)) for rest in rests]
            return minors[index] / (sum(minors) if name == "shares" else 1)
        if name == "peak_total":
            return sum(self.solve(peak_rate, self.start(peak_rate)))
        if name == "slope_at_zero":
            return (sum(self.solve(tiny, self.isolated)) - sum(self.isolated)) / tiny
        x = self.isolated if "zero" in name else self.solve(1 / tiny, self.start(mpmath.inf))
        if name == "gain_at_infinity":
            return sum(x) - sum(self.isolated)
        return x[index] if name.startswith("populations") else sum(x)
