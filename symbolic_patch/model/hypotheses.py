"""Checks a numeric model's hypotheses, and sorts its patches into groups with one law each."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import sympy

from symbolic_patch.arithmetic.backends import Array, Balls
from symbolic_patch.arithmetic.constants import number_sign
from symbolic_patch.errors import InputError
from symbolic_patch.model.capacity import capacity, per_capita, zeros
from symbolic_patch.model.laws import SHARE, Law
from symbolic_patch.model.model import Model
from symbolic_patch.model.signs import has_sign, limit_at_zero, sign_at, singular_part
from symbolic_patch.syntax.bounded import substitute
from symbolic_patch.syntax.symbols import POPULATION, spow

_CAPACITY = sympy.Dummy("capacity", positive=True)
# Up to this many different exponents in one law are written into it; more stay a parameter.
_EXPONENTS_WRITTEN_IN = 6


@dataclass(frozen=True, eq=False)
class Group:
    """Patches with one law. Its symbols are all positive, and `columns` holds their values.

    `start` is the population without migration, in the same symbols: 0 for sinks.
    """

    members: Array
    growth: sympy.Expr
    columns: Mapping[sympy.Symbol, Sequence[sympy.Expr]]
    start: sympy.Expr = sympy.S.Zero

    def part(self, chosen: Array, start: sympy.Expr) -> "Group":
        rows = np.flatnonzero(chosen).tolist()
        columns = {name: [column[k] for k in rows] for name, column in self.columns.items()}
        return Group(self.members[rows], self.growth, columns, start)

    def numeric(self, expr: sympy.Expr, row: int) -> sympy.Expr:
        """`expr` with one member's values put in."""
        return substitute(expr, {name: column[row] for name, column in self.columns.items()})

    def each(self, expr: sympy.Expr) -> Iterator[sympy.Expr]:
        """`expr` for every member in turn."""
        return (self.numeric(expr, row) for row in range(len(self.members)))

    def signs(self, expr: sympy.Expr) -> Array:
        """The sign of a constant for each member: 0 where 128 bits do not show it."""
        numbers = Balls(128)
        with numbers.working():
            columns = {name: numbers.column(column) for name, column in self.columns.items()}
            values = np.broadcast_to(numbers.evaluate(expr, columns), len(self.members))
            return (values > 0).astype(int) - (values < 0)

    def falls(self, expr: sympy.Expr, *, strict: bool = False) -> bool:
        """Whether `expr` is proved continuous and non-increasing on all x > 0, for all members."""
        if _falls(expr, strict):
            return True
        return bool(self.columns) and all(_falls(one, strict) for one in set(self.each(expr)))

    @cached_property
    def per_capita(self) -> sympy.Expr:
        return per_capita(self.growth)


def _falls(expr: sympy.Expr, strict: bool) -> bool:
    # A signed power within a sum can make a law flat on a stretch, which no analytic law is.
    factors = [f.args[0] if f.func is spow else f for f in sympy.Mul.make_args(expr)]
    strict = strict or any(factor.has(spow) for factor in factors)
    # Each sign(b) here comes from |b| = b·sign(b), which is continuous.
    smooth = expr.xreplace({p: sympy.Dummy(real=True) for p in expr.atoms(spow) if p.args[1] == 0})
    return singular_part(smooth) is None and has_sign(expr.diff(POPULATION), -1, strict=strict)


def _without_abs(expr: sympy.Expr) -> sympy.Expr:
    if any(part.args[1] == 0 for part in expr.atoms(spow)):
        raise InputError(f"{expr} jumps: the exponent of spow must not be 0")
    # Afterwards |b|/b would have cancelled to a bare sign(b), which passes for continuous.
    if expr.has(sympy.Abs) and (part := singular_part(expr)) is not None:
        raise InputError(f"{expr} may jump: {part} is not shown to be defined for all x > 0")
    return expr.replace(sympy.Abs, lambda base: base * spow(base, 0))


