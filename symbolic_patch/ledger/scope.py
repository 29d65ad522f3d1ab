"""Gives the names in an entry's formulas their meaning."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import flint
import sympy
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symbolic_patch.errors import InputError
from symbolic_patch.ledger import quantities
from symbolic_patch.ledger.entries import System, systems
from symbolic_patch.ledger.relations import Comparison, formula
from symbolic_patch.model.model import Model
from symbolic_patch.syntax.symbols import symbol

Index = Mapping[str, int]
_GENERIC = re.compile(r"(.+)_([ij]{1,2})")
_NUMBERED = re.compile(r"(\D+)(\d{1,2})")


@dataclass
class Facts:
    """What the values found so far depend on.

    A computed number is a dummy symbol with its enclosure in `balls`. `conditions` are those
    under which the derived formulas apply. `rigorous` turns false once an unproved number is used.
    """

    balls: dict[sympy.Symbol, flint.arb] = field(default_factory=dict)
    conditions: list[Boolean] = field(default_factory=list)
    rigorous: bool = True


@dataclass(frozen=True)
class Scope:
    """A name is looked up in `bound`, then in `let`, then among the engine's quantities.

    Any other name is a positive symbol, unless the scope is `numeric`; there, too, x1, x2 and so
    on are the populations at equilibrium.
    """

    system: System
    let: Mapping[str, str]
    bound: Mapping[str, sympy.Expr]
    numeric: bool
    facts: Facts = field(default_factory=Facts)

    @cached_property
    def model(self) -> Model:
        """The system's model with this scope's values."""
        base = self.system.model
        return base.subs({name.name: self[name.name] for name in base.symbols})

    @cached_property
    def twin(self) -> "Scope":
        other = systems()[self.system.twin]
        return replace(self, system=other, let={**other.let, **self.let})

    @cached_property
    def _known(self) -> dict[str, sympy.Expr]:
        return {}

    def __getitem__(self, name: str) -> sympy.Expr:
        if name not in self._known:
            self._known[name] = self._look_up(name)
        return self._known[name]

    def put(self, expr: Any) -> Any:
        """An expression or condition in the model's symbols, with this scope's values."""
        return expr.xreplace({name: self[name.name] for name in expr.free_symbols})

    def sides(self, relation: Comparison) -> list[tuple[sympy.Expr, sympy.Expr]]:
        indices = [{"i": i} for i in self._patches] if relation.each else [{}]
        return [(self.value(relation.left, i), self.value(relation.right, i)) for i in indices]

    def value(self, expr: sympy.Expr, index: Index) -> sympy.Expr:
        if expr.is_Symbol:
            return self[_concrete(expr, index)]
        if isinstance(expr, AppliedUndef):
            return getattr(self, f"_{expr.name}")(index, *expr.args)
        return expr.func(*(self.value(arg, index) for arg in expr.args)) if expr.args else expr

    def _look_up(self, name: str) -> sympy.Expr:
        if name in self.bound:
            return self.bound[name]
        stem, digits = numbered(name)
        for key in (name, f"{stem}_{'ij'[: len(digits)]}"):
            if key in self.let:
                return self.value(formula(self.let[key]), dict(zip("ij", digits, strict=False)))
        if (found := quantities.look_up(self, name, stem, digits)) is not None:
            return found
        if self.numeric:
            raise InputError(f"ledger: {name} has no value")
        return symbol(name)

    @property
    def _patches(self) -> range:
        return range(1, self.system.model.size + 1)

    def _with(self, values: Mapping[str, sympy.Expr]) -> "Scope":
        return replace(self, bound={**self.bound, **values})

    def _sum(self, index: Index, term: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*(self.value(term, {"i": i}) for i in self._patches))

    def _product(self, index: Index, factor: sympy.Expr) -> sympy.Expr:
        return sympy.Mul(*(self.value(factor, {"i": i}) for i in self._patches))

    def _others(self, index: Index, term: sympy.Expr) -> sympy.Expr:
        i = index["i"]
        return sympy.Add(*(self.value(term, {"i": i, "j": j}) for j in self._patches if j != i))

    def _max(self, index: Index, *args: sympy.Expr) -> sympy.Expr:
        return sympy.Max(*(self.value(arg, index) for arg in args))

    def _min(self, index: Index, *args: sympy.Expr) -> sympy.Expr:
        return sympy.Min(*(self.value(arg, index) for arg in args))

    def _twin(self, index: Index, expr: sympy.Expr) -> sympy.Expr:
        return self.twin.value(expr, index)

    def _at(self, index: Index, expr: sympy.Expr, *pairs: sympy.Expr) -> sympy.Expr:
        names = [_concrete(name, index) for name in pairs[::2]]
        values = [self.value(value, index) for value in pairs[1::2]]
        return self._with(dict(zip(names, values, strict=True))).value(expr, index)

    def _diff(self, index: Index, expr: sympy.Expr, name: sympy.Symbol) -> sympy.Expr:
        here = self.value(name, index)
        free = sympy.Dummy(positive=True) if here.is_positive else sympy.Dummy(real=True)
        slope = self._with({_concrete(name, index): free}).value(expr, index).diff(free)
        self.facts.conditions[:] = [c.xreplace({free: here}) for c in self.facts.conditions]
        return slope.xreplace({free: here})

    def _limit(
        self, index: Index, expr: sympy.Expr, name: sympy.Symbol, end: sympy.Expr
    ) -> sympy.Expr:
        free = sympy.Dummy(positive=True)
        varied = self._with({name.name: free}).value(expr, index)
        return sympy.limit(varied, free, self.value(end, index))

    def _degree(self, index: Index, expr: sympy.Expr, name: sympy.Symbol) -> sympy.Expr:
        free = sympy.Dummy(real=True)
        return sympy.degree(self._with({name.name: free}).value(expr, index), free)


def numbered(name: str) -> tuple[str, tuple[int, ...]]:
    """gamma12 as ("gamma", (1, 2)). Systems have fewer than ten patches."""
    found = _NUMBERED.fullmatch(name)
    return (found[1], tuple(map(int, found[2]))) if found else (name, ())


def _concrete(name: sympy.Symbol, index: Index) -> str:
    """gamma_ij as gamma12, where i is 1 and j is 2."""
    found = _GENERIC.fullmatch(name.name)
    return found[1] + "".join(str(index[letter]) for letter in found[2]) if found else name.name
