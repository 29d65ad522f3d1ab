"""Saves one figure to a file."""

import inspect
import os
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes

from symbolic_patch.errors import InputError, quoted, suggestion
from symbolic_patch.files.output import write_whole
from symbolic_patch.model.model import Model
from symbolic_patch.present import style
from symbolic_patch.present.document import checked_target
from symbolic_patch.present.figures import plot_populations, plot_total, plot_trajectory
from symbolic_patch.present.network_figure import plot_network
from symbolic_patch.present.phase_plane import plot_phase_plane
from symbolic_patch.present.region_figures import plot_regions, plot_sweep
from symbolic_patch.solve.trajectory import simulate


def _simulated(model: Model, rate: Any, *, ax: Axes, until: Any = None, start: Any = None) -> Axes:
    return plot_trajectory(simulate(model, rate, until=until, start=start), ax=ax)


FIGURES: dict[str, Callable[..., Axes]] = {
    "total": plot_total,
    "populations": plot_populations,
    "phase": plot_phase_plane,
    "regions": plot_regions,
    "network": plot_network,
    "trajectory": _simulated,
    "sweep": plot_sweep,
}


def plot(model: Any, path: str | os.PathLike[str], *, kind: str = "total", **options: Any) -> Axes:
    """Draw the figure of this `kind` and write it as .svg, .png or .pdf.

    `options` go to the figure's function. For "sweep", `model` is the sweep or its CSV file.
    """
    target, file_kind = checked_target(path, ("svg", "png", "pdf"))
    if kind not in FIGURES:
        raise InputError(f"kind: unknown figure {quoted(kind)}{suggestion(kind, FIGURES)}")
    _, *accepted = inspect.signature(FIGURES[kind]).parameters.values()
    for name in sorted(options.keys() - {parameter.name for parameter in accepted}):
        raise InputError(f"{name}: the {kind} figure has no such option")
    ax = options.setdefault("ax", style.blank_axes())
    for parameter in accepted:
        if parameter.default is parameter.empty and parameter.name not in options:
            raise InputError(f"{parameter.name}: the {kind} figure needs it")
    FIGURES[kind](model, **options)
    write_whole(target, style.rendered(ax.figure, file_kind))
    return ax
