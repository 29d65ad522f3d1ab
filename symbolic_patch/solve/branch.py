"""Continuation: an approximate equilibrium at any rate, from the nearest one that is known."""

import math
from contextlib import suppress
from copy import copy
from functools import cached_property

import numpy as np
from flint import arb, fmpq

from symbolic_patch.arithmetic.backends import Array, Balls
from symbolic_patch.arithmetic.constants import midpoint
from symbolic_patch.arithmetic.jet import Tape
from symbolic_patch.solve.expansion import FROM_AFAR, FROM_NEARBY, Expansion, NoConvergence
from symbolic_patch.solve.linear import factor
from symbolic_patch.system.charts import Chart, Direct, Flow, Linear, Ray, chart_named
from symbolic_patch.system.problem import Problem
from symbolic_patch.system.system import System, working

_STEPS = 400


def log_of(number: fmpq) -> float:
    return math.log(int(number.p)) - math.log(int(number.q))


def exp_of(exponent: float) -> fmpq:
    return midpoint(arb(exponent).exp())


class Branch:
    """The equilibria of one problem found so far."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._known: dict[float, Array] = {}

    @cached_property
    def quickest_bits(self) -> int:
        """53, for doubles, unless the model's numbers come close to the ends of their range."""
        with working(self.problem, 53) as system:
            start = system.start[~self.problem.is_empty].astype(float)
            sizes = np.abs(np.concatenate([system.matrix.values, start]))
        return 53 if ((sizes > 1e-120) & (sizes < 1e120)).all() else 64

    @cached_property
    def log_balance(self) -> float:
        """log of the rate at which migration is about as fast as growth."""
        with working(self.problem, self.quickest_bits) as system:
            x = self._rough_start(system, 1.0)
            growth = np.abs(system.values(self.problem.reaction, 2 * x)).sum()
            flow = np.abs(system.values(lambda _: self.problem.flux, x) * system.matrix.diagonal)
            balance = float((growth / flow.sum()).mid().log())
        return balance if math.isfinite(balance) else 0.0

    def _rough_start(self, system: System, share: float) -> Array:
        x = system.start.copy()
        x[self.problem.is_empty] = max(system.start, key=arb.mid) * share
        return x

    def copy(self) -> "Branch":
        """For trials that may stray onto another branch."""
        twin = copy(self)
        twin._known = dict(self._known)
        return twin

    def remember(self, rate: fmpq, x: Array) -> None:
        self._known[log_of(rate)] = x

    def nearest(self, rate: fmpq | None, system: System) -> tuple[float, Array]:
        """The log of the nearest rate with a known equilibrium, and that equilibrium."""
        if not self._known:
            self._begin(system)
        target = None if rate is None else log_of(rate)
        at = max(self._known) if target is None else min(self._known, key=lambda k: abs(k - target))
        return at, system.numbers.mid(self._known[at])

    def _begin(self, system: System) -> None:
        numbers = system.numbers
        x = numbers.mid(self._rough_start(system, 1e-3))
        for drop in (2, 5, 8, 12, 20, 40, 80) if self.problem.is_unique else (9, 5, 14, 25, 50):
            rate = exp_of(self.log_balance - drop)
            guess = _decoupled(system, rate, x) if self.problem.has_kinks else x
            with suppress(ArithmeticError):
                self.settle(system, rate, guess)
                return
        raise NoConvergence

    def chart(self, name: str, system: System, x: Array) -> Chart:
        return chart_named(name, system, int(np.argmax(x)))

    def _charts(self, rate: fmpq | None) -> list[str]:
        names = [] if rate is None else [Direct.name]
        if self.problem.has_kernel:
            is_fast = rate is None or log_of(rate) > self.log_balance + 7
            names.insert(0 if is_fast else 1, Ray.name)
        return names

    def settle(
        self, system: System, rate: fmpq | None, x: Array, charts: list[str] | None = None
    ) -> Expansion:
        """Newton's method from the populations x. A rate of None is ∞."""
        inverse = fmpq(0) if rate is None else 1 / rate
        steps = FROM_AFAR if self.problem.is_unique or not self._known else 2 * FROM_NEARBY
        for name in charts or self._charts(rate):
            with suppress(ArithmeticError):
                chart = self.chart(name, system, x)
                found = Expansion(chart, chart.unknown(x), inverse, fmpq(0), 0).settle(steps)
                if found.is_stable():
                    if rate is not None:
                        self.remember(rate, found.populations()[0])
                    return found
        raise NoConvergence

    def at(self, system: System, rate: fmpq | None) -> Expansion:
        """The equilibrium at a rate, reached in as many steps as Newton's method needs."""
        here, x = self.nearest(rate, system)
        if rate is None and self.problem.is_unique:
            with suppress(ArithmeticError):
                flux = Flow(system).unknown(x).sum(keepdims=True) * rough_kernel(system)
                spread = system.flux.preimage(Tape(system.numbers, 0).given(flux[None]))
                return self.settle(system, None, spread.terms[0])
        target = math.inf if rate is None else log_of(rate)
        # With several equilibria about, a long step could land on another branch.
        longest = math.inf if self.problem.is_unique else 0.5
        stride = longest
        for _ in range(_STEPS):
            goal = max(here, self.log_balance) + 30 if rate is None else target
            arrives = abs(goal - here) <= stride
            there = goal if arrives else here + math.copysign(stride, goal - here)
            try:
                found = self.settle(system, rate if arrives else exp_of(there), x)
            except ArithmeticError:
                if rate is not None and stride == math.inf:
                    with suppress(ArithmeticError):
                        return self.settle(system, rate, from_above(system, x), [Direct.name])
                stride = min(abs(there - here), 12) / 4
                if stride < 2e-3:
                    break
                continue
            if arrives:
                return found
            here, x, stride = there, found.populations()[0], min(2 * stride, longest)
            if rate is None and here > self.log_balance + 12:
                with suppress(ArithmeticError):
                    return self.settle(system, None, x)
                if here > self.log_balance + 100:
                    break
        raise NoConvergence


def from_above(system: System, x: Array) -> Array:
    """No source below its capacity. From there Newton's method converges for any concave law."""
    start = system.numbers.mid(system.start * (1 + 2.0**-10))
    return np.where(x < start, start, x)


def rough_kernel(system: System) -> Array:
    """The kernel of M, summing to 1, by one step of inverse iteration."""
    matrix, ones = system.matrix, system.numbers.zeros(system.size) + 1
    shift = matrix.diagonal * system.numbers.unit * 2**13
    kernel = factor(Linear(matrix, shift), ones).solve(-ones)
    return system.numbers.mid(kernel / kernel.sum())


def _decoupled(system: System, rate: fmpq, x: Array) -> Array:
    """Let each patch settle against its neighbours by bisection, which no kink can upset."""
    numbers: Balls = system.numbers
    matrix, scale = system.matrix, system.line(rate, fmpq(0)).terms[0]

    def evaluate(x: Array) -> tuple[Array, Array]:
        jet = Tape(numbers, 0).given(x[None])
        return system.reaction(jet).terms[0], system.flux.value(jet).terms[0]

    for _ in range(3):
        flux = evaluate(x)[1]
        inflow = matrix.dot(flux) - matrix.diagonal * flux
        low, high = x * 0.3, x * 2.3
        for _ in range(44):
            x = numbers.mid((low + high) / 2)
            growth, flux = evaluate(x)
            rises = growth + scale * (inflow + matrix.diagonal * flux) > 0
            low, high = np.where(rises, x, low), np.where(rises, high, x)
    return x
