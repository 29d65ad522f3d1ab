"""The true value of a quantity at a point: from its derived formula, or from proved numerics."""

from functools import cached_property
from typing import Any

import sympy
from flint import acb, arb

from symbolic_patch.analysis import analyze, critical_rates
from symbolic_patch.analysis.balls import populations, slope_at_zero
from symbolic_patch.analysis.curve import Curve
from symbolic_patch.analysis.extinction import extinction_rate
from symbolic_patch.analysis.precision import MAX_BITS
from symbolic_patch.derive import Formula, quantity
from symbolic_patch.errors import InputError, UndecidedError
from symbolic_patch.ledger.check import raw
from symbolic_patch.ledger.check.names import split_quantity
from symbolic_patch.ledger.check.values import Evaluator, Point, Value
from symbolic_patch.ledger.check.verdict import to_mpmath
from symbolic_patch.model.model import Model

DIGITS, BITS = 100, 384
# These exist for every model, so a formula for one answers for the whole assumed region.
_EVERYWHERE = (
    "populations_at_zero",
    "populations_at_infinity",
    "total_at_zero",
    "total_at_infinity",
    "gain_at_infinity",
    "slope_at_zero",
)
_SOMEWHERE = ("threshold", "peak_rate", "peak_total", "extinction_rate")


class Truth:
    """One quantity of a model, or one entry of a quantity that has several."""

    def __init__(self, model: Model, name: str, order: int = 2) -> None:
        self.model = model
        self.name, index = split_quantity(name)
        self.index = index or 0
        self.everywhere = self.name in _EVERYWHERE
        self.computable = self.everywhere or self.name in _SOMEWHERE
        self.obstacle = ""
        try:
            found: Any = quantity(model, self.name, order=order)
        except UndecidedError as error:
            self.obstacle = str(error)
            found = (None,) * model.size if self.name.startswith("populations") else None
        entries = found if isinstance(found, tuple) else (found,)
        if (
            found is not None
            and index is not None
            and (not isinstance(found, tuple) or index not in range(len(found)))
        ):
            raise InputError(f"quantity: {self.name} has no entry {index + 1}")
        self.entries = len(entries) if index is None else 1
        self.formula: Formula | None = entries[self.index] if found else None

    @cached_property
    def conditions(self) -> tuple[Any, ...]:
        return self.formula.conditions if self.formula else (sympy.false,)

    def derived(self, point: Point) -> Value | None:
        """The derived formula's value, at the current precision, if it applies here."""
        evaluator = Evaluator(point)
        if not self.formula or not all(map(evaluator.truth, self.conditions)):
            return None
        value = evaluator.value(self.formula.expr)
        return value if acb(value).is_finite() else None

    def computed(self, point: Point) -> acb | None:
        """A proved enclosure that owes nothing to the formula. None if there is no such value."""
        if not self.computable:
            return None
        try:
            value = self._compute(self.model_at(point))
        except (InputError, ArithmeticError):
            return None
        return None if value is None or not value.is_finite() else acb(value)

    def model_at(self, point: Point) -> Model:
        return self.model.subs({s: point[s] for s in self.model.symbols})

    @property
    def has_raw_test(self) -> bool:
        return self.name in raw.QUANTITIES and self.model.size <= raw.MAX_PATCHES

    def value(self, point: Point) -> Value | None:
        derived = self.derived(point)
        return self.computed(point) if derived is None else derived

    def raw_agrees(self, point: Point, claimed: Value) -> bool | None:
        peak = self._peak_rate.value(point) if self.name == "peak_total" else None
        try:
            model = self.model_at(point)
        except InputError:
            return None
        rate = None if peak is None else to_mpmath(peak)
        return raw.agrees(model, self.name, self.index, to_mpmath(claimed), rate)

    @cached_property
    def _peak_rate(self) -> "Truth":
        return Truth(self.model, "peak_rate")

    def _compute(self, model: Model) -> arb | None:
        if self.name == "threshold":
            found = critical_rates(model, DIGITS)
            return _ball(found.rates[0]) if found.proved and len(found.rates) == 1 else None
        if self.name.startswith("peak"):
            peak = _peak(model)
            return peak and _ball(peak.rate if self.name == "peak_rate" else peak.total)
        if self.name == "slope_at_zero":
            return slope_at_zero(Curve(model, MAX_BITS), BITS)
        if self.name == "extinction_rate":
            curve = Curve(model, MAX_BITS)
            if curve.is_barren or not curve.dies_out:
                return None
            return extinction_rate(curve.branch, BITS, MAX_BITS)
        x = populations(model, sympy.oo if self.name.endswith("infinity") else 0, BITS)
        if self.name == "gain_at_infinity":
            return sum(x) - sum(populations(model, 0, BITS), arb(0))
        return x[self.index] if self.name.startswith("populations") else sum(x, arb(0))


def _peak(model: Model) -> Any:
    found = analyze(model, DIGITS)
    peaks = [extremum for extremum in found.extrema if extremum.kind == "max"]
    return peaks[0] if found.extrema_proved and len(peaks) == 1 else None


def _ball(value: Any) -> arb:
    """The ball that a number with `DIGITS` proved digits stands for."""
    return arb(value) * (1 + arb(0, f"1e{2 - DIGITS}"))
