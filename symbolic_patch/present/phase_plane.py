"""The plane of two patches' populations, with the curves and points that explain T(ε)."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from symbolic_patch.analysis import branch, equilibrium
from symbolic_patch.derive.plane import phase_plane
from symbolic_patch.errors import InputError
from symbolic_patch.model.model import Model, require_model
from symbolic_patch.present import style
from symbolic_patch.present.curve import typical_rate
from symbolic_patch.solve.dynamics import array_function
from symbolic_patch.solve.trajectory import plain_number
from symbolic_patch.syntax.symbols import RATE

_CURVES = {
    "equilibria": ("$f_1 + f_2 = 0$", style.GREY, "-"),
    "total": ("$x_1 + x_2 = T(0)$", style.BLACK, "--"),
    "mixing": ("perfect mixing", style.GREY, ":"),
    "isocline_1": (r"$\dot x_1 = 0$", style.VERMILION, "-."),
    "isocline_2": (r"$\dot x_2 = 0$", style.GREEN, (0, (6, 1.5))),
}


def plot_phase_plane(model: Model, *, ax: Axes | None = None, rate: Any = None) -> Axes:
    """The path of the equilibrium from A (ε = 0) to B (ε = ∞), for two patches.

    The total is back at T(0) at C, and highest at M. With `rate`, the isoclines and the
    equilibrium E at that rate are drawn too.
    """
    require_model(model)
    if model.size != 2:
        raise InputError(f"the phase plane needs 2 patches, and the model has {model.size}")
    model.require_numbers()
    plane = phase_plane(model)
    points = {
        name: np.array([float(part.value(15)) for part in point])
        for name, point in plane.points.items()
        if all(part.holds is not False for part in point)
    }
    epsilon = 0.0 if rate is None else plain_number(rate, "rate")
    if rate is not None:
        points["E"] = np.array(equilibrium(model, rate, 15).populations, dtype=float)
    points = {name: point for name, point in points.items() if point.min() >= 0}
    path = branch(model, typical_rate(model, points["A"].sum()) * np.geomspace(1e-4, 1e4, 200))
    reach = np.nanmax([*path, *points.values()], axis=0)
    reach = 1.35 * np.maximum(reach, 0.3 * reach.max()) if reach.any() else np.ones(2)

    ax = style.prepared(ax)
    grid = np.meshgrid(*(np.linspace(1e-6 * side, side, 300) for side in reach))
    for name, (label, colour, dashes) in _CURVES.items():
        if name in plane.curves and (rate is not None or not name.startswith("isocline")):
            function = array_function(plane.curves[name].expr, [*plane.variables, RATE])
            with np.errstate(all="ignore"):
                values = np.broadcast_to(function(*grid, epsilon), grid[0].shape)
            if np.nanmin(values) < 0 < np.nanmax(values):
                ax.contour(*grid, values, [0], colors=colour, linestyles=[dashes], linewidths=1)
                if name == "equilibria" and model.theta is not None:
                    label = "equilibria, continued"  # biased diffusion does not conserve the total
                ax.plot([], [], color=colour, ls=dashes, lw=1, label=label)
    ax.plot(*path.T, color=style.BLUE, lw=3, label=r"equilibria, $0 < \varepsilon < \infty$")
    _label_points(ax, points, reach)
    ax.set(xlim=(0, reach[0]), ylim=(0, reach[1]), xlabel="$x_1$", ylabel="$x_2$", box_aspect=1)
    style.legend(ax)
    return ax


def _label_points(ax: Axes, points: dict[str, np.ndarray], reach: np.ndarray) -> None:
    """Points too near each other for two labels share one."""
    shared: dict[str, list[str]] = {}
    for name, point in points.items():
        near = (other for other in shared if np.abs((points[other] - point) / reach).max() < 0.04)
        shared.setdefault(next(near, name), []).append(name)
        ax.plot(*point, "o", mfc="white", mec=style.BLACK, ms=5, zorder=4, clip_on=False)
    for name, names in shared.items():
        text = ", ".join(f"${letter}$" for letter in names)
        ax.annotate(text, tuple(points[name]), xytext=(5, 4), textcoords="offset points")
