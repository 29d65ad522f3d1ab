"""A numeric model as the equations  reaction(x) + ε·M·flux(x) = 0."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from symbolic_patch.arithmetic.backends import Array
from symbolic_patch.arithmetic.constants import number_sign
from symbolic_patch.arithmetic.sparse import Pattern
from symbolic_patch.model.hypotheses import Group, checked_flux, groups_of
from symbolic_patch.model.kernel import shares
from symbolic_patch.model.model import Model, require_model
from symbolic_patch.model.network import Arc, Network
from symbolic_patch.model.signs import limit_at_zero
from symbolic_patch.syntax.symbols import POPULATION, spow


@dataclass(frozen=True, eq=False)
class Problem:
    """With conserving dispersal the reaction is f and M is Γ.

    Biased dispersal is divided through by x: the reaction is f/x, and the rows of M hold θ.
    """

    model: Model
    groups: list[Group]
    pattern: Pattern
    flux: sympy.Expr = POPULATION
    flux_increases: bool = True
    is_biased: bool = False
    systems: dict[int, Any] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, model: Model) -> "Problem":
        require_model(model)
        model.require_numbers()
        flux, increases = checked_flux(model.flux)
        pattern = pattern_of(model.network, model.theta)
        return cls(model, groups_of(model), pattern, flux, increases, model.theta is not None)

    @property
    def size(self) -> int:
        return self.pattern.size

    def reaction(self, group: Group) -> sympy.Expr:
        return group.per_capita if self.is_biased else group.growth

    def per_flux(self, group: Group) -> sympy.Expr:
        """ψ = reaction/flux."""
        return group.per_capita / (POPULATION if self.is_biased else self.flux / POPULATION)

    @cached_property
    def flux_power(self) -> sympy.Expr | None:
        """p, if the flux is a multiple of x^p."""
        base, exponent = self.flux.as_independent(POPULATION, as_Add=False)[1].as_base_exp()
        return exponent if base == POPULATION and exponent.is_number else None

    @cached_property
    def is_empty(self) -> Array:
        """Which patches hold nothing without migration."""
        empty = np.zeros(self.size, bool)
        for group in self.groups:
            empty[group.members] = group.start == 0
        return empty

    @cached_property
    def is_clipped(self) -> Array:
        """Which patches can stay empty at ε > 0: strict sinks under biased dispersal."""
        if not (self.is_biased and self.is_empty.any()):
            return np.zeros(self.size, bool)
        signs = [value == -sympy.oo or number_sign(value) == -1 for value in self.initial_growth]
        return self.is_empty & np.array(signs)

    @cached_property
    def has_kinks(self) -> bool:
        laws = [self.flux, *(group.growth for group in self.groups)]
        return any(law.has(spow) for law in laws) or bool(self.is_clipped.any())

    @cached_property
    def has_kernel(self) -> bool:
        """Whether M is known to be singular, so that fast mixing can leave something."""
        return not self.is_biased or all(theta == 1 for theta in self.model.theta or ())

    @cached_property
    def weights(self) -> tuple[sympy.Expr, ...] | None:
        """The left kernel vector of M, or None where it is all ones."""
        if not self.is_biased:
            return None
        arcs = sorted(Arc(arc.target, arc.source, arc.rate) for arc in self.model.network.arcs)
        return shares(Network(self.size, tuple(arcs)))

    @property
    def kernel(self) -> tuple[sympy.Expr, ...]:
        """The exact right kernel vector of M."""
        return (sympy.S.One,) * self.size if self.is_biased else self.model.shares

    @cached_property
    def per_capita_falls(self) -> bool:
        return all(group.falls(group.per_capita) for group in self.groups)

    @cached_property
    def is_sublinear(self) -> bool:
        """Whether growth per unit of flux never rises. Then a strict upper solution bounds all."""
        if any(number_sign(theta - 1) not in (0, 1) for theta in set(self.model.theta or ())):
            return False
        if self.flux == POPULATION:
            return self.per_capita_falls
        return self.flux_increases and all(g.falls(self.per_flux(g)) for g in self.groups)

    @cached_property
    def is_unique(self) -> bool:
        """Whether the attracting equilibrium is proved to be the only one, at every rate."""
        if self.is_sublinear:
            return True
        # One source and one sink: along the branch ε rises with x2/x1, which fixes x1.
        return (
            self.size == 2
            and self.is_empty.sum() == 1
            and not self.has_kinks
            and self.flux_power is not None
            and number_sign(self.flux_power - 1) == 1
            and self.per_capita_falls
        )

    @cached_property
    def is_regular(self) -> bool:
        """Whether a unique branch is analytic: some source's growth has a negative slope."""
        conserves_order = self.is_sublinear and not self.is_biased
        return any(
            group.falls(self.per_flux(group) if conserves_order else group.per_capita, strict=True)
            for group in self.groups
            if group.start != 0
        )

    @cached_property
    def can_die_out(self) -> bool:
        """Whether the linearisation at 0 is finite, and so decides persistence."""
        return (
            bool(self.is_empty.any())
            and self.is_sublinear
            and not self.is_biased
            and all(value.is_finite for value in self.initial_per_flux)
        )

    @cached_property
    def fading_power(self) -> sympy.Expr | None:
        """q, if a population that fast migration does not sustain is bounded by C·ε^−q."""
        power = sympy.Integer(2) if self.is_biased else self.flux_power
        if (
            power is None
            or number_sign(power - 1) != 1
            or not self.is_empty.any()
            and self.has_kernel
        ):
            return None
        if self.per_capita_falls and all(value.is_finite for value in self.initial_growth):
            return 1 / (power - 1)
        return None

    @cached_property
    def exact_start(self) -> list[sympy.Expr]:
        return self.exactly(lambda group: group.start)

    def exactly(self, formula: Callable[[Group], sympy.Expr]) -> list[sympy.Expr]:
        """A constant for each patch, from its group's formula."""
        values = [sympy.nan] * self.size
        for group in self.groups:
            for member, value in zip(group.members, group.each(formula(group)), strict=True):
                values[member] = value
        return values

    def _limits(self, exprs: list[sympy.Expr]) -> list[sympy.Expr]:
        values = [sympy.nan] * self.size
        for group, expr in zip(self.groups, exprs, strict=True):
            common = limit_at_zero(expr)
            for row, member in enumerate(group.members):
                if common is not None:
                    values[member] = group.numeric(common, row)
                elif (own := limit_at_zero(group.numeric(expr, row))) is not None:
                    values[member] = own
        return values

    @cached_property
    def initial_growth(self) -> list[sympy.Expr]:
        """Per-capita growth at x = 0; it may be infinite, and is NaN where it was not found."""
        return self._limits([group.per_capita for group in self.groups])

    @cached_property
    def initial_per_flux(self) -> list[sympy.Expr]:
        """The same for ψ."""
        if self.flux == POPULATION and not self.is_biased:
            return self.initial_growth
        return self._limits([self.per_flux(group) for group in self.groups])

    def with_rates(self, rates: list[sympy.Expr], crowding: int) -> "Problem":
        """The same network, with per-capita growth rates[i] − crowding·x."""
        rate = sympy.Dummy("rate", real=True)
        growth = POPULATION * (rate - crowding * POPULATION)
        return replace(self, groups=[Group(np.arange(self.size), growth, {rate: rates})])

    @cached_property
    def linearised(self) -> "Problem":
        """A logistic problem with linear flux that dies out at the same rate as this one."""
        return replace(self.with_rates(self.initial_per_flux, 1), flux=POPULATION)


def pattern_of(network: Network, theta: tuple[sympy.Expr, ...] | None = None) -> Pattern:
    sources = np.array([arc.source for arc in network.arcs], dtype=int)
    targets = np.array([arc.target for arc in network.arcs], dtype=int)
    rates = [arc.rate for arc in network.arcs]
    if theta is None:
        return Pattern(network.size, targets, sources, rates, sources, rates)
    losses = [rate * bias for rate, bias in zip(rates, theta, strict=True)]
    return Pattern(network.size, targets, sources, rates, targets, losses)
