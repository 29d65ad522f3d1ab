"""The result of a derivation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import mpmath
import sympy
from sympy.logic.boolalg import Boolean

from symbolic_patch import limits
from symbolic_patch.derive import layout
from symbolic_patch.derive.algebra import compare
from symbolic_patch.derive.numbers import GUARD_DIGITS, IMPLICIT, evaluate, settled
from symbolic_patch.derive.roots import exponential
from symbolic_patch.errors import InputError, listed, quoted, suggestion
from symbolic_patch.model.exact import exact
from symbolic_patch.syntax.bounded import power, substitute
from symbolic_patch.syntax.numerals import real


@dataclass(frozen=True)
class Formula:
    """`expr` is the quantity exactly where all of `conditions` hold.

    Both are in the model's own symbols. `latex` and `text` give the whole statement, with
    repeated parts named. `note` says what else the formula rests on.
    """

    expr: sympy.Expr
    conditions: tuple[Boolean, ...] = ()
    title: str = ""
    note: str = ""
    _statement: layout.Statement | None = field(default=None, repr=False, compare=False)

    @cached_property
    def symbols(self) -> tuple[sympy.Symbol, ...]:
        """The symbols of the expression and of its conditions, sorted by name."""
        found = sympy.Tuple(self.expr, *self.conditions).free_symbols
        return tuple(sorted((s for s in found if isinstance(s, sympy.Symbol)), key=str))

    @property
    def implicit(self) -> bool:
        """Whether the expression holds a number that only an equation defines."""
        return bool(self.expr.has(*IMPLICIT, sympy.CRootOf))

    @property
    def holds(self) -> bool | None:
        """Whether the conditions are met; None while that depends on a symbol."""
        if any(condition is sympy.false for condition in self.conditions):
            return False
        return None if self.conditions else True

    @cached_property
    def latex(self) -> str:
        """For math mode, with amsmath."""
        return layout.latex(self._statement or layout.Statement(None, self.expr, self.conditions))

    @property
    def text(self) -> str:
        return layout.text(self._statement or layout.Statement(None, self.expr, self.conditions))

    def __str__(self) -> str:
        return self.text

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex}$"

    def subs(self, values: Mapping[Any, Any]) -> "Formula":
        """A copy in which symbols, given by name or as symbols, have these values."""
        given = {str(key): exact(value, str(key)) for key, value in values.items()}
        swaps = {s: given[s.name] for s in self.symbols if s.name in given}
        conditions = decided(*(_substituted(c, swaps) for c in self.conditions))
        expr = sympy.nan if sympy.false in conditions else _substituted(self.expr, swaps)
        label = self._statement.label if self._statement else None
        statement = layout.Statement(label, expr, conditions)
        return replace(self, expr=expr, conditions=conditions, _statement=statement)

    def value(self, digits: int = 30) -> mpmath.mpf:
        """The number, once no symbol is left. Two precisions agree on it; that is not a proof."""
        limits.require_whole(digits, 1, limits.DIGITS, "digits")
        if self.expr.free_symbols:
            names = listed(sorted(map(str, self.expr.free_symbols)))
            raise InputError(f"the formula still has symbols: give a value to {names}")
        return settled(self.expr, digits)

    def lambdify(self, *arguments: Any) -> Callable[..., Any]:
        """A function that evaluates `expr` at mpmath's precision. It does not test the conditions.

        It takes `arguments` (by default `symbols`) in order, or by name. No code is generated.
        """
        names = [str(argument) for argument in arguments or self.symbols]
        needed = [s for s in self.symbols if s in self.expr.free_symbols]

        def function(*positional: Any, **named: Any) -> Any:
            if len(positional) > len(names):
                raise InputError(f"too many values: the formula takes {listed(names) or 'none'}")
            given = dict(zip(names, positional, strict=False)) | named
            for name in (s.name for s in needed if s.name not in given):
                hint = suggestion(name, named.keys() - set(names))
                raise InputError(f"no value for {quoted(name)}{hint}")
            with mpmath.extradps(GUARD_DIGITS):
                value = evaluate(self.expr, {s: _number(given[s.name], s.name) for s in needed})
            return +value

        return function

    def record(self, digits: int = 30) -> dict[str, Any]:
        """The formula as JSON data; `sympy.sympify` reads `expr` and each of `conditions`."""
        data = {
            "expr": layout.source(self.expr, digits),
            "latex": self.latex,
            "conditions": [layout.source(condition, digits) for condition in self.conditions],
            "title": self.title,
            "implicit": self.implicit,
        }
        if not self.expr.free_symbols:
            data["value"] = real(self.value(digits), digits)
        notes = [self.note] if self.note else []
        if layout.is_rounded(self.expr):
            notes.append("Very long numbers are rounded in `expr`.")
        return data | ({"note": " ".join(notes)} if notes else {})


@dataclass(frozen=True)
class Conditional:
    """Something that is true wherever all of `conditions` hold."""

    _where: Formula = field(repr=False, kw_only=True)

    @property
    def conditions(self) -> tuple[Boolean, ...]:
        return self._where.conditions

    @property
    def holds(self) -> bool | None:
        """None while it depends on the model's symbols."""
        return self._where.holds

    @property
    def latex(self) -> str:
        """The conditions, for math mode."""
        return self._where.latex

    @property
    def text(self) -> str:
        return self._where.text

    def record(self) -> dict[str, Any]:
        """As JSON data."""
        data = {f.name: getattr(self, f.name) for f in fields(self) if f.repr}
        conditions = [layout.source(condition) for condition in self.conditions]
        return data | {"holds": self.holds, "conditions": conditions, "latex": self.latex}


def decided(*conditions: Boolean) -> tuple[Boolean, ...]:
    """The conditions that are still open, once each; or just False, if one of them fails."""
    found: dict[Boolean, None] = {}
    for condition in conditions:
        found |= dict.fromkeys(condition.args if condition.func is sympy.And else [condition])
    if sympy.false in found:
        return (sympy.false,)
    return tuple(condition for condition in found if condition is not sympy.true)


def _substituted(expr: Any, swaps: Mapping[sympy.Symbol, sympy.Expr]) -> Any:
    """Substitute, deciding comparisons exactly and entering only the branch that applies."""
    if expr.is_Relational:
        left, right = (_substituted(side, swaps) for side in expr.args)
        if (left - right).has(sympy.nan, sympy.zoo, sympy.I):
            return sympy.false
        if (left - right).is_number:
            return compare(left - right, expr.rel_op)
        return expr.func(left, right, evaluate=False)
    if isinstance(expr, sympy.Piecewise):
        tests = [(value, _substituted(test, swaps)) for value, test in expr.args]
        return sympy.Piecewise(*((_substituted(v, swaps), t) for v, t in tests if t != sympy.false))
    if expr.func is sympy.exp:
        return exponential(_substituted(expr.args[0], swaps))
    if isinstance(expr, sympy.And | sympy.Or) or expr.has(sympy.Piecewise, sympy.exp):
        build = power if expr.is_Pow else expr.func
        return build(*(_substituted(part, swaps) for part in expr.args))
    return substitute(expr, swaps)


def _number(value: Any, name: str) -> Any:
    if isinstance(value, mpmath.mpf):
        return value
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [_number(entry, name) for entry in value]
    number = exact(value, name)
    if number.free_symbols:
        raise InputError(f"{name}: {quoted(value)} is not a number")
    return evaluate(number)
