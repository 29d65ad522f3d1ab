"""The right-hand sides that `simulate` integrates, in doubles."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve

from symbolic_patch.model.model import Model
from symbolic_patch.model.network import Network
from symbolic_patch.syntax.symbols import POPULATION, symbol

Vector = np.ndarray
# Laws such as x·log(K/x) have a limit at 0 but no value there.
_NEAR_ZERO = 1e-100


def array_function(expr: sympy.Basic, symbols: Sequence[sympy.Symbol]) -> Callable[..., Any]:
    """`expr` (or a Tuple) as a numpy function of symbols whose names stay out of its source."""
    dummies = [sympy.Dummy(positive=True) for _ in symbols]
    anonymous = expr.xreplace(dict(zip(symbols, dummies, strict=True)))
    # A fitted exponent is a fraction too long for numpy's integers.
    long = {r: sympy.Float(r) for r in expr.atoms(sympy.Rational) if max(abs(r.p), r.q) > 2**53}
    signed_power = {"spow": lambda base, power: np.sign(base) * np.abs(base) ** power}
    return sympy.lambdify(dummies, anonymous.xreplace(long), [signed_power, "numpy"])


class Patchwise:
    """One function of x for each patch, and its slope. Patches of one law go together."""

    def __init__(self, groups: list[tuple[sympy.Expr, Any, dict[sympy.Symbol, Vector]]]) -> None:
        self.groups = [
            (
                [array_function(e, [POPULATION, *values]) for e in (expr, expr.diff(POPULATION))],
                where,
                list(values.values()),
            )
            for expr, where, values in groups
        ]

    @classmethod
    def growth(cls, model: Model) -> "Patchwise":
        members: dict[sympy.Expr, list[int]] = {}
        for index, patch in enumerate(model.patches):
            members.setdefault(patch.law.expr, []).append(index)
        groups = []
        for expr, where in members.items():
            rows = [model.values_of(index) for index in where]
            values = {key: np.array([float(row[key]) for row in rows]) for key in rows[0]}
            groups.append((expr, np.array(where), values))
        return cls(groups)

    @classmethod
    def flux(cls, model: Model) -> "Patchwise":
        return cls([(model.flux, slice(None), {})])

    def __call__(self, x: Vector, order: int = 0) -> Vector:
        x = np.maximum(x, _NEAR_ZERO)
        result = np.empty_like(x)
        for functions, where, values in self.groups:
            result[where] = functions[order](x[where], *values)
        return result


def migration_matrix(network: Network, theta: Sequence[sympy.Expr] | None = None) -> Any:
    """Γ; or, given θ, the matrix A for which biased diffusion is x·(A x)."""
    sources, targets = np.array([arc[:2] for arc in network.arcs], dtype=int).reshape(-1, 2).T
    rates, size = np.array([float(arc.rate) for arc in network.arcs]), network.size
    if theta is None:
        loss = np.bincount(sources, rates, size)
    else:
        loss = np.bincount(targets, rates * np.array(theta, dtype=float), size)
    arrivals = sparse.csr_matrix((rates, (targets, sources)), shape=(size, size))
    return arrivals - sparse.diags(loss, dtype=float)


def positive_kernel(matrix: Any) -> Vector:
    """The vector with first entry 1 that all rows but the first send to 0."""
    matrix = sparse.csc_matrix(matrix)
    if matrix.shape[0] == 1:
        return np.ones(1)
    return np.append(1, spsolve(matrix[1:, 1:], -matrix[1:, [0]].toarray().ravel()))


class Reduced(NamedTuple):
    """One equation dy/dt = speed(populations(y)) for a coordinate y of the slow manifold."""

    start: float
    populations: Callable[[float], Vector]
    speed: Callable[[Vector], float]


class Dynamics:
    """dx/dt = f(x) + rate·(migration), and its limit under fast mixing."""

    def __init__(self, model: Model, rate: float) -> None:
        self.rate, self.biased = rate, model.theta is not None
        self.growth, self.flux = Patchwise.growth(model), Patchwise.flux(model)
        self.flux_formula = model.flux
        self.matrix = migration_matrix(model.network, model.theta)
        self.loss = -self.matrix.diagonal()
        self.kernel = positive_kernel(self.matrix)

    def speed(self, x: Vector) -> Vector:
        if self.biased:
            migration = x * (self.matrix @ x)
        else:
            # The odd extension pulls back a patch that rounding took below 0.
            migration = self.matrix @ (np.sign(x) * self.flux(np.abs(x)))
        return np.where(x > 0, self.growth(x), 0) + self.rate * migration

    def jacobian(self, x: Vector) -> Any:
        # At 0 a slope may be infinite, and at K a signed power has none. Newton's method, which
        # alone uses this matrix, is content with a nearby value.
        near = np.maximum(x, 1e-12 * x.max())
        if self.biased:
            migration = sparse.diags(self.matrix @ x) + sparse.diags(x) @ self.matrix
        else:
            migration = self.matrix @ sparse.diags(self.flux(near, 1))
        slopes = np.nan_to_num(self.growth(near, 1), nan=0, posinf=0, neginf=0)
        return sparse.diags(slopes) + self.rate * migration

    def reduced(self, start: Vector) -> Reduced | None:
        """The motion along the slow manifold, or None if fast mixing has no such curve."""
        kernel = self.kernel / self.kernel.max()
        if self.biased:
            return self._reduced_biased(start, kernel)
        total = start.sum()
        power = sympy.cancel(POPULATION * self.flux_formula.diff(POPULATION) / self.flux_formula)
        if power.is_number:
            shares = kernel ** (1 / float(power))
            shares /= shares.sum()
            return Reduced(total, lambda y: y * shares, lambda x: self.growth(x).sum())

        def populations(fullest: float) -> Vector:
            """The x with flux(x) ∥ δ whose largest entry is `fullest`, by bisection in log x."""
            wanted = kernel * self.flux(np.array([fullest]))
            high = np.full_like(kernel, fullest)
            for step in 256 * 0.5 ** np.arange(62):
                trial = high * np.exp(-step)
                high = np.where(self.flux(trial) >= wanted, trial, high)
            return high

        def speed(x: Vector) -> float:
            yields = kernel / self.flux(x, 1)
            return self.growth(x).sum() * yields[kernel.argmax()] / yields.sum()

        excess = lambda share: populations(share * total).sum() - total  # noqa: E731
        return Reduced(total * brentq(excess, 0, 1, xtol=1e-15), populations, speed)

    def _reduced_biased(self, start: Vector, kernel: Vector) -> Reduced | None:
        # Migration is x·(A x). Only a singular A has a ray of rest points; it then conserves
        # the geometric mean of x, weighted by the left kernel of A.
        balanced = np.all(np.abs(self.matrix @ kernel) <= 1e-10 * self.loss * kernel)
        if not (balanced and kernel.min() > 0 and start.min() > 0):
            return None
        weights = positive_kernel(self.matrix.T)
        weights /= weights.sum()
        return Reduced(
            np.exp(weights @ np.log(start / kernel)),
            lambda y: y * kernel,
            lambda x: weights @ (self.growth(x) / kernel),
        )


class Epidemic:
    """All 2n equations of the SIS model: the infected first, then the susceptible."""

    def __init__(self, model: Model, dynamics: Dynamics) -> None:
        self.transmission, self.recovery, people = (
            np.array([float(model.values_of(i)[symbol(name)]) for i in range(model.size)])
            for name in ("beta", "gamma", "N")
        )
        self.people = people[0]
        self.migration = dynamics.rate * sparse.block_diag([dynamics.matrix] * 2, format="csr")

    def _prevalence(self, state: Vector) -> Vector:
        infected, susceptible = np.split(np.maximum(state, 0), 2)
        return infected / np.maximum(infected + susceptible, _NEAR_ZERO)

    def speed(self, state: Vector) -> Vector:
        infected, susceptible = np.split(state, 2)
        cases = self.transmission * susceptible * self._prevalence(state) - self.recovery * infected
        return np.concatenate([cases, -cases]) + self.migration @ state

    def jacobian(self, state: Vector) -> Any:
        share = self._prevalence(state)
        by_infected = sparse.diags(self.transmission * (1 - share) ** 2 - self.recovery)
        by_susceptible = sparse.diags(self.transmission * share**2)
        cases = sparse.hstack([by_infected, by_susceptible])
        return sparse.vstack([cases, -cases]) + self.migration
