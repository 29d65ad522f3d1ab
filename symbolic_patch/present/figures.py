"""Figures of the equilibrium against the rate, and of trajectories."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, NullLocator

from symbolic_patch.analysis import analyze, branch, equilibrium
from symbolic_patch.analysis.results import Analysis
from symbolic_patch.model.model import Model
from symbolic_patch.present import style
from symbolic_patch.present.curve import sample_rates
from symbolic_patch.present.style import BLACK, BLUE, GREY, VERMILION
from symbolic_patch.solve.trajectory import Trajectory

# A lobe of T − T(0) this many times lower than the highest is lost on a linear axis.
_LINEAR_RANGE = 30
_RESOLVED_BY_DOUBLES = 1e-9


def plot_total(
    model: Model,
    *,
    ax: Axes | None = None,
    analysis: Analysis | None = None,
    between: tuple[float, float] | None = None,
) -> Axes:
    """T(ε) with its limits, critical rates, extrema and extinction, and gain and loss shaded.

    If some gain or loss is too small to be seen, the axis shows T − T(0) on a symmetric
    logarithmic scale. `analysis` saves computing it again; `between` sets the range of rates.
    """
    analysis = analysis or analyze(model)
    rates = sample_rates(model, analysis, between)
    start = analysis.total_at_zero
    changes, heights = _changes(model, analysis, rates)
    faint = max(max(heights, default=0) / _LINEAR_RANGE, _RESOLVED_BY_DOUBLES * float(start))
    magnified = bool(heights) and min(heights) < faint
    level = 0.0 if magnified else float(start)
    curve = level + changes

    def height(total: Any) -> float:
        return level + float(total - start)

    ax = style.prepared(ax)
    ax.set(xscale="log", xlim=rates[[0, -1]], xlabel=style.RATE_LABEL)
    ax.set_ylabel(r"$T(\varepsilon) - T(0)$" if magnified else "total $T$")
    if magnified:
        _magnify(ax, heights)
    ax.plot(rates, curve, color=BLACK, lw=1.5, label=r"$T(\varepsilon)$", zorder=3)
    ax.axhline(level, color=GREY, lw=0.8, label=f"$T(0)$ = {float(start):.6g}")
    if (limit := analysis.total_at_infinity) is not None:
        label = rf"$T(\infty)$ = {float(limit):.6g}"
        if 0 < abs(limit - start) < 1e-5 * start:
            label = rf"$T(\infty)$ = $T(0)$ {float(limit - start):+.2g}".replace(" -", " −")
        ax.axhline(height(limit), color=GREY, lw=0.9, ls="--", label=label)
    _shade(ax, rates, np.maximum(curve, level), level, "gain", BLUE, None)
    _shade(ax, rates, np.minimum(curve, level), level, "loss", VERMILION, "////")
    _mark(ax, [(rate, level) for rate in analysis.critical.rates], "critical rate", "o", "white")
    for kind, label, marker in (("max", "maximum", "^"), ("min", "minimum", "v")):
        points = [(e.rate, height(e.total)) for e in analysis.extrema if e.kind == kind]
        _mark(ax, points, label, marker, BLACK)
    if analysis.extinction_rate:
        _mark(ax, [(analysis.extinction_rate, height(0))], "extinction", "X", VERMILION)
    if analysis.fold:
        ax.axvline(float(analysis.fold), color=GREY, ls=":", label="fold")
    if not analysis.critical.proved:
        ax.plot([], [], " ", label="list not proved\ncomplete")
    style.legend(ax)
    return ax


def _changes(model: Model, analysis: Analysis, rates: np.ndarray) -> tuple[np.ndarray, list[float]]:
    """T − T(0), and its greatest size on each stretch between critical rates."""
    start, roots = analysis.total_at_zero, np.array(analysis.critical.rates, dtype=float)
    if analysis.critical.signs == "0":
        return np.zeros_like(rates), []
    changes = np.where(np.isin(rates, roots), 0, branch(model, rates).sum(axis=1) - float(start))
    stretch = np.searchsorted(roots, rates)

    def heights() -> list[float]:
        return [np.abs(np.nan_to_num(changes[stretch == k])).max() for k in np.unique(stretch)]

    floor = _RESOLVED_BY_DOUBLES * float(start)
    if min(heights()) < floor:  # a whole lobe drowns in rounding, so ask for more digits
        for i in np.flatnonzero((np.abs(changes) < floor) & ~np.isin(rates, roots)):
            changes[i] = equilibrium(model, float(rates[i]), analysis.digits).total - start
    noise = float(start) * 10.0 ** (1 - analysis.digits)
    return changes, [height for height in heights() if height > noise]


def _magnify(ax: Axes, heights: list[float]) -> None:
    low, high = (int(np.floor(np.log10(height))) for height in (min(heights), max(heights)))
    ax.set_yscale("asinh", linear_width=10.0**low / 2)  # "symlog" would put kinks in the curve
    stride = (high - low) // 5 + 1
    decades = 10.0 ** np.arange(low + stride - 1, high + 2, stride)
    ax.yaxis.set_major_locator(FixedLocator([*-decades[::-1], 0, *decades]))
    ax.yaxis.set_minor_locator(NullLocator())


def _shade(
    ax: Axes, rates: Any, edge: Any, level: float, label: str, colour: str, hatch: str | None
) -> None:
    if np.nanmax(np.abs(edge - level)) > 1e-12 * level:
        face, lines = style.tint(colour, 0.1 if hatch else 0.3), style.tint(colour, 0.5)
        # A polygon, since the vector formats drop the hatch of `fill_between` at times.
        outline = [rates[0], *rates, rates[-1]], [level, *np.nan_to_num(edge, nan=level), level]
        ax.fill(*outline, fc=face, ec=lines, lw=0, hatch=hatch, label=label)


def _mark(ax: Axes, points: list[tuple[Any, float]], label: str, marker: str, face: str) -> None:
    if points:
        x, y = np.array(points, dtype=float).T
        ax.plot(x, y, marker, mfc=face, mec=BLACK, ms=5.5, mew=0.9, label=label, zorder=4)


def plot_populations(
    model: Model,
    *,
    ax: Axes | None = None,
    analysis: Analysis | None = None,
    between: tuple[float, float] | None = None,
) -> Axes:
    """Each patch's equilibrium against ε. Of many patches, those that change most are named."""
    analysis = analysis or analyze(model)
    rates = sample_rates(model, analysis, between)
    populations = branch(model, rates)
    ax = style.prepared(ax)
    ax.set(xscale="log", xlim=rates[[0, -1]], xlabel=style.RATE_LABEL, ylabel="population $x_i$")
    names = _patch_lines(ax, rates, populations, model.names)
    for i, rate in enumerate(analysis.critical.rates):
        ax.axvline(float(rate), color=GREY, lw=0.5, label=None if i else "critical rate")
    ax.set_ylim(bottom=0)
    style.legend(ax, names)
    return ax