def checked_flux(flux: sympy.Expr) -> tuple[sympy.Expr, bool]:
    """The flux, and whether it is proved to increase."""
    if flux == POPULATION:
        return flux, True
    flux = _without_abs(flux)
    if limit_at_zero(flux) != 0:
        raise InputError(f"flux: {flux} must be 0 at x = 0: nothing can leave an empty patch")
    if _falls(-flux, strict=True):
        return flux, True
    slope = flux.diff(POPULATION)
    for exponent in range(-40, 41):
        x = sympy.Rational(2) ** exponent
        if sign_at(slope, x) == -1 or sign_at(flux, x) is None:
            raise InputError(f"flux: {flux} must be real and increasing, but is not at x = {x}")
    return flux, False


def groups_of(model: Model) -> list[Group]:
    """Raises InputError for a law that neither has a carrying capacity nor is a sink."""
    by_law: dict[int, list[int]] = defaultdict(list)
    laws: dict[Law, int] = {}
    known: dict[int, int] = {}
    for index, patch in enumerate(model.patches):
        if id(patch.law) not in known:
            known[id(patch.law)] = laws.setdefault(patch.law, len(laws))
        by_law[known[id(patch.law)]].append(index)
    return [
        part
        for law, number in laws.items()
        for group in _by_signs(model, law, by_law[number])
        for part in _by_start(group, model.names)
    ]


def _by_signs(model: Model, law: Law, members: list[int]) -> Iterator[Group]:
    """Write zeros, signs and the common exponents into the law."""
    names, rows = law.parameters, [model.patches[index].values for index in members]
    if law.expr.has(SHARE):
        names += (SHARE,)
        rows = [(*row, model.shares[index]) for row, index in zip(rows, members, strict=True)]
    powers = law.expr.atoms(sympy.Pow, spow)
    exponents = [k for k, name in enumerate(names) if any(p.args[1].has(name) for p in powers)]
    if len({tuple(row[k] for k in exponents) for row in rows}) > _EXPONENTS_WRITTEN_IN:
        exponents = []
    buckets: dict[tuple, list[int]] = defaultdict(list)
    for position, row in enumerate(rows):
        buckets[tuple(map(number_sign, row)), tuple(row[k] for k in exponents)].append(position)
    for (signs, written), positions in buckets.items():
        if None in signs:
            name = model.patches[members[positions[0]]].name
            raise InputError(f"patch {name}: the sign of {names[signs.index(None)]} is not clear")
        swaps = {name: sign * name for name, sign in zip(names, signs, strict=True) if sign != 1}
        swaps |= {names[k]: value for k, value in zip(exponents, written, strict=True)}
        growth = _without_abs(substitute(law.expr, swaps) if swaps else law.expr)
        columns = {
            name: [rows[p][k] if signs[k] == 1 else -rows[p][k] for p in positions]
            for k, name in enumerate(names)
            if growth.has(name)
        }
        yield Group(np.array([members[p] for p in positions]), growth, columns)


def _by_start(group: Group, names: Sequence[str]) -> Iterator[Group]:
    """Split into sources and sinks: by the law's one zero if it has a formula, else one by one."""
    found = zeros(group.growth)
    size = len(group.members)
    sources, sinks = np.zeros(size, bool), np.full(size, found == [])
    if found and len(found) == 1:
        start, conditions = found[0]
        signs = np.array(
            [np.ones(size), *(group.signs(c) for c in conditions if not c.is_positive)]
        )
        sources, sinks = signs.min(axis=0) > 0, signs.min(axis=0) < 0
        if sources.any():
            sources &= group.signs(group.growth.xreplace({POPULATION: 2 * start})) < 0
        if sources.any():
            yield group.part(sources, start)
    if sinks.any():
        sinks &= group.signs(group.growth.xreplace({POPULATION: sympy.S.One})) < 0
    values = {}
    known: dict[sympy.Expr, sympy.Expr] = {}
    for row in np.flatnonzero(~(sources | sinks)).tolist():
        growth = group.numeric(group.growth, row)
        try:
            values[row] = known[growth] = known.get(growth) or capacity(growth)
        except InputError as error:
            place = f"patch {names[group.members[row]]}, with growth {growth}"
            raise InputError(f"{place}: {error}") from None
        sinks[row] = values[row] == 0
    if sinks.any():
        yield group.part(sinks, sympy.S.Zero)
    if not (sources | sinks).all():
        rest = group.part(~(sources | sinks), _CAPACITY)
        capacities = [value for value in values.values() if value != 0]
        yield replace(rest, columns={**rest.columns, _CAPACITY: capacities})
