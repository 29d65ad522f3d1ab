"""Approximate solutions of linear systems whose matrix is minus an M-matrix, maybe bordered.

Such matrices need no pivoting, and without it small entries keep their relative accuracy.
"""

from collections.abc import Callable
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import scipy.sparse
from flint import arb, arb_mat
from scipy.sparse.linalg import splu

from symbolic_patch.arithmetic.backends import Array, objects
from symbolic_patch.arithmetic.sparse import Matrix, Pattern
from symbolic_patch.system.charts import Linear

Solve = Callable[[Array], Array]
# Up to this size a factorisation in Arb costs less than correcting one in doubles.
_ALWAYS_IN_ARB = 12
# A factorisation in doubles serves Arb if it is right to this many bits.
ROUGH_BITS = 24
_NO_PIVOTING = {"diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True, "Equil": False}}


class Solver(NamedTuple):
    """`is_rough` says that a solution is only as good as doubles make it."""

    solve: Solve
    is_rough: bool


class _Layout:
    """A pattern in compressed columns, in an order of elimination that keeps the fill low."""

    def __init__(self, pattern: Pattern) -> None:
        size, rows, columns = pattern.size, pattern.rows, pattern.columns
        dominant = scipy.sparse.csc_matrix((np.where(rows == columns, size, -1.0), (rows, columns)))
        self.position = splu(dominant, permc_spec="MMD_AT_PLUS_A", **_NO_PIVOTING).perm_c
        self.order = np.argsort(self.position)
        where = (self.position[rows], self.position[columns])
        self.matrix = scipy.sparse.csc_matrix((np.arange(1.0, len(rows) + 1), where))
        self.source = self.matrix.data.astype(int) - 1


_LAYOUTS: WeakKeyDictionary[Pattern, _Layout] = WeakKeyDictionary()


def _layout(pattern: Pattern) -> _Layout:
    if pattern not in _LAYOUTS:
        _LAYOUTS[pattern] = _Layout(pattern)
    return _LAYOUTS[pattern]


def _entries(linear: Linear, values: Array) -> Array:
    """The stored entries, with the pivot's row and column cut off from the rest."""
    pattern = linear.matrix.pattern
    entries = values.copy() if linear.scale is None else values * linear.scale[pattern.columns]
    entries[-pattern.size :] += linear.diagonal
    if linear.pivot is not None:
        entries[(pattern.rows == linear.pivot) | (pattern.columns == linear.pivot)] *= 0
        entries[linear.pivot - pattern.size] -= 1
    return entries


def _in_doubles(linear: Linear) -> Solve:
    layout = _layout(linear.matrix.pattern)
    layout.matrix.data = _entries(linear, linear.matrix.pattern.doubles)[layout.source]
    if not np.isfinite(layout.matrix.data).all():
        raise FloatingPointError
    try:
        factors = splu(layout.matrix, permc_spec="NATURAL", **_NO_PIVOTING)
    except RuntimeError:
        raise ZeroDivisionError from None
    return lambda right: factors.solve(right[layout.order])[layout.position]


def _dense_in_arb(matrix: Matrix, entries: Array) -> Solve:
    size = matrix.size
    inverse = matrix.dense(entries).solve(arb_mat(size, size, 1), algorithm="approx")
    return lambda right: objects((inverse * arb_mat(size, 1, right.tolist())).mid().entries())


def _sparse_in_arb(matrix: Matrix, entries: Array) -> Solve:
    pattern = matrix.pattern
    rows: list[dict[int, arb]] = [{} for _ in range(pattern.size)]
    below: list[set[int]] = [set() for _ in range(pattern.size)]
    for i, j, entry in zip(pattern.rows.tolist(), pattern.columns.tolist(), entries, strict=True):
        rows[i][j] = entry
        below[j].add(i)
    steps = []
    for k in _layout(pattern).order.tolist():
        pivot = rows[k].pop(k).mid()
        for j in rows[k]:
            below[j].discard(k)
        multipliers = [(i, (rows[i].pop(k) / pivot).mid()) for i in below[k] - {k}]
        for i, multiplier in multipliers:
            row = rows[i]
            for j, entry in rows[k].items():
                row[j] = row.get(j, 0) - multiplier * entry
                below[j].add(i)
        steps.append((k, pivot, multipliers))

    def solve(right: Array) -> Array:
        x = right.tolist()
        for k, _, multipliers in steps:
            for i, multiplier in multipliers:
                x[i] -= multiplier * x[k]
        for k, pivot, _ in reversed(steps):
            x[k] = ((x[k] - sum(entry * x[j] for j, entry in rows[k].items())) / pivot).mid()
        return objects(x)

    return solve


def _bordered(linear: Linear, inner: Solve) -> Solve:
    pivot = linear.pivot
    if pivot is None:
        return inner
    others = (np.arange(linear.matrix.size) != pivot).astype(linear.diagonal.dtype)
    by_pivot = -inner(linear.column * others)
    by_pivot[pivot] += 1
    schur = (linear.row * by_pivot).sum()

    def solve(right: Array) -> Array:
        x = inner(right * others)
        return x + by_pivot * ((right[pivot] - (linear.row * x).sum()) / schur)

    return solve


def _rough(linear: Linear, sizes: Array) -> Solve | None:
    """A solver in doubles for Arb vectors, unless rounding the entries would spoil it."""
    parts: dict[str, Any] = {
        k: v.astype(float) for k, v in linear._asdict().items() if isinstance(v, np.ndarray)
    }
    linear, weights = linear._replace(**parts), sizes.astype(float)
    if not 1e-100 < weights.min() <= weights.max() < 1e100:
        return None
    try:
        solve = _bordered(linear, _in_doubles(linear))
    except ArithmeticError:
        return None
    diagonal = _entries(linear, linear.matrix.pattern.doubles)[-len(sizes) :]
    rounding = (np.abs(diagonal) + np.abs(linear.diagonal)) * weights * 2.0**-52
    if not (np.abs(solve(rounding)) < weights * 2.0**-ROUGH_BITS).all():
        return None

    def scaled(right: Array) -> Array:
        # Residuals at thousands of bits lie below the range of doubles.
        values = right.astype(float)
        if np.abs(values).max() > 1e-100:
            return linear.matrix.numbers.convert(solve(values))
        unit = max(value.abs_upper() for value in right)
        return right if unit == 0 else solve((right / unit).astype(float)) * objects([unit])

    return scaled


def factor(linear: Linear, sizes: Array, *, exactly: bool = False) -> Solver:
    """`sizes` gives the rough size of each unknown. A singular matrix raises ArithmeticError."""
    matrix = linear.matrix
    if matrix.numbers.slack:
        return Solver(_bordered(linear, _in_doubles(linear)), False)
    size, bits = matrix.size, matrix.numbers.bits
    is_dense = size <= _ALWAYS_IN_ARB or 5 * len(matrix.values) > size**2
    # Corrections in doubles gain some 45 bits each, so for many digits Newton's method wins.
    is_worth_arb = size <= _ALWAYS_IN_ARB or bits > (15 * size**2 if is_dense else 600 + size)
    if not (exactly or is_worth_arb) and (rough := _rough(linear, sizes)):
        return Solver(rough, True)
    entries = matrix.numbers.mid(_entries(linear, matrix.values))
    inner = (_dense_in_arb if is_dense else _sparse_in_arb)(matrix, entries)
    solve = _bordered(linear, inner)
    return Solver(lambda right: matrix.numbers.mid(solve(right)), False)
