"""Ways to write the equilibrium equations, each well conditioned on some range of rates.

A chart maps an unknown vector u and a parameter to a residual. The parameter is s = 1/ε,
except in `Start`, where it is ε.
"""

from typing import Any, NamedTuple

import numpy as np

from symbolic_patch.arithmetic.backends import Array
from symbolic_patch.arithmetic.disc import Disc
from symbolic_patch.arithmetic.jet import Tape
from symbolic_patch.arithmetic.sparse import Matrix
from symbolic_patch.system.system import System


class Linear(NamedTuple):
    """The matrix M·diag(scale) + diag(diagonal), with the pivot's column and row replaced.

    The parts are arrays, jets or discs. `row` holds the corner entry.
    """

    matrix: Matrix
    diagonal: Any
    scale: Any = None
    pivot: int | None = None
    column: Any = None
    row: Any = None

    def constant_terms(self) -> "Linear":
        parts = {k: v.terms[0] for k, v in self._asdict().items() if hasattr(v, "terms")}
        return self._replace(**parts)

    def apply(self, vector: Array) -> Disc:
        """An enclosure of the product, for parts that are arrays."""
        whole = inner = Disc(self.matrix.numbers, vector[None])
        lift = whole.constant
        if self.pivot is not None:
            inner = whole.merge([([self.pivot], lift(self.matrix.numbers.zeros(1)))])
        scaled = inner if self.scale is None else inner * lift(self.scale)
        product = scaled.times(self.matrix) + inner * lift(self.diagonal)
        if self.pivot is None:
            return product
        product += lift(self.column) * whole.take([self.pivot])
        return product.merge([([self.pivot], (lift(self.row) * whole).sum())])


class Chart:
    name: str
    pivot: int | None = None

    def __init__(self, system: System) -> None:
        self.system, self.numbers = system, system.numbers
        # The entries of u that may be negative.
        self.is_signed = np.zeros(system.size, bool)

    def residual(self, u: Any, parameter: Any) -> Any:
        raise NotImplementedError

    def derivative(self, u: Any, parameter: Any) -> Linear:
        raise NotImplementedError

    def populations(self, u: Any) -> Any:
        raise NotImplementedError

    def unknown(self, x: Array) -> Array:
        """The approximate u of these populations."""
        return self.system.flux.value(Tape(self.numbers, 0).given(x[None])).terms[0]


class Direct(Chart):
    """u = x. It suits weak migration, and sinks under a flux that is flat at 0.

    A patch that can stay empty has x = max(u, 0), and a negative u is its per-capita growth.
    """

    name = "direct"

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.is_signed = system.problem.is_clipped
        self._clipped = np.flatnonzero(self.is_signed)

    def rate(self, parameter: Any) -> Any:
        return parameter.reciprocal()

    def _occupied(self, u: Any) -> Any:
        number = self.system.number
        step = (u.take(self._clipped).sign() + number(1)) * number(0.5)
        return u.lift(number(1)).merge([(self._clipped, step)])

    def populations(self, u: Any) -> Any:
        return u * self._occupied(u) if len(self._clipped) else u

    def unknown(self, x: Array) -> Array:
        return x

    def residual(self, u: Any, parameter: Any) -> Any:
        system, x = self.system, self.populations(u)
        value = system.reaction(x) + system.flux.value(x).times(system.matrix) * self.rate(
            parameter
        )
        return value + x + u * system.number(-1) if len(self._clipped) else value

    def slopes(self, u: Any) -> tuple[Any, Any]:
        """The derivatives of the reaction and of the flux."""
        system, x = self.system, self.populations(u)
        reaction, flux = system.reaction_slope(x), system.flux.slope(x)
        if not len(self._clipped):
            return reaction, flux
        occupied = self._occupied(u)
        return reaction * occupied + occupied + system.number(-1), flux * occupied

    def derivative(self, u: Any, parameter: Any) -> Linear:
        reaction, flux = self.slopes(u)
        return Linear(self.system.matrix, reaction, flux * self.rate(parameter))


class Start(Direct):
    """The direct chart around ε = 0."""

    name = "start"

    def rate(self, parameter: Any) -> Any:
        return parameter

    def origin(self) -> Disc:
        """The unknown at ε = 0."""
        system = self.system
        start = system.start.copy()
        initial = [system.problem.initial_growth[i] for i in self._clipped]
        start[self._clipped] = self.numbers.column(initial)
        return Disc.of_balls(self.numbers, start)


class Flow(Chart):
    """u = flux(x), in s·reaction + M·u = 0. Only the diagonal of its derivative varies."""

    name = "flow"

    def populations(self, u: Any) -> Any:
        return self.system.flux.preimage(u)

    def residual(self, u: Any, parameter: Any) -> Any:
        system = self.system
        return system.reaction(self.populations(u)) * parameter + u.times(system.matrix)

    def derivative(self, u: Any, parameter: Any) -> Linear:
        return Linear(self.system.matrix, self.system.response(self.populations(u)) * parameter)


class Ray(Chart):
    """flux(x) = μ·w with w = 1 at the pivot, where u holds μ instead.

    The pivot's equation gives way to the sum of all of them, in which migration cancels. So the
    chart is regular at s = 0, and also where μ passes through 0 and the population dies out.
    """

    name = "ray"
    pivot: int

    def __init__(self, system: System, pivot: int) -> None:
        super().__init__(system)
        self.pivot = pivot
        problem = system.problem
        self.is_signed[pivot] = (
            problem.is_empty.any() and system.flux.is_linear and not problem.is_biased
        )

    def split(self, u: Any) -> tuple[Any, Any]:
        """μ and w."""
        scale = u.take([self.pivot])
        return scale, u.merge([([self.pivot], scale.lift(self.system.number(1)))])

    def populations(self, u: Any) -> Any:
        scale, direction = self.split(u)
        return self.system.flux.preimage(direction * scale)

    def unknown(self, x: Array) -> Array:
        z = super().unknown(x)
        u = self.numbers.mid(z / z[self.pivot])
        u[self.pivot] = z[self.pivot]
        return u

    def _weighted(self, values: Any) -> Any:
        return values if self.system.weights is None else values * self.system.weights

    def residual(self, u: Any, parameter: Any) -> Any:
        direction = self.split(u)[1]
        growth = self.system.per_flux(self.populations(u)) * direction
        rows = growth * parameter + direction.times(self.system.matrix)
        return rows.merge([([self.pivot], self._weighted(growth).sum())])

    def derivative(self, u: Any, parameter: Any) -> Linear:
        system, direction, x = self.system, self.split(u)[1], self.populations(u)
        response = system.response(x)
        by_scale = system.per_flux_response(x) * direction * direction
        row = self._weighted(response).merge([([self.pivot], self._weighted(by_scale).sum())])
        return Linear(
            system.matrix, response * parameter, None, self.pivot, by_scale * parameter, row
        )


def chart_named(name: str, system: System, pivot: int | None) -> Chart:
    if name == Ray.name:
        return Ray(system, pivot or 0)
    return {chart.name: chart for chart in (Direct, Start, Flow)}[name](system)
