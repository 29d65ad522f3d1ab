"""The classification of two patches: where B lies on the curve decides how T behaves."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from symbolic_patch.derive.algebra import compare, sign, tidy
from symbolic_patch.derive.formula import Conditional
from symbolic_patch.derive.mixing import ray
from symbolic_patch.derive.pair import Pair, pairs
from symbolic_patch.derive.persistence import survival
from symbolic_patch.derive.system import System
from symbolic_patch.derive.workshop import BUDGET, Workshop
from symbolic_patch.errors import NotDerivedError
from symbolic_patch.model.model import Model

# name: (signs of T − T(0), shape of T, in words)
_BEHAVIOURS = {
    "empty": ("0", "constant", "both patches are sinks, and T = 0"),
    "balanced": ("0", "constant", "T is constant"),
    "loss": ("-", "falls", "T falls below T(0) at once and keeps falling"),
    "gain": ("+", "rises", "T rises at every rate"),
    "peaked gain": ("+", "peaks", "T rises to a peak and falls, but stays above T(0)"),
    "gain then loss": ("+-", "peaks", "T rises to a peak and falls below T(0) at ε0"),
}
_FATES = {
    "persists": "",
    "fades": "; it tends to 0 but is positive at every rate",
    "extinct": "; the population dies out at a finite rate",
}


@dataclass(frozen=True)
class Region(Conditional):
    """The parameters that meet all of `conditions`, and what T does there.

    `signs` is the sign pattern of T − T(0), `shape` is constant, falls, rises or peaks, and `fate`
    is persists, fades (T → 0 as ε → ∞) or extinct (at a finite rate). `label` is the name that
    the literature gives to the region, or to a larger one that contains it.
    """

    name: str
    label: str
    signs: str
    shape: str
    fate: str
    description: str


@dataclass(frozen=True)
class Classification:
    """Regions that do not overlap and together hold every value of the model's symbols."""

    regions: tuple[Region, ...]
    note: str = ""

    @property
    def region(self) -> Region | None:
        """The region that the model is in; None while that depends on its symbols."""
        return self.regions[0] if len(self.regions) == 1 else None

    def record(self) -> dict[str, Any]:
        regions = [region.record() for region in self.regions]
        return {"region": self.region and self.region.name, "regions": regions, "note": self.note}


def classify(model: Model, *, budget: float = BUDGET) -> Classification:
    """The regions of parameter space of two patches, or of two groups of equal patches."""
    workshop = Workshop(model, budget)
    return workshop.run(classification, workshop.pair)


def classification(system: System) -> Classification:
    regions = []
    for pair in pairs(system):
        if not pair.is_concave or system.flux_power is None:
            raise NotDerivedError(
                "regions are derived for concave laws and a flux that is a power of x: "
                "see crossing_criterion"
            )
        find = {2: _two_sources, 1: _source_and_sink, 0: _two_sinks}[sum(pair.sources)]
        for behaviour, label, fate, conditions in find(pair):
            signs, shape, words = _BEHAVIOURS[behaviour]
            name = (
                behaviour if fate == "persists" or behaviour == "empty" else f"{behaviour}, {fate}"
            )
            words += _FATES[fate] * (behaviour != "empty")
            where = system.where([*pair.assumed, *conditions])
            if where.holds is not False:
                regions.append(Region(name, label, signs, shape, fate, words, _where=where))
    return Classification(tuple(regions), system.branch_note)


Row = tuple[str, str, str, list[Boolean]]


def _two_sinks(pair: Pair) -> Iterator[Row]:
    yield "empty", "", "extinct", []


def _two_sources(pair: Pair) -> Iterator[Row]:
    moves = compare(pair.inflow(pair.start), "!=", pair.positive)
    yield "balanced", "", "persists", [compare(pair.inflow(pair.start), "==", pair.positive)]
    yield "loss", "J2", "persists", [pair.passes(pair.start, "<="), moves]
    if pair.passes(pair.start) is not sympy.false:
        yield "gain", "J0", "persists", [pair.passes(pair.start), pair.passes(pair.peak, "<=")]
        peaks, returns = pair.passes(pair.peak), pair.passes(pair.crossing)
        yield "peaked gain", "J0", "persists", [peaks, pair.passes(pair.crossing, "<=")]
        yield "gain then loss", "J1", "persists", [returns]


def _source_and_sink(pair: Pair) -> Iterator[Row]:
    system, starts = pair.system, survival(pair.system)
    assert system.flux_power is not None
    steepness = sign(system.flux_power - 1)
    if steepness not in (0, 1):
        raise NotDerivedError("regions for a source and a sink need a flux x^p with p ≥ 1")
    letter = "Delta" if steepness else "L"
    # The growth per head of a small, perfectly mixed population.
    mean = sympy.Add(*(d * start for d, start in zip(ray(system) or (), starts, strict=True)))
    mean = sympy.S.One if sympy.oo in starts else tidy(mean)
    fates = (
        {"persists": ">", "fades": "<="}
        if steepness
        else {"persists": ">", "fades": "==", "extinct": "<"}
    )
    hopeless = compare(pair.benefit, "<=", pair.positive)
    for fate, relation in fates.items():
        label = letter + ("1" if fate == "persists" else "0")
        yield "loss", label, fate, [hopeless, compare(mean, relation)]
    if (possible := pair.gain_is_possible) is sympy.false:
        return
    yield "gain", f"{letter}4", "persists", [possible, pair.passes(pair.peak, "<=")]
    between = [possible, pair.passes(pair.peak), pair.passes(pair.crossing, "<=")]
    yield "peaked gain", f"{letter}4", "persists", between
    for fate, relation in fates.items():
        returns = [pair.passes(pair.crossing)] * (fate == "persists")
        label = letter + ("3" if fate == "persists" else "2")
        yield "gain then loss", label, fate, [possible, *returns, compare(mean, relation)]
