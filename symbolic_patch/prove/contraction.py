"""Encloses the branch of equilibria around a polynomial, on a whole disc of the parameter.

If every derivative of the residual in a ball of radius ρ around the polynomial is dominated by
one matrix C with entries ≥ 0 off the diagonal, and C·ρ + ‖residual‖ < 0, then dividing each
equation by its diagonal entry gives a contraction of the ball. Its fixed point is an analytic
branch of solutions. The radius is found approximately, and then the inequality is checked.
"""

from collections.abc import Callable

import numpy as np

from symbolic_patch.arithmetic.backends import Array
from symbolic_patch.arithmetic.disc import Disc
from symbolic_patch.solve.linear import factor
from symbolic_patch.system.charts import Chart, Direct, Linear, Ray, Start

Comparison = Callable[[Disc], Linear]


class NotProved(ArithmeticError):
    """The proposal could not be confirmed. It may still be right."""


def require(condition: Array | bool) -> None:
    if not np.all(condition):
        raise NotProved


def enclose(chart: Chart, terms: Array, parameter: Disc) -> Disc:
    """A ball around `terms` that holds a solution. Raises ArithmeticError if none is shown.

    For real τ with ε > 0 the solution is an equilibrium with no negative patch, except that in
    a `Ray` the sign of μ is left to the caller.
    """
    numbers = chart.numbers
    centre = Disc(numbers, terms)
    sizes = centre.norm()
    if isinstance(chart, Start):
        # The ball is centred on the true x(0), so the branch is the one that starts there.
        terms = terms.copy()
        terms[0] = numbers.zero
        centre = Disc(numbers, terms) + chart.origin()
        sizes = centre.norm() + chart.system.typical * 2.0**-30
    elif isinstance(chart, Direct):
        # The chart inverts the parameter, to as many terms as it has.
        parameter += Disc(numbers, numbers.zeros(len(terms), 1))
    residual = chart.residual(centre, parameter)
    if isinstance(chart, Ray):
        comparison, residual = _bordered(chart, centre, parameter, residual)
        sizes[chart.pivot] += chart.is_signed[chart.pivot] * chart.system.typical * 2.0**-30
    else:
        comparison = _plain(chart, parameter)
    ball = centre.widened(_radius(comparison, centre, residual.norm(), sizes))
    _require_positive(chart, ball)
    return ball


def _radius(comparison: Comparison, centre: Disc, defect: Array, sizes: Array) -> Array:
    numbers, first = centre.numbers, comparison(centre)
    solver = factor(first, sizes)
    loss = np.abs(first.matrix.diagonal * (1 if first.scale is None else first.scale))
    diagonal = loss + np.abs(first.diagonal)
    if first.pivot is not None:
        diagonal[first.pivot] = abs(first.row[first.pivot])
    load = numbers.top(defect) + diagonal * sizes * numbers.unit
    limit = numbers.mid(-4 * solver.solve(load))
    require(limit > 0)
    final = comparison(centre.widened(limit))
    noise = 8 * first.matrix.rounding if numbers.slack or solver.is_rough else numbers.unit * 1024
    load = load + diagonal * limit * noise + _growth(first, final, limit)
    radius = numbers.mid(-1.25 * solver.solve(load))
    # The proof: all else in this function only picked the radius.
    require((radius > 0) & (radius < limit))
    require((final.apply(radius) + centre.constant(defect)).upper() < 0)
    return radius


def _growth(first: Linear, final: Linear, vector: Array) -> Array:
    """Roughly |final − first|·vector."""
    growth = np.abs(final.diagonal - first.diagonal) * vector
    if first.scale is not None:
        growth = growth + first.matrix.magnitude(np.abs(final.scale - first.scale) * vector)
    if first.pivot is not None:
        growth = growth + np.abs(final.column - first.column) * vector[first.pivot]
        growth[first.pivot] = (np.abs(final.row - first.row) * vector).sum()
    return growth


def _plain(chart: Chart, parameter: Disc) -> Comparison:
    """For a patch whose ball reaches 0, the bounds hold for all its values at every τ.

    Then the patches with negative values would satisfy C·|x| ≥ 0, which C rules out: so there
    are none, though the ball does not show it.
    """
    system = chart.system

    def comparison(ball: Disc) -> Linear:
        doubtful = ~(ball.lower() > 0)
        if not isinstance(chart, Direct):
            response = system.response(chart.populations(ball)).blurred(doubtful)
            return Linear(system.matrix, (response * parameter).upper())
        reaction, flux = chart.slopes(ball)
        outflow = flux.blurred(doubtful) * chart.rate(parameter)
        largest, lift = outflow.norm(), ball.constant
        # On the diagonal the smallest outflow counts, not the largest.
        returned = (lift(largest) - lift(outflow.lower())).norm()
        loss = lift(-system.matrix.diagonal * (1 + 2 * system.matrix.rounding))
        diagonal = (lift(reaction.upper()) + loss * lift(returned)).upper()
        return Linear(system.matrix, diagonal, largest)

    return comparison


def _bordered(chart: Ray, centre: Disc, parameter: Disc, residual: Disc) -> tuple[Comparison, Disc]:
    """Add multiples of the other equations to the pivot's, to free it of w to first order."""
    numbers, pivot, matrix = chart.numbers, chart.pivot, chart.system.matrix
    middle = chart.derivative(centre, parameter).constant_terms()
    zeros, unit = numbers.zeros(matrix.size), numbers.zeros(matrix.size)
    unit[pivot] -= 1
    adjoint = Linear(matrix.transposed, middle.diagonal, None, pivot, zeros, unit)
    multiples = numbers.mid(-factor(adjoint, zeros + 1).solve(middle.row))
    multiples[pivot] = numbers.zero
    weights = centre.constant(multiples)
    moved = weights.times(matrix.transposed)

    def comparison(ball: Disc) -> Linear:
        parts = chart.derivative(ball, parameter)
        row = (parts.row + moved + parts.diagonal * weights).norm()
        row[pivot] = (parts.row.take([pivot]) + (parts.column * weights).sum()).upper()[0]
        return Linear(matrix, parts.diagonal.upper(), None, pivot, parts.column.norm(), row)

    combined = residual.take([pivot]) + (residual * weights).sum()
    return comparison, residual.merge([([pivot], combined)])


def _require_positive(chart: Chart, ball: Disc) -> None:
    positive = ball.lower() > 0
    if isinstance(chart, Ray):
        require(positive | chart.is_signed)
        return
    # `_plain` covers the doubtful patches, if their balls reach 0 and 0 is no exit.
    covered = (ball.terms[0] >= 0) & ~chart.system.problem.is_clipped
    require(bool(positive.any()))
    require(positive | covered | chart.is_signed)
