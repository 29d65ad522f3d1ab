"""Trajectories of the full system and of its fast-mixing limit. Doubles; nothing is proved."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.integrate import Radau

from symbolic_patch import limits
from symbolic_patch.errors import InputError, UndecidedError, quoted
from symbolic_patch.model.capacity import capacity
from symbolic_patch.model.exact import exact
from symbolic_patch.model.frames import frame
from symbolic_patch.model.model import Model, is_sis, require_model
from symbolic_patch.solve.dynamics import Dynamics, Epidemic, Vector

TOLERANCE = 1e-9
MAX_STEPS = 20_000
MAX_VALUES = 10_000_000


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One row for each time and one column for each patch.

    For the SIS model `populations` holds the infected. `reduced` holds the populations of the
    fast-mixing model, and is None where that model does not exist.
    """

    rate: float
    names: tuple[str, ...]
    times: Vector = field(repr=False)
    populations: Vector = field(repr=False)
    susceptible: Vector | None = field(repr=False)
    reduced: Vector | None = field(repr=False)
    notes: tuple[str, ...] = ()

    @property
    def total(self) -> Vector:
        return self.populations.sum(axis=1)

    @property
    def reduced_total(self) -> Vector | None:
        return None if self.reduced is None else self.reduced.sum(axis=1)

    def columns(self) -> dict[str, Vector]:
        """The table that the CSV file and the frame hold."""
        table = {"time": self.times, "total": self.total}
        if self.reduced_total is not None:
            table["reduced_total"] = self.reduced_total
        # The prefix keeps a patch named "total" or "=1+1" a plain and distinct header.
        groups = {"x": self.populations}
        if self.susceptible is not None:
            groups = {"I": self.populations, "S": self.susceptible}
        for prefix, values in groups.items():
            table |= {f"{prefix}_{name}": values[:, i] for i, name in enumerate(self.names)}
        return table

    def to_frame(self) -> Any:
        return frame(self.columns(), index="time")


