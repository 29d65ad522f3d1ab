"""What the numerical functions return. Every real number is an mpmath number."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from mpmath import mpf

from symbolic_patch.analysis import display
from symbolic_patch.model.frames import frame

# Receives a short line about the work at hand, such as "covering ε = 12.5".
Progress = Callable[[str], None]


@dataclass(frozen=True)
class CriticalRates:
    """The rates at which the total equals `level`, in ascending order.

    `signs` holds the sign of T − level between them: "0" if T is constant at the level, and "?"
    for a stretch whose sign is not known. `proved` is true only if the list is complete on all
    of 0 < ε < ∞; otherwise `undecided` holds the intervals where a rate may be missing.
    """

    rates: list[mpf]
    multiplicities: list[int]
    signs: str
    proved: bool
    undecided: list[tuple[mpf, mpf]]
    level: mpf
    digits: int
    notes: tuple[str, ...] = ()
    certificate: dict[str, Any] | None = field(default=None, repr=False)

    def to_frame(self) -> Any:
        """A pandas frame with one row for each rate, in doubles."""
        return frame({"rate": list(map(float, self.rates)), "multiplicity": self.multiplicities})

    def _repr_latex_(self) -> str:
        return display.critical_latex(self)


@dataclass(frozen=True)
class Extremum:
    """A strict local extremum of the total."""

    rate: mpf
    total: mpf
    kind: Literal["max", "min"]


@dataclass(frozen=True)
class Analysis:
    """The whole behaviour of T(ε). A slope or limit is None if it could not be established.

    `fold` is the rate at which the branch from ε = 0 turns back, if it was seen to.
    """

    critical: CriticalRates
    total_at_zero: mpf
    slope_at_zero: mpf | None
    total_at_infinity: mpf | None
    delta: list[mpf]
    extrema: list[Extremum]
    extrema_proved: bool
    extinction_rate: mpf | None
    fold: mpf | None
    digits: int
    notes: tuple[str, ...] = ()

    def to_frame(self) -> Any:
        """A pandas frame of the limits, critical rates and extrema by rising rate, in doubles."""
        rows: list[tuple[Any, Any, str]] = [(0, self.total_at_zero, "isolation")]
        rows += [(rate, self.total_at_zero, "critical") for rate in self.critical.rates]
        rows += [(extremum.rate, extremum.total, extremum.kind) for extremum in self.extrema]
        rows += [(self.extinction_rate, 0, "extinction"), (self.fold, "nan", "fold")]
        rows += [("inf", self.total_at_infinity, "perfect mixing")]
        known = sorted((float(r), float(t), kind) for r, t, kind in rows if None not in (r, t))
        return frame(dict(zip(("rate", "total", "kind"), zip(*known, strict=True), strict=True)))

    def _repr_latex_(self) -> str:
        return display.analysis_latex(self)


@dataclass(frozen=True)
class Equilibrium:
    """The populations at one rate. `proved` is false if other equilibria are not excluded."""

    rate: mpf
    names: tuple[str, ...]
    populations: list[mpf]
    total: mpf
    proved: bool
    digits: int
    notes: tuple[str, ...] = ()

    def to_frame(self) -> Any:
        """A pandas frame with one row for each patch, in doubles."""
        populations = list(map(float, self.populations))
        return frame({"patch": self.names, "population": populations}, index="patch")

    def _repr_html_(self) -> str:
        return display.equilibrium_html(self)


@dataclass(frozen=True)
class Reproduction:
    """R0 of an SIS model: its limits, the rate where it is 1, and its value at a given rate."""

    at_zero: mpf
    at_infinity: mpf
    threshold: mpf | None
    value: mpf | None
    digits: int

    def to_frame(self) -> Any:
        """A pandas frame of one row, in doubles, with NaN for what does not apply."""
        names = ("at_zero", "at_infinity", "threshold", "value")
        values = (getattr(self, name) for name in names)
        return frame(
            {n: [float("nan" if v is None else v)] for n, v in zip(names, values, strict=True)}
        )

    def _repr_latex_(self) -> str:
        return display.reproduction_latex(self)