def most_changed(populations: np.ndarray, count: int) -> list[int]:
    """The `count` columns with the widest range, in their own order."""
    spread = np.nanmax(populations, axis=0) - np.nanmin(populations, axis=0)
    return sorted(np.argsort(-spread, kind="stable")[:count].tolist())


def _patch_lines(ax: Axes, x: Any, columns: Any, names: tuple[str, ...]) -> list[tuple[Any, str]]:
    named = most_changed(columns, len(style.COLOURS))
    others = np.delete(columns, named, axis=1)
    if others.size:
        # One artist, with gaps between the curves, keeps a figure of many patches light.
        gapped = np.vstack([others, np.full(others.shape[1], np.nan)]).T.ravel()
        across = np.tile(np.append(x, np.nan), others.shape[1])
        label, many = f"{others.shape[1]} more", others.shape[1] > 60
        ax.plot(across, gapped, color="#bbbbbb", lw=0.4, label=label, rasterized=many)
    return [
        (
            ax.plot(x, columns[:, i], color=colour, ls=dashes, lw=1.4)[0],
            f"patch {names[i]}" if names[i].isdecimal() else names[i],
        )
        for i, colour, dashes in zip(named, style.COLOURS, style.DASHES, strict=False)
    ]


def plot_trajectory(trajectory: Trajectory, *, ax: Axes | None = None) -> Axes:
    """The total of the full system against time, with the reduced model's and the patches."""
    ax = style.prepared(ax)
    times = trajectory.times
    few = len(trajectory.names) <= len(style.COLOURS)  # many would lie flat under their total
    names = _patch_lines(ax, times, trajectory.populations, trajectory.names) if few else []
    label = rf"total, $\varepsilon$ = {trajectory.rate:.4g}"
    ax.plot(times, trajectory.total, color=BLACK, lw=2, label=label)
    if (reduced := trajectory.reduced_total) is not None:
        every = max(len(times) // 25, 1)
        label = "total, reduced model"
        ax.plot(times, reduced, "o", color=BLACK, mfc="white", ms=4, markevery=every, label=label)
    quantity = "population" if trajectory.susceptible is None else "infected"
    ax.set(xlabel="time $t$", ylabel=quantity, xlim=times[[0, -1]], ylim=(0, None))
    style.legend(ax, names)
    return ax