def simulate(
    model: Model,
    rate: Any,
    *,
    until: Any = None,
    start: Any = None,
    susceptible: Any = None,
    points: int = 201,
) -> Trajectory:
    """Integrate the model at this migration rate, and its fast-mixing limit beside it.

    `start` is one population for all patches or one for each; the default is a tenth of the mean
    carrying capacity. For the SIS model it counts the infected, and the rest of N is spread like
    δ unless `susceptible` is given. `until` defaults to ten times the median patch's time scale.
    """
    require_model(model)
    model.require_numbers()
    limits.require_whole(points, 2, MAX_VALUES // model.size, "points")
    with np.errstate(all="ignore"):
        dynamics = Dynamics(model, plain_number(rate, "rate"))
        first = _default_start(model) if start is None else _each(start, model.size, "start")
        _require_unique_solution(model, dynamics, first)
        end = _default_end(dynamics, first) if until is None else plain_number(until, "until")
        if end == 0:
            raise InputError("until: must be positive")
        times = np.linspace(0, end, points)
        healthy = None
        if is_sis(model):
            epidemic = Epidemic(model, dynamics)
            state = np.append(first, _susceptible(epidemic, dynamics, first, susceptible))
            states = _integrate(epidemic.speed, epidemic.jacobian, state, times)
            populations, healthy = np.hsplit(states, 2)
        elif susceptible is not None:
            raise InputError("susceptible: only the SIS model has susceptible individuals")
        else:
            populations = _integrate(dynamics.speed, dynamics.jacobian, first, times)
        reduced, notes = _reduced(dynamics, first, times)
    return Trajectory(dynamics.rate, model.names, times, populations, healthy, reduced, notes)


def _reduced(
    dynamics: Dynamics, first: Vector, times: Vector
) -> tuple[Vector | None, tuple[str, ...]]:
    if not first.any():
        return np.zeros((len(times), len(first))), ()
    slow = dynamics.reduced(first)
    if slow is None:
        cause = "has one only if θ balances the arrivals and no patch starts empty"
        return None, (f"No reduced model: biased diffusion {cause}.",)
    try:
        path = _integrate(
            lambda y: np.array([slow.speed(slow.populations(y[0])) if y[0] > 0 else 0]),
            None,
            np.array([slow.start]),
            times,
        )
    except UndecidedError as error:
        return None, (f"No reduced model: {error}.",)
    return np.array([slow.populations(y) for y in path[:, 0]]), ()


def _integrate(
    speed: Callable[[Vector], Vector], jacobian: Any, first: Vector, times: Vector
) -> Vector:
    states = np.tile(first, (len(times), 1))
    if not first.any():
        return states
    if not np.isfinite(speed(first)).all():
        raise InputError("start: the growth is not a finite real number at these populations")

    def matrix(_: float, x: Vector) -> Any:
        return jacobian(x).toarray() if len(x) < 40 else jacobian(x).tocsc()

    floor = 1e-3 * TOLERANCE * first[first > 0].min()
    solver = Radau(
        lambda _, x: speed(x),
        0,
        first,
        times[-1],
        rtol=TOLERANCE,
        atol=floor,
        jac=jacobian and matrix,
    )
    done = 1
    for _ in range(MAX_STEPS):
        if solver.step() is not None or not solver.y.max() < 1e100:
            break
        reached = int(np.searchsorted(times, solver.t, side="right"))
        states[done:reached] = solver.dense_output()(times[done:reached]).T
        done = reached
        if solver.status == "finished":
            return np.maximum(states, 0)
    raise UndecidedError(
        f"the integration stops at time {solver.t:.6g}, with a total of {solver.y.sum():.3g}; "
        "the solution grows without bound or is not smooth there, so try an earlier `until`"
    )


def plain_number(value: Any, place: str) -> float:
    number = exact(value, place)
    if not (number.is_number and number.is_nonnegative and float(number) < 1e300):
        raise InputError(f"{place}: must be a finite number, 0 or more")
    return float(number)


def _each(values: Any, size: int, place: str) -> Vector:
    listed: Sequence[Any] = list(values) if np.ndim(values) else [values]
    if len(listed) not in (1, size):
        raise InputError(f"{place}: {len(listed)} values for {size} patches")
    return np.resize([plain_number(value, place) for value in listed], size)


def _default_start(model: Model) -> Vector:
    try:
        mean = np.mean([float(capacity(growth) or 0) for growth in model.growth])
    except InputError as error:
        raise InputError(f"start: must be given, since {error}") from None
    if not mean and is_sis(model):
        mean = Epidemic(model, Dynamics(model, 0)).people / model.size
    return np.full(model.size, mean / 10 or 1.0)


def _default_end(dynamics: Dynamics, first: Vector) -> float:
    # Judged at a low density too, since a patch that starts at its capacity does not move.
    levels = [np.full_like(first, share * (first.mean() or 1)) for share in (1, 0.1)]
    paces = np.max([np.abs(dynamics.growth(x) / x) for x in levels], axis=0)
    return float(f"{10 / (np.median(paces) or paces.max() or 1):.2g}")


def _require_unique_solution(model: Model, dynamics: Dynamics, first: Vector) -> None:
    """A law such as x^(2/3) has solutions that leave 0 at any time they like."""
    if dynamics.rate and first.any() and not dynamics.biased:
        return
    tiny, tinier = (dynamics.growth(np.full_like(first, x)) / x for x in (1e-50, 1e-100))
    # The per-capita growth of x·log(K/x) only doubles here, and its solution from 0 is unique.
    for index in np.flatnonzero((first == 0) & (tiny > 0) & (tinier > 3 * tiny)):
        raise InputError(
            f"start: patch {quoted(model.names[index])} is empty and gets no migrants, "
            "and its law has more than one solution from 0"
        )


def _susceptible(epidemic: Epidemic, dynamics: Dynamics, infected: Vector, given: Any) -> Vector:
    rest = epidemic.people - infected.sum()
    if rest < -TOLERANCE * epidemic.people:
        raise InputError(f"start: {infected.sum():g} infected, but N is {epidemic.people:g}")
    if given is None:
        return max(rest, 0) * dynamics.kernel / dynamics.kernel.sum()
    values = _each(given, len(infected), "susceptible")
    if abs(values.sum() - rest) > TOLERANCE * epidemic.people:
        raise InputError(f"susceptible: must add up to N less the infected, {rest:.12g}")
    return values
