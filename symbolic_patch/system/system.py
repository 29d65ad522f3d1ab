"""A problem's functions in one kind of number. They take and return jets or discs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy
from flint import arb, fmpq

from symbolic_patch.arithmetic.backends import Array, Balls, arithmetic, objects
from symbolic_patch.arithmetic.disc import Disc
from symbolic_patch.arithmetic.functions import Function, compile_function
from symbolic_patch.arithmetic.jet import Tape
from symbolic_patch.arithmetic.sparse import Matrix
from symbolic_patch.model.hypotheses import Group
from symbolic_patch.syntax.symbols import POPULATION
from symbolic_patch.system.problem import Problem

Formula = Callable[[Group], sympy.Expr]


class Flux:
    """The flux function g, and its inverse."""

    def __init__(self, problem: Problem, numbers: Balls) -> None:
        self.numbers = numbers
        self.is_linear = problem.flux == POPULATION
        self.value = self._compile(problem.flux)
        self.slope = self._compile(problem.flux.diff(POPULATION))
        self.preimage: Function = lambda z: z.preimage(self)
        if problem.flux_power is not None:
            factor = problem.flux.as_independent(POPULATION, as_Add=False)[0]
            self.preimage = self._compile((POPULATION / factor) ** (1 / problem.flux_power))
        self._last: Array | None = None

    def _compile(self, expr: sympy.Expr) -> Function:
        numbers = self.numbers
        return compile_function(expr, lambda c: Disc.of_balls(numbers, numbers.column([c])))

    def invert(self, z: Array) -> Array:
        """An approximate preimage, by Newton's method on log g against log x."""
        for x in (z,) if self._last is None else (self._last, z):
            for _ in range(200):
                jet = Tape(self.numbers, 0).given(x[None])
                value, slope = self.value(jet).terms[0], self.slope(jet).terms[0]
                step = np.log(z / value) * value / (slope * x)
                size = np.abs(step).max()
                if not size < np.inf:
                    break
                x = self.numbers.mid(x * np.exp(step / (1 + np.abs(step) / 3)))
                if size < 2.0 ** -(self.numbers.bits // 2 + 2) or size == 0:
                    self._last = x
                    return x
        raise FloatingPointError


class System:
    """Use it, and what it returns, inside `working`."""

    def __init__(self, problem: Problem, numbers: Balls) -> None:
        self.problem, self.numbers, self.size = problem, numbers, problem.size
        self.flux = Flux(problem, numbers)
        self.matrix = Matrix(problem.pattern, numbers)
        self._columns = {
            group: {name: numbers.column(column) for name, column in group.columns.items()}
            for group in problem.groups
        }
        self._constant = cache(self._evaluate_constant)

    def _evaluate_constant(self, group: Group, expr: sympy.Expr) -> Disc:
        return Disc.of_balls(self.numbers, self.numbers.evaluate(expr, self._columns[group]))

    def _function(self, formula: Formula) -> Function:
        groups = self.problem.groups
        parts = [
            compile_function(formula(group), lambda expr, g=group: self._constant(g, expr))  # type: ignore[misc]
            for group in groups
        ]
        if len(groups) == 1:
            return parts[0]
        pairs = [(group.members, part) for group, part in zip(groups, parts, strict=True)]
        return lambda x: x.merge([(members, part(x.take(members))) for members, part in pairs])

    def values(self, formula: Formula, x: Array | None = None) -> Array:
        """A formula for every patch, in plain balls. It need not be analytic."""
        result = np.empty(self.size, dtype=object)
        for group, columns in self._columns.items():
            at = {} if x is None else {POPULATION: x[group.members]}
            result[group.members] = self.numbers.evaluate(formula(group), columns | at)
        return result

    def migration(self, x: Array) -> Array:
        """M·flux(x) for plain balls x ≥ 0, in Arb."""
        flux = self.values(lambda _: self.problem.flux, x)
        flux[[value.is_zero() for value in x]] = arb(0)
        return self.matrix.dot(flux)

    @cached_property
    def start(self) -> Array:
        """x(0), in balls."""
        return self.values(lambda group: group.start)

    @cached_property
    def typical(self) -> Any:
        """The rough size of an unknown; where all patches start empty, that of the parameters."""
        columns = next(iter(self._columns.values())).values()
        sizes = np.concatenate(list(columns)) if self.problem.is_empty.all() else self.start
        return self.numbers.mid(np.abs(sizes)).max()

    @cached_property
    def weights(self) -> Disc | None:
        weights = self.problem.weights
        return weights and Disc.of_balls(self.numbers, self.numbers.column(weights))  # type: ignore[return-value]

    @cached_property
    def reaction(self) -> Function:
        return self._function(self.problem.reaction)

    @cached_property
    def reaction_slope(self) -> Function:
        return self._function(lambda group: self.problem.reaction(group).diff(POPULATION))

    @cached_property
    def per_flux(self) -> Function:
        return self._function(self.problem.per_flux)

    @cached_property
    def response(self) -> Function:
        """d reaction / d flux."""
        if self.flux.is_linear:
            return self.reaction_slope
        return self._function(self._by_flux(self.problem.reaction))

    @cached_property
    def per_flux_response(self) -> Function:
        """dψ / d flux."""
        return self._function(self._by_flux(self.problem.per_flux))

    def _by_flux(self, formula: Formula) -> Formula:
        slope = self.problem.flux.diff(POPULATION)
        return lambda group: formula(group).diff(POPULATION) / slope

    def number(self, value: float) -> Disc:
        return Disc(self.numbers, self.numbers.zeros(1, 1) + value)

    def line(self, centre: fmpq, width: fmpq) -> Disc:
        """centre + width·τ."""
        terms, radius = self.numbers.enclose(objects([arb(centre), arb(width)]))
        return Disc(
            self.numbers, terms.reshape(2, 1)[: 2 if width else 1], radius.sum(keepdims=True)
        )


@contextmanager
def working(problem: Problem, bits: int) -> Iterator[System]:
    """The problem's system at this precision, in doubles for 53 bits."""
    numbers = arithmetic(bits)
    with numbers.working(), np.errstate(all="ignore"):
        if bits not in problem.systems:
            problem.systems[bits] = System(problem, numbers)
        yield problem.systems[bits]
