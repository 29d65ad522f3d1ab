"""The kinds of number that the arrays of a computation can hold.

`Doubles` is the fast path and accounts for its own rounding; `Balls` leaves that to Arb.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
import sympy
from flint import arb, ctx

from symbolic_patch.arithmetic.constants import accurate_ball, to_ball

Array = np.ndarray
_INVERSE_FACTORIALS = [1 / math.factorial(k) for k in range(14, -1, -1)]


def objects(values: Iterable[Any]) -> Array:
    return np.fromiter(values, dtype=object)


def _each(function: Any) -> Any:
    return staticmethod(np.frompyfunc(function, 1, 1))


class Balls:
    """Object arrays of Arb balls. Use them inside `working()`."""

    dtype: type = object
    # A bound on the relative error of one rounded operation, beyond what the entries record.
    slack = 0.0
    zero: Any = arb(0)

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.unit = self.convert(np.array([0.5])) ** bits

    def working(self) -> AbstractContextManager[None]:
        return ctx.workprec(self.bits + 16)

    def zeros(self, *shape: int) -> Array:
        return np.full(shape, self.zero, dtype=self.dtype)

    def column(self, numbers: Sequence[sympy.Expr]) -> Array:
        """Exact numbers, as `evaluate` takes them."""
        return objects(to_ball(n) if n.is_Rational else accurate_ball(n) for n in numbers)

    def evaluate(self, expr: sympy.Expr, columns: dict[sympy.Symbol, Array]) -> Array:
        value = to_ball(expr, columns)
        return value if isinstance(value, np.ndarray) else objects([value])

    def enclose(self, balls: Array) -> tuple[Array, Array]:
        """Entries and radii that together contain the balls."""
        return balls, self.zeros(len(balls))

    def up(self, bound: Array) -> Array:
        """Allow for the rounding of a bound computed from numbers of one sign."""
        return bound

    def exp(self, values: Array) -> tuple[Array, Any]:
        """exp of each entry, and a bound on the error."""
        return np.exp(values), self.zero

    def log(self, values: Array) -> tuple[Array, Any]:
        return np.log(values), self.zero

    def atan(self, values: Array) -> tuple[Array, Any]:
        return self.enclose(objects(arb(value).atan() for value in values))

    convert = _each(arb)
    mid = _each(lambda value: arb(value).mid())
    top = _each(arb.upper)


class Doubles(Balls):
    """Arrays of IEEE doubles, rounded to nearest. Overflow gives inf or NaN, and fails a proof."""

    dtype = float
    slack = 2.0**-52
    zero = 0.0

    def __init__(self) -> None:
        super().__init__(53)

    def enclose(self, balls: Array) -> tuple[Array, Array]:
        middle = balls.astype(float)
        return middle, self.up(np.array([float(gap.abs_upper()) for gap in balls - middle]))

    def up(self, bound: Array) -> Array:
        # The factor covers 2^22 roundings, and the term covers every underflow.
        return bound * (1 + 2.0**-30) + 2.0**-900

    def exp(self, values: Array) -> tuple[Array, Array]:
        # numpy states no error bound for its exp, so this uses + and × alone. The reduction is
        # off by at most 3(|x| + 1) half-units; Horner's rule on |r| < 0.35 by at most 64.
        clipped = np.clip(values, -2000.0, 2000.0)
        twos = np.rint(clipped / math.log(2))
        reduced = clipped - twos * 0.6931471805599453
        result = np.ldexp(np.polyval(_INVERSE_FACTORIALS, reduced), twos.astype(np.int32))
        return result, self.up(result * ((2 * np.abs(clipped) + 64) * self.slack))

    def log(self, values: Array) -> tuple[Array, Array]:
        guess = np.log(values)
        back, error = self.exp(guess)
        # |log a − log b| ≤ |a − b| / min(a, b), with b = exp(guess).
        gap = self.up(np.abs(back - values) + error)
        return guess, np.where(gap < values / 2, self.up(2 * gap / values), np.nan)

    @staticmethod
    def convert(values: Array) -> Array:
        return np.asarray(values, dtype=float)

    mid = top = convert


def arithmetic(bits: int) -> Balls:
    return Doubles() if bits == 53 else Balls(bits)
