"""Quotients of polynomials in generators that stand for symbols, roots, logarithms and so on.

Every relation used here is true of the generators' values, so a quotient that reduces to 0 is 0
wherever its expression is defined. The converse fails: a relation may go unnoticed.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import flint
import sympy

from symbolic_patch.arithmetic.constants import to_rational

Poly = Any  # flint.fmpq_mpoly, whose stubs are incomplete

MAX_PRODUCT_TERMS = 2_000_000
MAX_POWER_BITS = 1_000_000


class NoProof(Exception):
    """The expression is beyond this normal form, or beyond its budget."""


class Undefined(Exception):
    """A denominator is 0."""


class Ratio(NamedTuple):
    top: Poly
    bottom: Poly


@dataclass(frozen=True)
class Generator:
    """`meaning` is its value. Where known: its `log`, its `exp`, and `radicand` = it^`order`."""

    meaning: sympy.Expr
    positive: bool
    real: bool = True
    log: Ratio | None = None
    exp: Poly | None = None
    radicand: Poly | None = None
    order: int = 1


class Algebra:
    """Arithmetic modulo `relations`, with room for `capacity` generators."""

    def __init__(self, capacity: int) -> None:
        self._context = flint.fmpq_mpoly_ctx.get(("g", capacity), "lex")
        self._capacity = capacity
        self._variables: dict[Hashable, Poly] = {}
        self.generators: dict[int, Generator] = {}
        self.relations: list[Poly] = []
        self.one = self.constant(1)

    def constant(self, value: Any) -> Poly:
        return self._context.constant(value)

    def whole(self, poly: Poly) -> Ratio:
        return Ratio(self.reduced(poly), self.one)

    def find(self, key: Hashable) -> Poly | None:
        return self._variables.get(key)

    def variable(self, key: Hashable, generator: Generator) -> Poly:
        """The variable of this key. A newer one leads, so that g^q = radicand eliminates g^q."""
        if key not in self._variables:
            index = self._capacity - 1 - len(self.generators)
            if index < 0:
                raise NoProof
            self.generators[index] = generator
            self._variables[key] = self._context.gen(index)
        return self._variables[key]

    def used(self, poly: Poly) -> dict[int, Generator]:
        return {i: self.generators[i] for i, degree in enumerate(poly.degrees()) if degree > 0}

    def lone(self, poly: Poly) -> Generator | None:
        """The generator, if `poly` is nothing else."""
        if len(poly) == 1 and poly.total_degree() == 1 and poly.leading_coefficient() == 1:
            return next(iter(self.used(poly).values()))
        return None

    def terms(self, poly: Poly) -> list[tuple[flint.fmpq, Poly]]:
        return [(c, self._context.term(exp_vec=powers)) for powers, c in poly.terms()]

    def linear(self, poly: Poly, index: int) -> tuple[Poly, Poly]:
        """(a, b) with poly = a·v + b, for a generator v of degree 1."""
        slope = poly.derivative(index)
        return slope, poly - slope * self._context.gen(index)

    def evident_sign(self, poly: Poly) -> int | None:
        """The sign, if the generators are positive and the coefficients agree."""
        if poly.is_zero():
            return 0
        signs = {1 if c > 0 else -1 for c in poly.coeffs()}
        if len(signs) == 1 and all(g.positive for g in self.used(poly).values()):
            return signs.pop()
        return None

    def meaning(self, poly: Poly) -> sympy.Expr:
        used = self.used(poly)
        return sympy.Add(
            *(
                to_rational(c) * sympy.Mul(*(g.meaning ** int(powers[i]) for i, g in used.items()))
                for powers, c in poly.terms()
            )
        )

    def factored(self, poly: Poly) -> sympy.Expr:
        content, factors = poly.factor()
        return sympy.Mul(to_rational(content), *(self.meaning(f) ** int(n) for f, n in factors))

    def reduced(self, poly: Poly) -> Poly:
        for relation in reversed(self.relations):
            poly = poly % relation
        return poly

    def ratio(self, top: Poly, bottom: Poly) -> Ratio:
        top, bottom = self.reduced(top), self.reduced(bottom)
        if bottom.is_zero():
            raise Undefined
        common = top.gcd(bottom)
        common *= bottom.leading_coefficient() / common.leading_coefficient()
        return Ratio(top / common, bottom / common)

    def add(self, a: Ratio, b: Ratio) -> Ratio:
        common = a.bottom.gcd(b.bottom)
        left, right = a.bottom / common, b.bottom / common
        return self.ratio(_times(a.top, right) + _times(b.top, left), _times(a.bottom, right))

    def multiply(self, a: Ratio, b: Ratio) -> Ratio:
        return self.ratio(_times(a.top, b.top), _times(a.bottom, b.bottom))

    def power(self, base: Ratio, exponent: int) -> Ratio:
        if exponent < 0:
            base, exponent = self.ratio(base.bottom, base.top), -exponent
        height = max(c.height_bits() for part in base for c in part.coeffs())
        if exponent * height > MAX_POWER_BITS:
            raise NoProof
        result = self.whole(self.one)
        for bit in f"{exponent:b}":
            result = self.multiply(result, result)
            if bit == "1":
                result = self.multiply(result, base)
        return result


def _times(a: Poly, b: Poly) -> Poly:
    if len(a) * len(b) > MAX_PRODUCT_TERMS:
        raise NoProof
    return a * b
