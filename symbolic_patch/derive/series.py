"""The series of the total in ε at 0, and in 1/ε at ∞."""

from collections.abc import Callable, Collection

import sympy

from symbolic_patch.derive.algebra import compare, sign, tidy
from symbolic_patch.derive.formula import Formula
from symbolic_patch.derive.laws import Growth
from symbolic_patch.derive.layout import Label
from symbolic_patch.derive.mixing import limit
from symbolic_patch.derive.system import System
from symbolic_patch.derive.weak import local_forms
from symbolic_patch.errors import NotDerivedError
from symbolic_patch.syntax.symbols import RATE

Vector = list[sympy.Expr]


class _Composed:
    """The coefficients of F(x_0 + x_1·t + …), for a series that grows one term at a time."""

    def __init__(self, function: Growth, series: Vector) -> None:
        self._function, self._series = function, series
        self._taylor: dict[int, sympy.Expr] = {}
        self._powers: dict[tuple[int, int], sympy.Expr] = {}

    def taylor(self, order: int) -> sympy.Expr:
        if order not in self._taylor:
            value = tidy(self._function.at(self._series[0], order) / sympy.factorial(order))
            if value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
                raise NotDerivedError("a law or the flux is not smooth enough at this end")
            self._taylor[order] = value
        return self._taylor[order]

    def _power(self, power: int, order: int) -> sympy.Expr:
        """Coefficient `order` of (x − x_0)^power."""
        if power == 1:
            return self._series[order]
        if (power, order) not in self._powers:
            steps = range(1, order - power + 2)
            parts = (self._series[k] * self._power(power - 1, order - k) for k in steps)
            self._powers[power, order] = tidy(sympy.Add(*parts))
        return self._powers[power, order]

    def nonlinear(self, order: int) -> sympy.Expr:
        """The part of coefficient `order` that does not involve x_order."""
        powers = [power for power in range(2, order + 1) if self.taylor(power) != 0]
        return sympy.Add(*(self.taylor(power) * self._power(power, order) for power in powers))

    def coefficient(self, order: int) -> sympy.Expr:
        if order == 0:
            return self.taylor(0)
        return self.taylor(1) * self._series[order] + self.nonlinear(order)


def _compositions(
    system: System, start: Vector
) -> tuple[list[Vector], list[_Composed], list[_Composed]]:
    series = [[point] for point in start]
    flux = Growth(system.model.flux, {})
    growth = [_Composed(law, row) for law, row in zip(system.growth, series, strict=True)]
    return series, growth, [_Composed(flux, row) for row in series]


def series_at_zero(system: System, order: int) -> Formula:
    """Order k of f(x) + ε·migration(x) = 0 gives x_k, patch by patch."""
    forms, conditions = local_forms(system)
    if any(form.exponent != 1 for form in forms):
        raise NotDerivedError("T − T(0) starts with another power of ε: see leading_term")
    series, growth, flux = _compositions(system, system.start)
    for k in range(1, order + 1):
        pushes = _migration(system, series, flux, k - 1)
        for row, law, form, push in zip(series, growth, forms, pushes, strict=True):
            row.append(tidy((push + law.nonlinear(k)) / form.strength, system.rates))
    label = Label("T", "T", order + 1)
    return system.formula(label, _total(system, series, RATE, "a"), conditions)


def _migration(system: System, series: list[Vector], flux: list[_Composed], k: int) -> Vector:
    """Coefficient k of the net migration into each patch."""
    if not system.is_biased:
        return system.exchange([each.coefficient(k) for each in flux])
    flows: list[Vector] = [[] for _ in series]
    for (j, i, rate), theta in zip(
        system.model.network.arcs, system.model.theta or (), strict=True
    ):
        own, other = series[i], series[j]
        flows[i] += [rate * own[k - m] * (other[m] - theta * own[m]) for m in range(k + 1)]
    return [sympy.Add(*terms) for terms in flows]


