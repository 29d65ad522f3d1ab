"""Chooses the rates at which a figure samples the equilibrium."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from symbolic_patch.analysis import branch
from symbolic_patch.analysis.results import Analysis
from symbolic_patch.errors import InputError
from symbolic_patch.model.model import Model
from symbolic_patch.solve.dynamics import Dynamics
from symbolic_patch.solve.trajectory import plain_number

_POINTS = 160


def landmarks(analysis: Analysis) -> list[float]:
    """The rates at which something happens, in ascending order."""
    rates = [*analysis.critical.rates, *(extremum.rate for extremum in analysis.extrema)]
    rates += [rate for rate in (analysis.extinction_rate, analysis.fold) if rate]
    return sorted(map(float, rates))


def sample_rates(
    model: Model, analysis: Analysis, between: tuple[float, float] | None = None
) -> np.ndarray:
    """A logarithmic grid that passes through every landmark and resolves the gaps between them."""
    marks = landmarks(analysis)
    if between is None:
        typical = typical_rate(model, float(analysis.total_at_zero))
        between = (min([typical / 6, *marks]) / 50, max([typical * 6, *marks]) * 50)
        if analysis.fold or analysis.extinction_rate:
            between = (between[0], marks[-1] * (1 if analysis.fold else 4))
        elif analysis.total_at_infinity is not None:
            between = (between[0], _near_limit(model, analysis, between[1]))
    low, high = plain_range(between, "between", positive=True)
    grids = [np.geomspace(a, b, 9) for a, b in zip(marks, marks[1:], strict=False)]
    grids += [mark * np.array([0.95, 0.985, 1.015, 1.05]) for mark in marks]
    rates = np.unique(np.concatenate([np.geomspace(low, high, _POINTS), marks, *grids]))
    return rates[(low <= rates) & (rates <= high)]


def _near_limit(model: Model, analysis: Analysis, rate: float) -> float:
    """The first of a few rates from this one on at which T has come most of the way to T(∞)."""
    start, limit = float(analysis.total_at_zero), float(analysis.total_at_infinity or 0)
    rates = rate * 10.0 ** np.arange(6)
    near = np.abs(branch(model, rates).sum(axis=1) - limit) <= 0.05 * abs(limit - start)
    return float(rates[near.argmax()])


def plain_range(ends: Sequence[Any], place: str, *, positive: bool) -> tuple[float, float]:
    numbers = [plain_number(end, place) for end in ends]
    if len(numbers) != 2 or numbers[0] >= numbers[1]:
        raise InputError(f"{place}: needs a low end and then a higher one")
    if positive and not numbers[0]:
        raise InputError(f"{place}: a logarithmic axis cannot start at 0")
    return numbers[0], numbers[1]


def typical_rate(model: Model, total: float) -> float:
    """The rate at which migration is about as fast as growth."""
    dynamics = Dynamics(model, 1)
    x = np.full(model.size, (total or 1) / model.size / 2)
    growth, migration = np.abs(dynamics.growth(x)).sum(), dynamics.loss @ dynamics.flux(x)
    return float(growth / migration) if growth and migration else 1.0
