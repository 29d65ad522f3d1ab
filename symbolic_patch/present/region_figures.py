"""Maps of parameter space by the behaviour of T: derived for two patches, or from a sweep."""

import csv
import io
from collections.abc import Mapping
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import sympy
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from symbolic_patch.derive.numbers import IMPLICIT
from symbolic_patch.derive.regions import classify
from symbolic_patch.errors import InputError, NotDerivedError
from symbolic_patch.model.exact import exact
from symbolic_patch.model.model import Model, require_model
from symbolic_patch.present import style
from symbolic_patch.present.curve import plain_range
from symbolic_patch.solve.dynamics import array_function
from symbolic_patch.syntax.symbols import symbol

# Gain and loss keep the colours that they have in the figure of the total.
_LOOKS = {"+": (style.BLUE, ""), "-": (style.VERMILION, "///"), "+-": (style.YELLOW, "..")}
_SPARE = (style.GREEN, style.PURPLE, style.SKY, style.ORANGE, style.GREY)
_HATCHES = ("\\\\\\", "||", "--", "++", "oo", "**")
_WORDS = {"+": "gain", "-": "loss", "0": "no effect"}
_FATES = {"extinct": ", extinction", "fades": ", T → 0"}


def _described(signs: str) -> str:
    if not signs or "?" in signs:
        return "undecided"
    if len(signs) > 2:
        return " ".join(signs).replace("-", "−")
    return ", then ".join(_WORDS.get(sign, sign) for sign in signs)


def _looks(patterns: list[str]) -> dict[str, tuple[str, str]]:
    spare = zip(cycle(_SPARE), cycle(_HATCHES), strict=False)
    return {signs: _LOOKS.get(signs) or next(spare) for signs in dict.fromkeys(patterns)}


def _name_axes(ax: Axes, names: list[str]) -> None:
    for label, name in zip((ax.xaxis.label, ax.yaxis.label), names, strict=False):
        style.set_symbol(label, name)


def plot_regions(
    model: Model, vary: Mapping[str, tuple[Any, Any]], *, ax: Axes | None = None, log: bool = False
) -> Axes:
    """The derived regions of a two-patch model, over {"r1": (0, 3), "r2": (0, 3)}."""
    require_model(model)
    if len(vary) != 2:
        raise InputError(f"vary: a region diagram needs 2 parameters, not {len(vary)}")
    ranges = [plain_range(ends, f"vary {name}", positive=log) for name, ends in vary.items()]
    names = list(map(str, vary))
    symbols = [symbol(name) for name in names]
    model = model.subs(dict(zip(names, symbols, strict=True)))
    model.subs(dict.fromkeys(names, 1)).require_numbers()
    space = np.geomspace if log else np.linspace
    grid = np.meshgrid(*(space(low or high * 1e-6, high, 600) for low, high in ranges))

    masks = _masks(model, symbols, grid)

    ax = style.prepared(ax)
    looks, entries = _looks([signs for _, signs, _ in masks]), []
    for (label, signs, fate), mask in masks.items():
        colour, hatch = looks[signs]
        face, hatch = (
            style.tint(colour, 0.7 if fate else 0.35),
            "xx" if fate and signs == "-" else hatch,
        )
        area = ax.contourf(*grid, mask * 1.0, [0.5, 1.5], colors=[face], hatches=[hatch])
        area.set(edgecolor=style.GREY, linewidth=0.8)
        words = ": ".join(filter(None, [label.replace("Delta", "Δ"), _described(signs) + fate]))
        entries.append((Patch(fc=face, ec=style.GREY, hatch=hatch), words))
    scale = "log" if log else "linear"
    ax.set(xscale=scale, yscale=scale, xlim=ranges[0], ylim=ranges[1], box_aspect=1)
    _name_axes(ax, names)
    style.legend(ax, entries)
    return ax