def series_at_infinity(system: System, order: int) -> Formula:
    """With y = flux(x): Γ·y_k = −[f]_(k−1) gives y_k up to δ, and Σ[f]_k = 0 gives the rest."""
    if system.is_biased:
        raise NotDerivedError("biased diffusion does not conserve the total")
    start, total, conditions, note = limit(system)
    if sign(system.written(total)) == 0:
        raise NotDerivedError("the population vanishes as ε → ∞")
    if system.written(total).has(sympy.Max) or None in system.statuses or False in system.statuses:
        conditions = [*conditions, compare(system.written(total), ">")]
    series, growth, flux = _compositions(system, start)
    solve = linear_solver(system)
    gains = [f.taylor(1) * _inverse(g.taylor(1)) for f, g in zip(growth, flux, strict=True)]
    stiffness = tidy(-sympy.Add(*(a * w for a, w in zip(gains, system.weights, strict=True))))

    def name(letters: str, value: sympy.Expr) -> sympy.Expr:
        # Names nest, so written out they swell; numbers stay in a normal form instead.
        return system.name(letters, value) if system.model.symbols else value

    stiffness = name("sigma", stiffness)
    for k in range(1, order + 1):
        particular = solve([law.coefficient(k - 1) for law in growth])
        known = [y - g.nonlinear(k) for y, g in zip(particular, flux, strict=True)]
        excess = (a * y + f.nonlinear(k) for a, y, f in zip(gains, known, growth, strict=True))
        shift = name(f"c{k}", tidy(sympy.Add(*excess) * _inverse(stiffness)))
        for i, (y, g) in enumerate(zip(known, flux, strict=True)):
            term = tidy((y + shift * system.weights[i]) * _inverse(g.taylor(1)))
            series[i].append(name(f"x{i + 1}_{k}", term))
    label = Label("T", "T", -order - 1)
    return system.formula(label, _total(system, series, 1 / RATE, "b"), conditions, note)


def _inverse(value: sympy.Expr) -> sympy.Expr:
    return sympy.radsimp(1 / value) if value.is_number else 1 / value


def linear_solver(system: System, held: Collection[int] = ()) -> Callable[[Vector], Vector]:
    """Solves −Γ·y = b by sparse elimination, with y = 0 and no equation at the `held` patches.

    If none is held, b must sum to 0, and the elimination chooses the patch at which y = 0.
    """
    rows: dict[int, dict[int, sympy.Expr]] = {i: {} for i in range(system.size) if i not in held}
    for (i, j), entry in system.model.network.matrix().todok().items():
        if i in rows and j in rows:
            rows[i][j] = -entry
    steps = []
    while len(rows) > (0 if held else 1):
        patch = min(rows, key=lambda i: len(rows[i]))
        top = rows.pop(patch)
        pivot = top.pop(patch)
        factors = {i: tidy(row.pop(patch) / pivot) for i, row in rows.items() if patch in row}
        for i, factor in factors.items():
            rows[i] |= {j: tidy(rows[i].get(j, 0) - factor * entry) for j, entry in top.items()}
        steps.append((patch, pivot, top, factors))

    def solve(right: Vector) -> Vector:
        right, result = list(right), [sympy.S.Zero] * system.size
        for patch, _, _, factors in steps:
            for i, factor in factors.items():
                right[i] -= factor * right[patch]
        for patch, pivot, top, _ in reversed(steps):
            rest = sympy.Add(*(entry * result[j] for j, entry in top.items()))
            result[patch] = tidy((right[patch] - rest) / pivot)
        return result

    return solve


def _total(system: System, series: list[Vector], step: sympy.Expr, letter: str) -> sympy.Expr:
    parts = []
    for k, column in enumerate(zip(*series, strict=True)):
        coefficient = sympy.Add(*column)
        if system.size == 2 and k:
            coefficient = tidy(coefficient, system.rates)
        parts.append(system.name(f"{letter}{k}", coefficient) * step**k)
    return sympy.Add(*parts)
