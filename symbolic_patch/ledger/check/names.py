"""What a name in a user's formula stands for in the model."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from symbolic_patch.derive import QUANTITIES, quantity
from symbolic_patch.errors import InputError, UndecidedError, listed, quoted
from symbolic_patch.ledger.check.reading import read_condition, read_formula
from symbolic_patch.model.model import Model
from symbolic_patch.syntax import bounded
from symbolic_patch.syntax.formula import NAME, plain_name
from symbolic_patch.syntax.symbols import RATE


class Names:
    """Looks in `let`, the model's symbols, its patches and arcs, then its derived quantities.

    `own` holds further names, such as the variable of a series. `conditions` collects those of
    the derived quantities that were used, and `meanings` every name that was.
    """

    def __init__(self, model: Model, let: Mapping[Any, Any], own: Mapping[str, sympy.Expr]) -> None:
        self.model = model
        self.conditions: list[Boolean] = []
        self.meanings: dict[str, sympy.Expr] = {}
        self._symbols = {**own, **{s.name: s for s in model.symbols}}
        self._let = {plain_name(str(key)): value for key, value in let.items()}
        self._open: list[str] = []
        for name in self._let:
            if not NAME.fullmatch(name):
                raise InputError(f"let: {quoted(name)} is not a name")
            if _match(name, self._symbols):
                raise InputError(
                    f"let: {name} is a symbol of the model; give it a value with --set, "
                    "or tie it to others with --assume"
                )

    def written(self, formula: Any, place: str) -> sympy.Expr:
        """The formula in the names that the user wrote, which carry no assumptions."""
        return read_formula(formula, place, self.model.size)

    def resolved(self, written: Any, place: str) -> Any:
        """A formula or condition as written, in the model's symbols."""
        values = {s: self.meaning(s.name, place) for s in sympy.ordered(written.free_symbols)}
        try:
            found = bounded.substitute(written, values)
            if found.has(sympy.zoo, sympy.nan) and not found.has(sympy.Piecewise):
                raise ValueError("the value is not finite (a division by zero?)")
            return found
        except (ValueError, TypeError) as error:
            raise InputError(f"{place}: with the model's values, {error}") from None

    def assumptions(self, assume: Any) -> list[Boolean]:
        texts = [assume] if isinstance(assume, str | Boolean | bool) else assume
        found = [read_condition(text, "assume", self.model.size) for text in texts]
        return [self.resolved(condition, "assume") for condition in found]

    def meaning(self, name: str, place: str) -> sympy.Expr:
        if name not in self.meanings:
            found = self.find(name)
            if found is None:
                known = listed([*self._symbols, *self._let], 16) or "none"
                example = "alpha_i=r_i/K_i" if name.startswith("alpha") else f"{name[:60]}=..."
                raise InputError(
                    f"{place}: {quoted(name)} is not known (the symbols are: {known}); "
                    f"define it, as in --let {example}"
                )
            self.meanings[name] = found
        return self.meanings[name]

    def find(self, name: str) -> sympy.Expr | None:
        sources: list[Callable[[str], sympy.Expr | None]] = [
            lambda name: self._symbols.get(_match(name, self._symbols)),
            self._defined,
            self._parameter,
            self._rate,
            self._derived,
        ]
        found = next((value for source in sources if (value := source(name)) is not None), None)
        if found is None and name in ("epsilon", "eps", "beta") and RATE.name in self._symbols:
            return RATE
        return (
            {"n": sympy.Integer(self.model.size), "pi": sympy.pi, "e": sympy.E}.get(name)
            if found is None
            else found
        )

    def _defined(self, name: str) -> sympy.Expr | None:
        """A name of `let`. There, `alpha_i` defines alpha_1, alpha_2 and so on."""
        key, indexed = _match(name, self._let), re.fullmatch(r"(.*?)_?([0-9]+)", name)
        general = f"{indexed[1]}_i" if indexed and not key else ""
        if not key and general not in self._let:
            return None
        place = f"let {key or general}"
        if name in self._open:
            raise InputError(f"{place}: it is defined in terms of itself")
        self._open.append(name)
        written = self.written(self._let[key or general], place)
        if indexed and general:
            each = [s for s in written.free_symbols if s.name.endswith("_i")]
            written = written.xreplace({s: sympy.Symbol(s.name[:-1] + indexed[2]) for s in each})
        value = self.resolved(written, place)
        self._open.pop()
        return value

    def _parameter(self, name: str) -> sympy.Expr | None:
        """r_2 is the r of patch 2, and r is that of all patches if they agree."""
        found = set()
        for number, (_, law, values) in enumerate(self.model.patches, start=1):
            for parameter, value in zip(law.parameters, values, strict=True):
                if _squashed(name) in (
                    _squashed(parameter.name) + end for end in ("", str(number))
                ):
                    found.add(value)
        return found.pop() if len(found) == 1 else None

    def _rate(self, name: str) -> sympy.Expr | None:
        """γ_ij is the rate from j to i, and γ_ii is minus all that leaves i."""
        form = re.fullmatch(r"gamma_?(?:([0-9])([0-9])|([0-9]+)_([0-9]+))", name)
        indices = [int(index) - 1 for index in form.groups() if index] if form else []
        if not indices or not all(0 <= index < self.model.size for index in indices):
            return None
        return self.model.network.matrix()[indices[0], indices[1]]

    def _derived(self, name: str) -> sympy.Expr | None:
        stem, index = split_quantity(name)
        if stem not in QUANTITIES:
            return None
        try:
            found = quantity(self.model, stem)
        except UndecidedError as error:
            raise InputError(f"{name} cannot be used here: {error}") from None
        if isinstance(found, tuple) != (index is not None):
            return None
        if isinstance(found, tuple):
            if index not in range(len(found)):
                return None
            found = found[index or 0]
        self.conditions += found.conditions
        return found.expr


def split_quantity(name: str) -> tuple[str, int | None]:
    """("delta", 1) for delta2, delta_2 or delta[2]."""
    form = re.fullmatch(r"(.+?)[_[]?([0-9]{1,9})\]?", name)
    if name in QUANTITIES or not form or form[1] not in QUANTITIES:
        return name, None
    return form[1], int(form[2]) - 1


def _squashed(name: str) -> str:
    """gamma_12, gamma_1_2 and gamma12 are one name, but gamma_1_11 is not gamma_11_1."""
    stem, *indices = name.split("_")
    if len(indices) > 1 and any(len(index) > 1 for index in indices):
        return f"{stem}{'_'.join(indices)}"
    return stem + "".join(indices)


def _match(name: str, known: Mapping[str, Any]) -> str:
    """The one key of `known` that spells `name`, or ""."""
    if name in known:
        return name
    alike = [key for key in known if _squashed(key) == _squashed(name)]
    return alike[0] if len(alike) == 1 else ""
