"""What all figures share. No global matplotlib setting is changed."""

import io
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text

from symbolic_patch.syntax.printer import symbol_latex

# The Okabe–Ito colours. Line styles and hatches repeat what a colour says, for print in grey.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, YELLOW, BLACK, GREY = "#CC79A7", "#56B4E9", "#F0E442", "#000000", "#666666"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK)
DASHES: tuple[Any, ...] = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 1)))
SIZE = (6.4, 3.6)
SMALL = 8.5
RATE_LABEL = r"migration rate $\varepsilon$"
_LONGEST_NAME = 36


def tint(colour: str, strength: float) -> tuple[float, ...]:
    """The colour mixed with white. Printers and journals handle transparency badly."""
    return tuple(1 - strength * (1 - part) for part in to_rgb(colour))


def blank_axes() -> Axes:
    """Axes on a figure that pyplot does not know, so that no window or backend is involved."""
    return Figure(figsize=SIZE, layout="constrained").add_subplot()


def prepared(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=SIZE, layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=SMALL)
    return ax


def legend(ax: Axes, names: Sequence[tuple[Any, str]] = ()) -> None:
    """A legend beside the axes: the artists of `names` under users' own text, then the labelled."""
    handles, labels = ax.get_legend_handles_labels()
    box = ax.legend(
        [artist for artist, _ in names] + handles,
        ["name"] * len(names) + labels,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        borderaxespad=0,
        frameon=False,
        fontsize=SMALL,
    )
    for text, (_, name) in zip(box.get_texts(), names, strict=False):
        set_plain(text, name)


def set_plain(artist: Text, text: str) -> None:
    """Show a user's text as it is: no mathematics, and a code point where no font has a glyph."""
    if len(text) > _LONGEST_NAME:
        text = text[: _LONGEST_NAME - 1] + "…"
    found = [_family_with(character) for character in text]
    shown = (c if family else f"[U+{ord(c):04X}]" for c, family in zip(text, found, strict=True))
    artist.set(text="".join(shown), parse_math=False, usetex=False)
    artist.set_fontfamily([*artist.get_fontfamily(), *sorted({f for f in found if f})])


def set_symbol(artist: Text, name: str) -> None:
    """Show a parameter's name as mathematics."""
    artist.set_text(f"${symbol_latex(name)}$")


@cache
def _family_with(character: str) -> str | None:
    if unicodedata.category(character).startswith("C"):
        return None
    fonts = [font for font in font_manager.fontManager.ttflist if "Last Resort" not in font.name]
    for font in sorted(fonts, key=lambda font: font.name != "DejaVu Sans"):
        try:
            if font_manager.get_font(font.fname).get_char_index(ord(character)):
                return font.name
        except (OSError, RuntimeError):  # a listed font may be gone, or hold only bitmaps
            continue
    return None


def rendered(figure: Any, kind: str) -> bytes:
    """The figure as an svg, png or pdf file: without a date, with fonts embedded."""
    buffer = io.BytesIO()
    undated: Any = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "symbolic-patch"}):
        figure.savefig(buffer, format=kind, dpi=300, metadata=undated, bbox_inches="tight")
    return buffer.getvalue()
