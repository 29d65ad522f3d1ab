"""Balls of analytic functions on the unit disc.

The norm of Σ a_k·τ^k is Σ|a_k|. It bounds the function on |τ| ≤ 1, and ‖uv‖ ≤ ‖u‖·‖v‖.
Every operation returns a ball that contains the result for all members of its operands; where
that cannot be shown, it raises `NotAnalytic` or leaves NaN, which fails every later comparison.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from symbolic_patch.arithmetic.backends import Array, Balls
from symbolic_patch.arithmetic.jet import Jet, Tape


class NotAnalytic(ArithmeticError):
    """The ball comes too close to a pole, a branch point or a kink."""


def _require(condition: Array) -> None:
    if not condition.all():
        raise NotAnalytic


class Disc:
    """Entry i holds the functions within `radius[i]` of the polynomial `terms[:, i]`."""

    def __init__(self, numbers: Balls, terms: Array, radius: Any = None) -> None:
        self.numbers = numbers
        self.terms = terms
        self.radius = numbers.zeros(terms.shape[1]) if radius is None else radius

    @classmethod
    def of_balls(cls, numbers: Balls, balls: Array) -> "Disc":
        """The constants in these balls."""
        middle, radius = numbers.enclose(balls)
        return cls(numbers, middle[None], radius)

    def constant(self, values: Array) -> "Disc":
        """Exactly these constants."""
        return Disc(self.numbers, values[None])

    def lift(self, constant: "Disc") -> "Disc":
        return constant + self.constant(self.numbers.zeros(self.terms.shape[1]))

    @cached_property
    def _size(self) -> Array:
        return np.abs(self.terms[0]) if len(self.terms) == 1 else np.abs(self.terms).sum(axis=0)

    def norm(self) -> Array:
        return self.numbers.up(self._size + self.radius)

    def spread(self) -> Array:
        """A bound on the distance from the constant term."""
        return self.numbers.up(np.abs(self.terms[1:]).sum(axis=0) + self.radius)

    def upper(self) -> Array:
        """The constant term plus the spread: a bound from above on the values at real τ."""
        return self.terms[0] + self._margin()

    def lower(self) -> Array:
        return self.terms[0] - self._margin()

    def _margin(self) -> Array:
        slack = self.numbers.slack
        return self.spread() + 2 * slack * self.norm() if slack else self.spread()

    def widened(self, extra: Array) -> "Disc":
        return Disc(self.numbers, self.terms, self.numbers.up(self.radius + extra))

    def blurred(self, entries: Array) -> "Disc":
        """A larger ball in which the chosen entries can take any of their values at any τ."""
        if not entries.any():
            return self
        terms = self.terms.copy()
        terms[1:, entries] = self.numbers.zero
        return Disc(self.numbers, terms, np.where(entries, self.spread(), self.radius))

    def _rounded(self, terms: Array, radius: Any, rounding: Callable[[], Any]) -> "Disc":
        """A result whose terms, in doubles, are off by at most `rounding` units of slack."""
        if self.numbers.slack:
            radius = self.numbers.up(radius + rounding() * self.numbers.slack)
        return Disc(self.numbers, terms, radius)

    def __neg__(self) -> "Disc":
        return Disc(self.numbers, -self.terms, self.radius)

    def __sub__(self, other: "Disc") -> "Disc":
        return self + -other

    def __add__(self, other: "Disc") -> "Disc":
        short, long = sorted((self.terms, other.terms), key=len)
        terms = short + long[: len(short)]
        if len(long) > len(short):
            rest = long[len(short) :]
            terms = np.concatenate([terms, np.broadcast_to(rest, (len(rest), terms.shape[1]))])
        return self._rounded(terms, self.radius + other.radius, lambda: self._size + other._size)

    def __mul__(self, other: "Disc") -> "Disc":
        short, long = sorted((self.terms, other.terms), key=len)
        radius = self._size * other.radius + self.radius * (other._size + other.radius)
        terms = short[0] * long
        if len(short) > 1:
            terms = np.concatenate([terms, self.numbers.zeros(len(short) - 1, terms.shape[1])])
            for k in range(1, len(short)):
                terms[k : k + len(long)] += short[k] * long
            radius = radius + np.abs(terms[len(long) :]).sum(axis=0)
        return self._rounded(
            terms[: len(long)], radius, lambda: self._size * other._size * len(short)
        )

    def _guess(self, function: Callable[[Jet], Jet]) -> Array:
        """Approximate terms of function(self), for an error bound to be found afterwards."""
        tape = Tape(self.numbers, len(self.terms) - 1)
        result = function(tape.given(self.terms))
        tape.run_all()
        return self.numbers.mid(result.terms)

    def _euler(self) -> "Disc":
        """τ·d/dτ of the polynomial. Undoing it never raises the norm."""
        orders = np.arange(len(self.terms)).astype(self.terms.dtype)[:, None]
        zeros = self.numbers.zeros(self.terms.shape[1])
        return self._rounded(self.terms * orders, zeros, lambda: self._size * len(self.terms))

    def reciprocal(self) -> "Disc":
        guess = Disc(self.numbers, self._guess(Jet.reciprocal))
        defect = (self * guess - self.constant(self.numbers.zeros(1) + 1)).norm()
        _require(defect < 1)
        return guess.widened(guess.norm() * defect / (1 - defect))

    def log(self) -> "Disc":
        floor = self.lower()
        _require(floor > 0)
        terms = self._guess(Jet.log)
        terms[0], error = self.numbers.log(self.terms[0])
        guess, centre = Disc(self.numbers, terms), Disc(self.numbers, self.terms)
        # (log p − L)′ = (p′ − p·L′)/p, and ‖1/p‖ ≤ 1/floor.
        defect = (centre._euler() - centre * guess._euler()).norm()
        return guess.widened(error + (defect + self.radius) / floor)

    def exp(self) -> "Disc":
        terms = self._guess(Jet.exp)
        terms[0], error = self.numbers.exp(self.terms[0])
        guess, centre = Disc(self.numbers, terms), Disc(self.numbers, self.terms)
        # (E·e^−p)′ = (E′ − E·p′)·e^−p, and ‖e^±(p − p(0))‖ ≤ swing.
        defect = (guess._euler() - guess * centre._euler()).norm()
        swing = np.add(*self.numbers.exp(self.spread()))
        error = swing * (error + swing * defect)
        return guess.widened(error + (guess.norm() + error) * self.radius * swing)

    def atan(self) -> "Disc":
        slope = (self * self + self.constant(self.numbers.zeros(1) + 1)).reciprocal()
        terms = self._guess(Jet.atan)
        terms[0], error = self.numbers.atan(self.terms[0])
        guess = Disc(self.numbers, terms)
        defect = (guess._euler() - self._euler() * slope).norm()
        return guess.widened(error + defect + self.radius * slope.norm())

    def sign(self) -> "Disc":
        positive = self.lower() > 0
        _require(positive | (self.upper() < 0))
        return self.constant(self.numbers.convert(np.where(positive, 1.0, -1.0)))

    def take(self, entries: Any) -> "Disc":
        return Disc(self.numbers, self.terms[:, entries], self.radius[entries])

    def sum(self) -> "Disc":
        return self._rounded(
            self.terms.sum(axis=1, keepdims=True),
            self.radius.sum(keepdims=True),
            lambda: self._size.sum() * self.terms.shape[1],
        )

    def times(self, matrix: Any) -> "Disc":
        """The product matrix·self."""
        radius = self.radius
        if self.numbers.slack:
            radius = self.numbers.up(radius + matrix.rounding * self._size)
        return Disc(self.numbers, matrix.dot(self.terms), self.numbers.up(matrix.magnitude(radius)))

    def merge(self, parts: Sequence[tuple[Any, "Disc"]]) -> "Disc":
        """A copy in which the given entries are replaced, part by part."""
        length = max(len(self.terms), *(len(part.terms) for _, part in parts))
        terms, radius = self.numbers.zeros(length, self.terms.shape[1]), self.radius.copy()
        terms[: len(self.terms)] = self.terms
        for entries, part in parts:
            terms[:, entries] = self.numbers.zero
            terms[: len(part.terms), entries] = part.terms
            radius[entries] = part.radius
        return Disc(self.numbers, terms, radius)

    def preimage(self, flux: Any) -> "Disc":
        """The positive x with flux(x) = self, by a contraction around an approximate one."""
        guess = Disc(self.numbers, self._guess(lambda jet: jet.preimage(flux)))
        defect = (flux.value(guess) - self).norm()
        floor = flux.slope(guess).lower()
        _require(floor > 0)
        radius = self.numbers.top(2 * defect / floor + guess.norm() * self.numbers.unit)
        ball = guess.widened(radius)
        _require(ball.lower() > 0)
        _require(self.numbers.up(defect) < flux.slope(ball).lower() * radius)
        return ball
