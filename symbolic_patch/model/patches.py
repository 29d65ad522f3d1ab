"""The patches of a model: a law for each, and the values of its parameters."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from symbolic_patch import limits
from symbolic_patch.errors import InputError, quoted, suggestion
from symbolic_patch.model.exact import constant
from symbolic_patch.model.flows import index_labels, is_list
from symbolic_patch.model.labels import labels, positions
from symbolic_patch.model.laws import Law, fault_in, law_of
from symbolic_patch.syntax import bounded
from symbolic_patch.syntax.formula import plain_name
from symbolic_patch.syntax.symbols import POPULATION, spow, symbol

SIGNED_NOTE = (
    "The law's bracket is read as a signed power, sign(u)·|u|^mu3, "
    "so that it is real and negative above K."
)
_FEW_LAWS = 8


class Patch(NamedTuple):
    """A law, and one exact value for each of `law.parameters`."""

    name: str
    law: Law
    values: tuple[sympy.Expr, ...]


@dataclass(frozen=True)
class Column:
    """A value for all patches, or one for each: by position, or by label if it has `labels`."""

    key: str
    values: Any
    labels: tuple[str, ...] | None = None
    optional: bool = False  # a column of a table that no law need use

    @classmethod
    def of(cls, key: str, given: Any, *, optional: bool = False) -> "Column":
        if isinstance(given, Mapping):
            return cls(key, list(given.values()), labels(given, key), optional)
        if hasattr(given, "iloc"):
            return cls(key, list(given.to_numpy()), index_labels(given.index, key), optional)
        if is_list(given):
            limits.require(len(given), limits.PATCHES, key, "patches")
            return cls(key, list(given), None, optional)
        return cls(key, given[()] if hasattr(given, "dtype") else given, None, optional)

    @property
    def length(self) -> int | None:
        return len(self.values) if isinstance(self.values, list) else None

    def each(self, names: Sequence[str]) -> list[Any]:
        """A value for each of these patches."""
        if self.length is None:
            return [self.values] * len(names)
        if self.labels is None:
            return self.values
        place = dict(zip(positions(self.labels, names, self.key), self.values, strict=True))
        return [place[i] for i in range(len(names))]


def parameter_columns(parameters: Any) -> list[Column]:
    """The columns of a mapping or a pandas frame."""
    if parameters is None:
        return []
    if not hasattr(parameters, "items"):
        raise InputError("parameters: must be a dict or a pandas frame")
    frame = hasattr(parameters, "columns")
    if frame and "name" in parameters.columns:
        parameters = parameters.set_index("name")
    return [Column.of(plain_name(str(k)), v, optional=frame) for k, v in parameters.items()]


def laws_of(entries: Sequence[Any], names: Sequence[str]) -> list[Law]:
    """The law of each patch. Equal entries share one `Law`."""
    found: dict[Any, Law] = {}
    laws = []
    for i, entry in enumerate(entries):
        if isinstance(entry, sympy.Expr) and "x" not in map(str, entry.free_symbols):
            own = [s for s in entry.free_symbols if str(s) in (f"x{i + 1}", f"x_{i + 1}")]
            entry = entry.xreplace(dict.fromkeys(own, POPULATION))
        key = entry if isinstance(entry, str | sympy.Expr) else None
        if key not in found:
            shared = entry is entries[0] is entries[-1]
            found[key] = law_of(entry, "growth" if shared else f"growth of patch {names[i]}")
        laws.append(found[key])
    return laws


def build_patches(
    growth: Column, columns: Sequence[Column], names: Sequence[str], kept: Sequence[int]
) -> tuple[Patch, ...]:
    """The patches numbered `kept`. A parameter that no column gives becomes a symbol."""
    entries = growth.each(names)
    if all(isinstance(entry, Patch) for entry in entries):
        return tuple(entries[i]._replace(name=names[i]) for i in kept)
    laws = laws_of(entries, names)
    uses = Counter(p.name for law in laws for p in law.parameters)
    _require_used(columns, list(uses))
    given = {column.key: column.each(names) for column in columns if column.key in uses}
    shared: dict[int, sympy.Expr] = {}

    def value(number: int, i: int, key: str) -> sympy.Expr:
        if key not in given:
            own = not isinstance(entries[i], str) or (laws[i].name == "sis" and key == "N")
            own = own or (not laws[i].name and uses[key] == 1 and key.endswith(str(i + 1)))
            return symbol(key if own else numbered_name(key, number))
        entry = given[key][i]
        if id(entry) not in shared:
            if isinstance(entry, str) and not entry.strip():
                raise InputError(f"{key} of patch {names[i]}: the value is missing")
            shared[id(entry)] = constant(entry, f"{key} of patch {names[i]}")
        return shared[id(entry)]

    patches = [
        Patch(names[i], laws[i], tuple(value(number, i, p.name) for p in laws[i].parameters))
        for number, i in enumerate(kept, start=1)
    ]
    if len({law for law in {id(law): law for law in laws}.values() if not law.name}) > _FEW_LAWS:
        check_patches(patches)
        return tuple(patch if patch.law.name else _by_shape(patch) for patch in patches)
    return tuple(patches)


def numbered_name(parameter: str, number: int) -> str:
    """r2 for r of patch 2; and mu1_2 for mu1, since mu12 is mu of patch 12."""
    return f"{parameter}_{number}" if parameter[-1].isdigit() else f"{parameter}{number}"


def name_in_patch(law: Law, parameter: sympy.Symbol, number: int) -> str:
    """The numbered name of a parameter; but the N of the sis law is one for all patches."""
    shared = (law.name, parameter.name) == ("sis", "N")
    return parameter.name if shared else numbered_name(parameter.name, number)


def check_patches(patches: Sequence[Patch]) -> None:
    for name, law, values in patches:
        if fault := fault_in(law, values):
            raise InputError(f"patch {name}: {fault}")
    totals = {values[0] for _, law, values in patches if law.name == "sis"}
    if totals and any(patch.law.name != "sis" for patch in patches):
        raise InputError(
            "growth: sis patches share their hosts, so they cannot mix with other laws"
        )
    if len(totals) > 1:
        raise InputError("N: it is the one total of hosts in all patches; give a single value")


def uses_signed_power(patches: Sequence[Patch]) -> bool:
    """Whether a named law differs from its literal reading."""
    return any(
        law.name in ("blumberg", "turner", "tsoularis")
        and not values[law.parameters.index(symbol("mu3"))].is_odd
        for _, law, values in patches
    )


def _require_used(columns: Sequence[Column], needed: Sequence[str]) -> None:
    given = {column.key for column in columns}
    absent = [key for key in needed if key not in given]
    for column in columns:
        near = any(key.lower() == column.key.lower() for key in absent)
        if column.key not in needed and (near or not column.optional):
            hint = suggestion(column.key, absent or needed).replace("choose from", "it takes")
            raise InputError(f"{quoted(column.key)} is not a parameter of the growth law{hint}")


def _by_shape(patch: Patch) -> Patch:
    """The patch with its coefficients as parameters, so that many patches share one law."""
    values: dict[sympy.Symbol, sympy.Expr] = {}

    def parameter(value: sympy.Expr) -> sympy.Expr:
        sign = -1 if value.could_extract_minus_sign() else 1
        if sign * value == 1:
            return value
        values[name := symbol(f"c{len(values) + 1}")] = sign * value
        return sign * name

    def shape(expr: sympy.Expr) -> sympy.Expr:
        if not expr.has(POPULATION):
            return parameter(expr)
        if expr.is_Add or expr.is_Mul:
            fixed = [arg for arg in expr.args if not arg.has(POPULATION)]
            terms = [shape(arg) for arg in expr.args if arg.has(POPULATION)]
            return expr.func(*terms, *([parameter(expr.func(*fixed))] if fixed else []))
        if expr.func in (sympy.Pow, spow) and expr.args[1].is_Integer:
            return expr.func(shape(expr.args[0]), expr.args[1])
        return expr.func(*map(shape, expr.args)) if expr.args else expr

    given = dict(zip(patch.law.parameters, patch.values, strict=True))
    law = Law.of(shape(bounded.substitute(patch.law.expr, given)))
    return Patch(patch.name, law, tuple(values[p] for p in law.parameters))
