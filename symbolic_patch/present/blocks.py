"""The parts of a document. Every string is plain text, but for `Equation.latex`."""

from typing import Any, NamedTuple


class Heading(NamedTuple):
    text: str


class Paragraph(NamedTuple):
    text: str
    lead: str = ""


class Equation(NamedTuple):
    latex: str


class Table(NamedTuple):
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


class Picture(NamedTuple):
    figure: Any
    caption: str


class Slider(NamedTuple):
    """Populations to explore: one row for each rate. Only HTML shows it."""

    caption: str
    names: list[str]
    rates: list[float]
    populations: list[list[float]]
    totals: list[float]
    isolated: list[float]
    total_at_zero: float
    first: int


Block = Heading | Paragraph | Equation | Table | Picture | Slider
