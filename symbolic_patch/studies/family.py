"""Equilibria and their gradients in doubles, for searches over a few patches. Nothing is proved."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy

from symbolic_patch.errors import InputError
from symbolic_patch.model.connect import parts
from symbolic_patch.model.model import Model, is_sis, require_model
from symbolic_patch.model.network import Network
from symbolic_patch.solve.dynamics import array_function
from symbolic_patch.syntax import bounded
from symbolic_patch.syntax.symbols import POPULATION

Array = np.ndarray
MAX_NEWTON_STEPS = 50


class Gradient(NamedTuple):
    """Of a weighted sum of the populations; one row for each migration rate ε."""

    by_arc: Array
    by_symbol: Array


def require_free_network(model: Model, place: str) -> None:
    """Refuse the models in which the rates do more than move a conserved population."""
    require_model(model)
    if model.theta is not None:
        raise InputError(f"{place}: biased dispersal is not supported")
    if is_sis(model):
        raise InputError(f"{place}: the sizes of SIS patches depend on the rates; see from_sis")


def with_rates(model: Model, rates: Sequence[sympy.Expr], name: str) -> Model | None:
    """The model with these rates on its arcs; None if the zeros among them disconnect it."""
    pairs = zip(model.network.arcs, rates, strict=True)
    network = Network(model.size, tuple(arc._replace(rate=rate) for arc, rate in pairs if rate))
    if len(parts(network)) > 1:
        return None
    return Model(model.patches, network, flux=model.flux, names=model.names, name=name)


def rounded(value: float, digits: int) -> sympy.Rational:
    return bounded.decimal(f"{value:.{digits}g}")


class Family:
    """The models with these laws and arcs, whatever the arcs' rates and the values of `symbols`."""

    def __init__(self, model: Model, symbols: Sequence[sympy.Symbol] = ()) -> None:
        self.size, self.symbols = model.size, tuple(symbols)
        self.sources, self.targets = np.array([arc[:2] for arc in model.network.arcs]).T
        self._xs = [sympy.Dummy(positive=True) for _ in model.patches]
        growth, flux = (
            [f.xreplace({POPULATION: x}) for f, x in zip(laws, self._xs, strict=True)]
            for laws in (model.growth, [model.flux] * model.size)
        )
        slopes = [f.diff(x) for f, x in zip(growth + flux, 2 * self._xs, strict=True)]
        self.terms = self.compiled(growth + flux + slopes)
        self._by_symbol = self.compiled([f.diff(s) for s in symbols for f in growth])

    def compiled(self, exprs: list[sympy.Expr]) -> Callable[[Array, Array], Array]:
        """A function of populations (m, n) and values, which returns blocks of that shape."""
        function = array_function(sympy.Tuple(*exprs), [*self._xs, *self.symbols])

        def blocks(x: Array, values: Array) -> Array:
            result = np.empty((len(exprs), len(x)))
            for row, entry in enumerate(function(*x.T, *values)):
                result[row] = entry
            return result.reshape(-1, self.size, len(x)).transpose(0, 2, 1)

        return blocks

    def solve(self, arcs: Array, values: Array, rates: Array, start: Array) -> tuple[Array, Any]:
        """The populations at each rate, and a function from weights to their `Gradient`.

        For concave laws Newton's method converges from any `start` at which every law falls.
        Where it does not, the populations are NaN.
        """
        matrix = np.zeros((self.size, self.size))
        matrix[self.targets, self.sources] = arcs
        diagonal = np.diag_indices(self.size)
        matrix[diagonal] = -matrix.sum(axis=0)
        x = np.tile(start, (len(rates), 1))
        for _ in range(MAX_NEWTON_STEPS):
            growth, flux, growth_slope, flux_slope = self.terms(x, values)
            # Net flows between pairs, so that rounding moves individuals but creates none.
            flows = matrix * flux[:, None, :]
            net = (flows - flows.transpose(0, 2, 1)).sum(axis=2, dtype=np.longdouble)
            jacobian = rates[:, None, None] * matrix * flux_slope[:, None, :]
            jacobian[:, *diagonal] += growth_slope
            step = _solved(jacobian, (growth + rates[:, None] * net).astype(float))
            x = np.maximum(x - step, x / 100)
            moving = np.abs(step) > 1e-7 * x + 1e-14 * start.max()
            if not moving.any():
                break
        x[moving.any(axis=1)] = np.nan

        def gradient(weights: Array) -> Gradient:
            adjoint = -_solved(jacobian.transpose(0, 2, 1), weights)
            moved = adjoint[:, self.targets] - adjoint[:, self.sources]
            by_symbol = np.einsum("smn,mn->ms", self._by_symbol(x, values), adjoint)
            return Gradient(rates[:, None] * moved * flux[:, self.sources], by_symbol)

        return x, gradient


def _solved(matrices: Array, sides: Array) -> Array:
    try:
        return np.linalg.solve(matrices, sides[..., None])[..., 0]
    except np.linalg.LinAlgError:
        raise ArithmeticError from None
