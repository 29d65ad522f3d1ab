"""The normal form of an expression on one part of parameter space. Branches are principal."""

import math
from collections.abc import Mapping
from functools import reduce

import flint
import sympy
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symbolic_patch.arithmetic.constants import to_fmpq
from symbolic_patch.ledger.check.algebra import Algebra, Generator, NoProof, Poly, Ratio, Undefined
from symbolic_patch.ledger.check.values import SIGNS_OF
from symbolic_patch.syntax.symbols import spow

MAX_ROOT_ORDER = 1000
MAX_FACTORED_TERMS = 20_000
MAX_SQUARED_SIZE = 60
Factors = list[tuple[Poly, int]]


class NeedsSign(Exception):
    """The form depends on the sign of `factor`, which is real."""

    def __init__(self, factor: Poly) -> None:
        self.factor = factor


class NeedsRestart(Exception):
    """A root of higher order is needed; `orders` now says so."""


class NormalForm(Algebra):
    """`chart` gives some symbols in terms of others; `orders` the root taken of each radicand."""

    def __init__(
        self, capacity: int, chart: Mapping[sympy.Expr, sympy.Expr], orders: dict[sympy.Expr, int]
    ) -> None:
        super().__init__(capacity)
        self._chart, self._orders = chart, orders
        self.squaring = False  # whether signs of square roots are found by squaring
        self._signs: dict[str, int] = {}
        self._forms: dict[sympy.Expr, Ratio] = {}

    def learn(self, expr: sympy.Expr, sign: int) -> bool:
        """Take the sign of `expr` as given. False if that contradicts what is known."""
        known, unknown = self._known_part(self.of(expr))
        if not unknown or known == 0:
            return known == sign
        if len(unknown) == 1:
            ((factor, power),) = unknown
            if sign == 0:
                self.relations.append(factor)
                self._forms.clear()
            elif power % 2:
                self._signs[str(factor)] = sign * known
            else:
                return known == sign
        return True

    def truth(self, condition: Boolean) -> bool:
        if isinstance(condition, Relational):
            return self.sign(self.of(condition.lhs - condition.rhs)) in SIGNS_OF[condition.rel_op]
        if isinstance(condition, sympy.And | sympy.Or):
            combine = all if isinstance(condition, sympy.And) else any
            return combine(map(self.truth, condition.args))
        if condition in (sympy.true, sympy.false):
            return bool(condition)
        if (plain := sympy.to_nnf(condition, simplify=False)) != condition:
            return self.truth(plain)
        raise NoProof

    def sign(self, value: Ratio) -> int:
        known, unknown = self._known_part(value)
        for factor, power in unknown:
            self._require_real(factor)
            sign = self._surd_sign(factor)
            if sign == 0 and power < 0:
                raise Undefined
            known *= sign ** abs(int(power))
        return known

    def _surd_sign(self, factor: Poly) -> int:
        """The sign of a + b·√c, from those of a, b and a² − b²c."""
        small = max(len(factor), factor.total_degree()) <= MAX_SQUARED_SIZE
        for index, generator in self.used(factor).items() if self.squaring and small else ():
            if generator.order == 2 and generator.positive and factor.degrees()[index] == 1:
                b, a = self.linear(factor, index)
                first, second = self.sign(self.whole(a)), self.sign(self.whole(b))
                sign = first or second
                if first * second < 0:
                    sign *= self.sign(self.whole(a * a - b * b * generator.radicand))
                if sign:
                    self._signs[str(factor)] = sign
                else:
                    self.relations.append(factor)
                return sign
        raise NeedsSign(factor)

    def of(self, expr: sympy.Expr) -> Ratio:
        if expr not in self._forms:
            self._forms[expr] = self._build(expr)
        return self._forms[expr]

    def _build(self, expr: sympy.Expr) -> Ratio:
        if expr.is_Rational:
            return self.whole(self.constant(to_fmpq(expr)))
        if expr in self._chart:
            return self.of(self._chart[expr])
        if expr.is_Add or expr.is_Mul:
            return reduce(self.add if expr.is_Add else self.multiply, map(self.of, expr.args))
        if isinstance(expr, sympy.exp) or expr is sympy.E:
            return self._exp(self.of(expr.as_base_exp()[1]))
        if expr.is_Pow:
            return self._raise(self.of(expr.base), self.of(expr.exp))
        if isinstance(expr, sympy.log):
            return self.log(self.of(expr.args[0]))
        if isinstance(expr, sympy.Abs | sympy.sign | spow):
            sign = self.sign(self.of(expr.args[0]))
            if isinstance(expr, spow):
                return self.of(sign * sympy.Pow(sign * expr.args[0], expr.args[1], evaluate=False))
            return self.of(sign * (expr.args[0] if isinstance(expr, sympy.Abs) else sympy.S.One))
        if isinstance(expr, sympy.Max | sympy.Min):
            better = 1 if isinstance(expr, sympy.Max) else -1
            best = reduce(lambda a, b: a if self.sign(self.of(a - b)) == better else b, expr.args)
            return self.of(best)
        if isinstance(expr, sympy.Piecewise):
            return self.of(next((e for e, where in expr.args if self.truth(where)), sympy.nan))
        if expr is sympy.I:
            return self._root(-self.one, flint.fmpq(1, 2))
        if expr in (sympy.nan, sympy.zoo):
            raise Undefined
        if expr.is_Float or expr.is_infinite:
            raise NoProof
        opaque = Generator(expr, bool(expr.is_positive), bool(expr.is_Symbol or expr.is_real))
        return self.whole(self.variable(expr, opaque))

    def _factors(self, value: Ratio) -> tuple[flint.fmpq, Factors]:
        if max(map(len, value)) > MAX_FACTORED_TERMS:
            raise NoProof
        (top, above), (bottom, below) = value.top.factor(), value.bottom.factor()
        return top / bottom, [*above, *((factor, -power) for factor, power in below)]

    def _factor_sign(self, factor: Poly) -> int | None:
        return self.evident_sign(factor) or self._signs.get(str(factor))

    def _known_part(self, value: Ratio) -> tuple[int, Factors]:
        """The product of the known signs, and the factors whose sign is not known."""
        top, bottom = map(self.evident_sign, value)
        if top == 0 or (top and bottom):
            return top * (bottom or 1), []
        content, factors = self._factors(value)
        signs = [(self._factor_sign(factor), factor, power) for factor, power in factors]
        known = math.prod(sign ** abs(int(power)) for sign, _, power in signs if sign)
        return known * (1 if content > 0 else -1), [(f, n) for sign, f, n in signs if not sign]

    def _require_real(self, poly: Poly) -> None:
        for generator in self.used(poly).values():
            if not generator.real:
                if generator.radicand is not None:
                    self.sign(self.whole(generator.radicand))
                raise NoProof

    def _positive_factors(self, value: Ratio) -> tuple[Poly, Factors]:
        """value = rest · Π factor^power with positive factors. `rest` is ±1, or of unknown sign."""
        known, unknown = self._known_part(value)
        if len(unknown) > 1 or (unknown and unknown[0][1] != 1):
            known, unknown = self.sign(value), []
            if known == 0:
                raise NoProof
        content, factors = self._factors(value)
        positive = [(f * sign, int(n)) for f, n in factors if (sign := self._factor_sign(f))]
        for whole, side in ((abs(content.p), 1), (content.q, -1)):
            primes = sympy.factorint(int(whole), limit=2**14, use_rho=False, use_pm1=False)
            positive += [(self.constant(int(p)), side * int(n)) for p, n in primes.items()]
        return known * (unknown[0][0] if unknown else self.one), positive

    def _raise(self, base: Ratio, exponent: Ratio) -> Ratio:
        rational = exponent.top.is_constant() and exponent.bottom.is_one()
        power = sum(exponent.top.coeffs(), flint.fmpq())
        if rational and power.q == 1:
            return self.power(base, int(power.p))
        if base.top.is_zero():
            if self.sign(exponent) <= 0:
                raise Undefined
            return base
        if not rational:
            return self._exp(self.multiply(exponent, self.log(base)))
        rest, factors = self._positive_factors(base)
        roots = [self._root(factor, power * n, positive=True) for factor, n in factors]
        return reduce(self.multiply, roots, self._root(rest, power))

    def _root(self, radicand: Poly, power: flint.fmpq, positive: bool = False) -> Ratio:
        if power.q == 1 or radicand.is_one():
            return self.power(self.whole(radicand), int(power.p))
        meaning, key = self.meaning(radicand), ("root", str(radicand))
        order = self._orders[meaning] = math.lcm(self._orders.get(meaning, 1), int(power.q))
        if order > MAX_ROOT_ORDER:
            raise NoProof
        root = self.find((key, order))
        if root is None:
            if any(self.find((key, lower)) is not None for lower in range(2, order)):
                raise NeedsRestart
            value = sympy.Pow(meaning, sympy.Rational(1, order))
            generator = Generator(value, positive, positive, radicand=radicand, order=order)
            root = self.variable((key, order), generator)
            self.relations.append(root**order - radicand)
        return self.power(self.whole(root), int((power * order).p))

    def log(self, value: Ratio) -> Ratio:
        if self.sign(value) <= 0:
            raise NoProof
        total = self.whole(self.constant(0))
        for factor, power in self._positive_factors(value)[1]:
            log = self._log_of_factor(factor)
            total = self.add(total, Ratio(log.top * power, log.bottom))
        return total

    def _log_of_factor(self, factor: Poly) -> Ratio:
        lone = self.lone(factor)
        if lone and lone.log:
            return lone.log
        if lone and lone.positive and lone.radicand is not None:
            log = self._log_of_factor(lone.radicand)
            return self.ratio(log.top, log.bottom * lone.order)
        generator = Generator(sympy.log(self.meaning(factor)), factor.is_constant(), exp=factor)
        return self.whole(self.variable(("log", str(factor)), generator))

    def _exp(self, value: Ratio) -> Ratio:
        """One generator for each term of the exponent, so that exp(a + b) is exp(a)·exp(b)."""
        for part in value:
            self._require_real(part)
        quotient, remainder = divmod(value.top, value.bottom)
        result = self.whole(self.one)
        for part, bottom in ((quotient, self.one), (remainder, value.bottom)):
            for coefficient, monomial in self.terms(part):
                term = self.ratio(monomial, bottom)
                lone = self.lone(term.top) if term.bottom.is_one() else None
                if lone and lone.exp is not None:
                    base = lone.exp
                else:
                    meaning = sympy.exp(self.meaning(term.top) / self.meaning(term.bottom))
                    base = self.variable(("exp", str(term)), Generator(meaning, True, log=term))
                result = self.multiply(result, self._root(base, coefficient, positive=True))
        return result