def _masks(model: Model, symbols: list[sympy.Symbol], grid: Any) -> dict[tuple[str, ...], Any]:
    """The grid points of each region that has an area. Those that differ in shape alone merge."""
    masks: dict[tuple[str, ...], Any] = {}
    implicit = set()
    for region in classify(model).regions:
        key = (region.label, region.signs, _FATES.get(region.fate, ""))
        condition = sympy.And(*region.conditions)
        if condition.has(*IMPLICIT, sympy.CRootOf):
            implicit.add(key)
            continue
        with np.errstate(all="ignore"):
            inside = np.broadcast_to(array_function(condition, symbols)(*grid), grid[0].shape)
        masks[key] = masks.get(key, False) | inside
    if len(implicit) > 1:
        raise NotDerivedError("the regions' edges have no closed form: run `sweep`, and plot that")
    for key in implicit:  # the regions fill the plane, so this one is what the others leave
        others = [mask for other, mask in masks.items() if other != key]
        masks[key] = ~np.any([np.zeros(grid[0].shape), *others], axis=0)
    return {
        key: m for key, m in sorted(masks.items()) if (m[1:, 1:] & m[:-1, 1:] & m[1:, :-1]).any()
    }


def plot_sweep(sweep: Any, *, ax: Axes | None = None) -> Axes:
    """The sign patterns of a sweep, or of its CSV file, over the first two varied parameters.

    A sweep over one parameter shows its critical rates instead.
    """
    names, rows = _read_sweep(Path(getattr(sweep, "path", sweep)))
    ax = style.prepared(ax)
    patterns = [row["signs"] if row["proved"] == "true" else "" for row in rows]
    looks, entries = _looks(sorted(patterns, key=lambda signs: (len(signs), signs))), []
    across = np.array([row[names[0]] for row in rows])
    area = float(np.clip(22000 / len(rows), 1, 60 if len(names) > 1 else 25))
    crowded: dict[str, Any] = {"s": area, "lw": 0.3 * (area > 10), "rasterized": len(rows) > 3000}
    for (signs, (colour, _)), marker in zip(looks.items(), cycle("so^Dv<>P"), strict=False):
        look: dict[str, Any] = {"fc": colour, "ec": style.BLACK, "marker": marker}
        look |= {} if signs else {"fc": style.BLACK, "marker": "X"}
        chosen = [row for row, pattern in zip(rows, patterns, strict=True) if pattern == signs]
        spots = [
            (row[names[0]], height)
            for row in chosen
            for height in ([row[names[1]]] if len(names) > 1 else row["critical_rates"])
        ]
        x, y = np.reshape(spots, (-1, 2)).T
        ax.scatter(x, y, **look, **crowded)
        if len(names) == 1:  # a strip under the curves shows the points without a rate too
            strip = [row[names[0]] for row in chosen]
            ax.scatter(
                strip, [0.03] * len(strip), transform=ax.get_xaxis_transform(), **look, **crowded
            )
        entries.append((ax.scatter([], [], s=30, lw=0.3, **look), _described(signs)))
    ax.set_xscale(_scale(across))
    if len(names) > 1:
        ax.set(yscale=_scale(np.array([row[names[1]] for row in rows])), box_aspect=1)
    else:
        ax.update_datalim(np.column_stack([across, across]), updatey=False)
        ax.set(ylabel="critical rates", ymargin=0.15)
        if any(row["critical_rates"] for row in rows):
            ax.set_yscale("log")
        ax.autoscale_view()
    _name_axes(ax, names[:2])
    style.legend(ax, entries)
    return ax


def _scale(values: np.ndarray) -> str:
    """Logarithmic if the values are spread more evenly that way."""
    low, middle, high = np.quantile(np.unique(values), [0, 0.5, 1])
    geometric = low > 0 and abs(middle - np.sqrt(low * high)) < abs(middle - (low + high) / 2)
    return "log" if geometric and high > 5 * low else "linear"


def _read_sweep(path: Path) -> tuple[list[str], list[dict[str, Any]]]:
    try:
        header, *lines = csv.reader(io.StringIO(path.read_text("utf-8-sig")))
        names = header[: header.index("signs") - 1]
        rows: list[dict[str, Any]] = [
            dict(zip(header, line, strict=True)) for line in lines if line
        ]
        for row in rows:
            row |= {name: float(exact(row[name], f"{path}, {name}")) for name in names}
            row["critical_rates"] = list(map(float, row["critical_rates"].split()))
            row["proved"] = row["proved"].lower()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, csv.Error):
        raise InputError(f"{path}: is not a table as `sweep` writes it") from None
    if not (names and rows):
        raise InputError(f"{path}: the sweep has no points")
    return names, rows
