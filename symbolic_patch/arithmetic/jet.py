"""Vectors of truncated power series whose terms are computed one order at a time."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from symbolic_patch.arithmetic.backends import Array, Balls

# Gives term k of a series, from the array that holds its lower terms.
Rule = Callable[[Array, int], Any]


def _dot(left: Array, right: Array) -> Array:
    return left[0] * right[0] if len(left) == 1 else (left * right).sum(axis=0)


def _weighted(terms: Array, count: int) -> Array:
    return terms[1 : count + 1] * np.arange(1, count + 1).astype(terms.dtype)[:, None]


class Tape:
    """The operations done on jets so far, so that they can be run again for any one order."""

    def __init__(self, numbers: Balls, order: int) -> None:
        self.numbers = numbers
        self.order = order
        self._steps: list[tuple[Array, Rule]] = []

    def given(self, terms: Array) -> "Jet":
        """A jet with these first terms, which the caller may change later."""
        padded = self.numbers.zeros(self.order + 1, terms.shape[1])
        padded[: len(terms)] = terms[: self.order + 1]
        return Jet(self, padded)

    def record(self, rule: Rule) -> "Jet":
        first = rule(np.empty(0), 0)
        terms = self.numbers.zeros(self.order + 1, len(first))
        terms[0] = first
        self._steps.append((terms, rule))
        return Jet(self, terms)

    def run(self, k: int) -> None:
        for terms, rule in self._steps:
            terms[k] = rule(terms, k)

    def run_all(self) -> None:
        for k in range(1, self.order + 1):
            self.run(k)


class Jet:
    """`terms[k, i]` is the coefficient of τ^k in entry i. A constant operand is a `Disc`."""

    def __init__(self, tape: Tape, terms: Array) -> None:
        self.tape = tape
        self.terms = terms

    def lift(self, constant: Any) -> "Jet":
        return self.tape.given(np.broadcast_to(constant.terms, (1, self.terms.shape[1])))

    def __add__(self, other: Any) -> "Jet":
        a, b = self.terms, other.terms
        return self.tape.record(lambda _, k: a[k] + b[k] if k < len(b) else a[k])

    def __mul__(self, other: Any) -> "Jet":
        a, b = self.terms, other.terms
        if len(b) == 1:
            return self.tape.record(lambda _, k: a[k] * b[0])
        return self.tape.record(lambda _, k: _dot(a[: k + 1], b[k::-1]))

    def reciprocal(self) -> "Jet":
        a = self.terms
        return self.tape.record(
            lambda out, k: -_dot(a[1 : k + 1], out[k - 1 :: -1]) * out[0] if k else 1 / a[0]
        )

    def exp(self) -> "Jet":
        a, exp = self.terms, self.tape.numbers.exp
        return self.tape.record(
            lambda out, k: _dot(_weighted(a, k), out[k - 1 :: -1]) / k if k else exp(a[0])[0]
        )

    def log(self) -> "Jet":
        a = self.terms

        def rule(out: Array, k: int) -> Array:
            if k == 0:
                return np.log(a[0]) if a.dtype == float else self.tape.numbers.log(a[0])[0]
            known = _dot(_weighted(out, k - 1), a[k - 1 : 0 : -1]) / k if k > 1 else 0
            return (a[k] - known) / a[0]

        return self.tape.record(rule)

    def atan(self) -> "Jet":
        a, numbers = self.terms, self.tape.numbers
        slope = (self * self + self.tape.given(numbers.zeros(1, 1) + 1)).reciprocal().terms
        return self.tape.record(
            lambda _, k: (
                _dot(_weighted(a, k), slope[k - 1 :: -1]) / k if k else numbers.atan(a[0])[0]
            )
        )

    def sign(self) -> "Jet":
        a, zeros = self.terms, self.tape.numbers.zeros(self.terms.shape[1])
        return self.tape.record(
            lambda _, k: zeros if k else zeros + np.where(a[0] < 0, -1, 1).astype(a.dtype)
        )

    def take(self, entries: Any) -> "Jet":
        return self.map(lambda term: term[entries])

    def sum(self) -> "Jet":
        return self.map(lambda term: term.sum(keepdims=True))

    def times(self, matrix: Any) -> "Jet":
        return self.map(matrix.dot)

    def map(self, linear: Callable[[Array], Array]) -> "Jet":
        a = self.terms
        return self.tape.record(lambda _, k: linear(a[k]))

    def merge(self, parts: Sequence[tuple[Any, "Jet"]]) -> "Jet":
        """A copy in which the given entries are replaced, part by part."""

        def rule(_: Array, k: int) -> Array:
            merged = self.terms[k].copy()
            for entries, part in parts:
                merged[entries] = part.terms[k]
            return merged

        return self.tape.record(rule)

    def preimage(self, flux: Any) -> "Jet":
        """The x with flux(x) = self."""
        inner = Tape(self.tape.numbers, self.tape.order)
        x = inner.given(self.terms[:1])
        image, z = flux.value(x), self.terms

        def rule(_: Array, k: int) -> Array:
            x.terms[k] = self.tape.numbers.zero if k else flux.invert(z[0])
            inner.run(k)
            if k:
                slope = flux.slope(Tape(inner.numbers, 0).given(x.terms)).terms[0]
                x.terms[k] = (z[k] - image.terms[k]) / slope
                inner.run(k)
            return x.terms[k]

        return self.tape.record(rule)
