"""Singular limits: one part of the model is much faster than the rest (Tikhonov).

The fast part settles on its attracting equilibria, the slow manifold. What it leaves unchanged
are the slow variables, and they move with the slow part, taken on the manifold.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy

from symbolic_patch.derive import mixing
from symbolic_patch.derive.algebra import compare, tidy
from symbolic_patch.derive.formula import Formula
from symbolic_patch.derive.layout import Label, indexed
from symbolic_patch.derive.roots import UNKNOWN, falling_root, raised
from symbolic_patch.derive.series import linear_solver
from symbolic_patch.derive.system import System
from symbolic_patch.derive.weak import local_forms
from symbolic_patch.derive.workshop import BUDGET, Workshop
from symbolic_patch.errors import InputError, NotDerivedError, quoted, suggestion
from symbolic_patch.model.model import Model
from symbolic_patch.syntax.symbols import RATE


@dataclass(frozen=True)
class SingularLimit:
    """`manifold` gives each patch, and `reduced` each time derivative, in the slow `variables`.

    `total` is the limiting T(ε), `slope` its slope at 0 and `limit` its value at ∞. Each of the
    three is None where it has no formula: the total, for one, if slow patches touch each other.
    """

    variables: tuple[sympy.Symbol, ...]
    manifold: tuple[Formula, ...]
    reduced: tuple[Formula, ...]
    total: Formula | None
    slope: Formula | None
    limit: Formula | None

    @property
    def formulas(self) -> dict[str, Formula | tuple[Formula, ...]]:
        """Those that there are, by name."""
        names = ("manifold", "reduced", "total", "slope", "limit")
        return {name: getattr(self, name) for name in names if getattr(self, name)}


class _Split(NamedTuple):
    """Each slow variable is the sum of its `members`; `state` is the slow manifold."""

    members: dict[sympy.Symbol, list[int]]
    state: list[sympy.Expr]
    slow_part: list[sympy.Expr]


def singular_limit(
    model: Model, fast: str | int | Sequence[str | int] = "migration", *, budget: float = BUDGET
) -> SingularLimit:
    """The limit of fast "migration", or of fast growth or death in the patches given.

    Patches go by name, or by number from 1. A fast source is held at its carrying capacity, and
    a fast sink at 0. The reduction holds for starts at which no source is empty.
    """
    workshop = Workshop(model, budget)
    chosen = [fast] if isinstance(fast, str | int) else list(fast)
    patches = None if fast == "migration" else {_index(model, patch) for patch in chosen}
    if patches is not None and not 0 < len(patches) < model.size:
        raise InputError("fast: name at least one patch, and leave at least one slow")
    return workshop.run(lambda system: _reduce(system, patches), workshop.system)


def _index(model: Model, patch: str | int) -> int:
    numbers = [str(i + 1) for i in range(model.size)]
    for known in (model.names, numbers) if isinstance(patch, str) else (numbers,):
        if str(patch) in known:
            return known.index(str(patch))
    hint = suggestion(str(patch), ["migration", *model.names])
    raise InputError(f"fast: there is no patch {quoted(patch)}{hint}")


def _split(system: System, fast: set[int] | None) -> _Split:
    everyone = list(range(system.size))
    if fast is None:
        total = system.variable("X")
        members, state = {total: everyone}, mixing.slow_manifold(system, total)
    else:
        members = {system.variable(f"x{i + 1}"): [i] for i in everyone if i not in fast}
        state = [system.start[i] if i in fast else system.variable(f"x{i + 1}") for i in everyone]
    slow_part = [law.at(entry) for law, entry in zip(system.growth, state, strict=True)]
    if fast is not None:
        slow_part = [f + RATE * m for f, m in zip(slow_part, system.migration(state), strict=True)]
    return _Split(members, state, slow_part)


def _reduce(system: System, fast: set[int] | None) -> SingularLimit:
    members, state, slow_part = _split(system, fast)
    speeds = {z: sympy.Add(*(slow_part[i] for i in group)) for z, group in members.items()}
    manifold = [system.formula(indexed("x", "x", i), entry) for i, entry in enumerate(state)]
    reduced = [
        system.formula(mixing.derivative_label(z), speed if fast else mixing.gathered(speed, z))
        for z, speed in speeds.items()
    ]
    ends: list[Formula | None] = []
    for title, find in (("total", _total), ("slope at ε = 0", _slope), ("total at ε = ∞", _limit)):
        try:
            ends.append(replace(find(system, fast, speeds), title=f"Limiting {title}"))
        except NotDerivedError:
            ends.append(None)
    return SingularLimit(
        tuple(members),
        tuple(replace(formula, title="Slow manifold") for formula in manifold),
        tuple(replace(formula, title="Reduced model") for formula in reduced),
        *ends,
    )


Speeds = dict[sympy.Symbol, sympy.Expr]


def _total(system: System, fast: set[int] | None, speeds: Speeds) -> Formula:
    if fast is None:
        return mixing.total_at_infinity(system)
    if any(speed.has(*(speeds.keys() - {z})) for z, speed in speeds.items()):
        raise NotDerivedError("slow patches touch each other")
    parts = [
        falling_root(speed.xreplace({z: UNKNOWN}), UNKNOWN, closed=system.closed)
        for z, speed in speeds.items()
    ]
    total = sympy.Add(*(system.start[i] for i in fast), *parts)
    return system.formula(Label("T(ε)", r"T(\varepsilon)"), total, note=system.branch_note)


def _slope(system: System, fast: set[int] | None, speeds: Speeds) -> Formula:
    label = Label("T′(0)", "T'(0)")
    if fast is None:
        return system.formula(label, sympy.S.Zero)
    slow = [i for i in range(system.size) if i not in fast]
    forms, conditions = local_forms(system)
    pushes = system.migration(system.start)
    conditions += [compare(forms[i].exponent - 1, "==") for i in slow]
    return system.formula(
        label, sympy.Add(*(pushes[i] / forms[i].strength for i in slow)), conditions
    )


def _limit(system: System, fast: set[int] | None, speeds: Speeds) -> Formula:
    """As ε → ∞, migration into each slow patch is at rest, while the fast ones stay put."""
    if fast is None:
        return mixing.total_at_infinity(system)
    if system.flux_power is None:
        raise NotDerivedError("it is derived for a flux that is a power of x")
    held = [
        raised(start, system.flux_power) if i in fast else sympy.S.Zero
        for i, start in enumerate(system.start)
    ]
    levels = linear_solver(system, fast)(system.exchange(held))
    parts = [
        system.start[i] if i in fast else raised(tidy(level), 1 / system.flux_power)
        for i, level in enumerate(levels)
    ]
    return system.formula(Label("T(∞)", r"T(\infty)"), sympy.Add(*parts))
