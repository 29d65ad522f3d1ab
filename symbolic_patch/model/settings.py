"""What the names in `--set` and `Model.subs` stand for."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import sympy

from symbolic_patch.errors import InputError, quoted, suggestion
from symbolic_patch.model.exact import constant, sign_of
from symbolic_patch.model.patches import Patch, numbered_name
from symbolic_patch.syntax import bounded
from symbolic_patch.syntax.formula import plain_name


class Settings:
    """Values for a model's symbols and, where a name is no symbol, for its laws' parameters."""

    def __init__(
        self, values: Mapping[Any, Any], symbols: Collection[sympy.Symbol], patches: Sequence[Patch]
    ) -> None:
        self._symbols: dict[sympy.Symbol, sympy.Expr] = {}
        self._parameters: dict[tuple[str, int | None], sympy.Expr] = {}
        by_name = {symbol.name: symbol for symbol in symbols}
        known: dict[str, tuple[str, int | None]] = {}
        for key, given in values.items():
            typed = key.name if isinstance(key, sympy.Symbol) else str(key)
            name, value = plain_name(typed), constant(given, f"the value of {typed[:60]}")
            if name in by_name:
                self._symbols[by_name[name]] = value
                continue
            known = known or _parameter_names(patches)
            if not (target := known.get(typed) or known.get(name)):
                hint = suggestion(name, list(by_name | known)[:1000])
                raise InputError(f"the model has no symbol or parameter {quoted(typed)}{hint}")
            self._parameters[target] = value
        self._negative = [s for s, value in self._symbols.items() if sign_of(value) == -1]

    def expr(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` with the values put in."""
        if not expr.args:
            return self._symbols.get(expr, expr)
        # Positivity may have simplified the formula already, as in sqrt(a^2) = a.
        if self._negative and expr.has(*self._negative):
            raise InputError(f"the symbols in {quoted(expr)} are positive, and cannot be negative")
        try:
            return bounded.checked(bounded.substitute(expr, self._symbols))
        except ValueError as error:
            raise InputError(f"with these values in {quoted(expr)}, {error}") from None

    def patch(self, index: int, patch: Patch) -> Patch:
        """The patch with the values put in. A value for one patch wins over one for all."""
        values = []
        for parameter, old in zip(patch.law.parameters, patch.values, strict=True):
            new = self._parameters.get((parameter.name, index))
            if new is None and old not in self._symbols:
                new = self._parameters.get((parameter.name, None))
            values.append(self.expr(old) if new is None else new)
        return Patch(patch.name, patch.law, tuple(values))


def knows(name: str, symbols: Collection[sympy.Symbol], patches: Sequence[Patch]) -> bool:
    """Whether `Settings` would take this name."""
    known = {*(symbol.name for symbol in symbols), *_parameter_names(patches)}
    return name in known or plain_name(name) in known


def _parameter_names(patches: Sequence[Patch]) -> dict[str, tuple[str, int | None]]:
    """r for all patches; r2 for the second; r_north for the one of that name."""
    uses = [(p.name, i) for i, patch in enumerate(patches) for p in patch.law.parameters]
    names: dict[str, tuple[str, int | None]] = {key: (key, None) for key, _ in uses}
    for key, i in uses:
        names.setdefault(numbered_name(key, i + 1), (key, i))
    for key, i in uses:
        names.setdefault(f"{key}_{patches[i].name}", (key, i))
    return names
