"""Products with a migration matrix, in each kind of number."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse
import sympy
from flint import arb_mat

from symbolic_patch.arithmetic.backends import Array, Balls, Doubles, objects

# Below this many entries per stored one, Arb's dense product beats a loop in Python.
_DENSE_RATIO = 12


class Pattern:
    """A matrix with exact entries ≥ 0 off the diagonal.

    Entry k stands at (`rows[k]`, `columns[k]`), and `losses[k]` is taken off the diagonal at
    `losers[k]`.
    """

    def __init__(
        self,
        size: int,
        rows: Array,
        columns: Array,
        entries: Sequence[sympy.Expr],
        losers: Array,
        losses: Sequence[sympy.Expr],
    ) -> None:
        self.size, self.entries, self.losers, self.losses = size, entries, losers, losses
        self.rows = np.concatenate([rows, np.arange(size)])
        self.columns = np.concatenate([columns, np.arange(size)])

    def values(self, numbers: Balls) -> Array:
        """The entries and then the diagonal."""
        convert = _nearest_doubles if numbers.slack else numbers.column
        entries = convert(self.entries)
        diagonal = numbers.zeros(self.size)
        losses = entries if self.losses is self.entries else convert(self.losses)
        np.subtract.at(diagonal, self.losers, losses)
        return np.concatenate([entries, diagonal])

    @cached_property
    def doubles(self) -> Array:
        return self.values(Doubles())

    @cached_property
    def transposed(self) -> "Pattern":
        count = len(self.entries)
        rows, columns = self.columns[:count], self.rows[:count]
        return Pattern(self.size, rows, columns, self.entries, self.losers, self.losses)


def _nearest_doubles(numbers: Sequence[sympy.Expr]) -> Array:
    """Doubles with a relative error of at most 2^−52; NaN for a number that has none."""
    doubles = Doubles()

    def nearest(number: sympy.Expr) -> float:
        if number.is_Rational and number.p.bit_length() < 900:
            return float(number.p / number.q)
        with doubles.working():
            (ball,) = doubles.column([number])
        return float(ball) if ball.rel_accuracy_bits() >= 60 else np.nan

    values = np.array([nearest(number) for number in numbers], dtype=float)
    return np.where((values > 1e-250) & (values < 1e250), values, np.nan)


class Matrix:
    """A `Pattern` in one kind of number. Vectors lie along the last axis."""

    def __init__(self, pattern: Pattern, numbers: Balls) -> None:
        self.pattern, self.numbers, self.size = pattern, numbers, pattern.size
        self.values = pattern.doubles if numbers.slack else pattern.values(numbers)
        self.diagonal = self.values[-self.size :]
        longest = max(np.bincount(pattern.rows).max(), np.bincount(pattern.columns).max())
        # In doubles: the error of the entries, of the diagonal's sum, and of a row's product.
        self.rounding = (longest + 4) * 2.0**-52
        self.is_dense = self.size**2 <= _DENSE_RATIO * len(self.values)

    @cached_property
    def transposed(self) -> "Matrix":
        return Matrix(self.pattern.transposed, self.numbers)

    def dense(self, values: Array) -> arb_mat:
        table = self.numbers.zeros(self.size, self.size)
        table[self.pattern.rows, self.pattern.columns] = values
        return arb_mat(self.size, self.size, table.ravel().tolist())

    @cached_property
    def _stored(self) -> Any:
        pattern = self.pattern
        if self.numbers.slack:
            where = (pattern.rows, pattern.columns)
            signed = scipy.sparse.csr_matrix((self.values, where), (self.size, self.size))
            if self.is_dense or self.size <= 32:
                signed = signed.toarray()
            return signed, abs(signed)
        if self.is_dense:
            return self.dense(self.values)
        order = np.argsort(pattern.rows, kind="stable")
        starts = np.searchsorted(pattern.rows[order], np.arange(self.size))
        return self.values[order], pattern.columns[order], starts

    def dot(self, vectors: Array) -> Array:
        stored = self._stored
        if self.numbers.slack:
            return (stored[0] @ vectors.T).T
        if isinstance(stored, arb_mat):
            block = arb_mat(self.size, vectors.size // self.size, vectors.T.ravel().tolist())
            return objects((stored * block).entries()).reshape(vectors.T.shape).T
        values, columns, starts = stored
        return np.add.reduceat(values * vectors[..., columns], starts, axis=-1)

    def magnitude(self, vector: Array) -> Array:
        """|matrix|·vector, to within the rounding that `up` allows for."""
        if self.numbers.slack:
            return self._stored[1] @ vector
        return self.dot(vector) - 2 * self.diagonal * vector
