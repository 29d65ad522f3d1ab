"""`derive` and `quantity`: the table of derivations, each run within a budget."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from symbolic_patch import limits
from symbolic_patch.derive import epidemic, mixing, optimum, persistence, series, thresholds, weak
from symbolic_patch.derive.criteria import Criterion, find_criteria, gain_at_infinity
from symbolic_patch.derive.formula import Formula
from symbolic_patch.derive.regions import Classification, classification
from symbolic_patch.derive.system import FEW_PATCHES
from symbolic_patch.derive.workshop import BUDGET, BudgetError, Found, Workshop
from symbolic_patch.errors import InputError, NotDerivedError, quoted, suggestion
from symbolic_patch.model.model import Model

Result = Formula | tuple[Formula, ...]


class _Entry(NamedTuple):
    title: str
    find: Callable[..., Result]
    scope: str = "any"  # "few" patches only, a "pair" of patches or groups, or a "series"


_TABLE = {
    "delta": _Entry("Kernel vector of Γ, by cofactors", mixing.delta),
    "shares": _Entry("δ scaled to sum to 1", mixing.shares, "few"),
    "populations_at_zero": _Entry("Populations without migration", weak.populations_at_zero, "few"),
    "total_at_zero": _Entry("Total without migration", weak.total_at_zero),
    "slope_at_zero": _Entry("Slope of the total at ε = 0", weak.slope_at_zero),
    "leading_term": _Entry("Change of the total for small ε", weak.leading_term),
    "series_at_zero": _Entry("Series of the total at ε = 0", series.series_at_zero, "series"),
    "populations_at_infinity": _Entry(
        "Populations under perfect mixing", mixing.populations_at_infinity, "few"
    ),
    "total_at_infinity": _Entry("Total under perfect mixing", mixing.total_at_infinity),
    "gain_at_infinity": _Entry("Gain from perfect mixing", gain_at_infinity, "few"),
    "series_at_infinity": _Entry(
        "Series of the total at ε = ∞", series.series_at_infinity, "series"
    ),
    "reduced_growth": _Entry("Reduced model of fast mixing, total X", mixing.reduced_growth),
    "threshold": _Entry("Critical rate", thresholds.threshold, "pair"),
    "thresholds": _Entry("Critical rates", thresholds.thresholds, "pair"),
    "threshold_implicit": _Entry(
        "Critical rate, implicitly", thresholds.threshold_implicit, "pair"
    ),
    "peak_rate": _Entry("Rate at which the total peaks", thresholds.peak_rate, "pair"),
    "peak_total": _Entry("Total at its peak", thresholds.peak_total, "pair"),
    "extinction_rate": _Entry(
        "Rate from which the population dies out", persistence.extinction_rate
    ),
    "best_asymmetry": _Entry("Asymmetry with the largest T(∞)", thresholds.best_asymmetry, "pair"),
    "best_total": _Entry("Bound on the total over all networks", optimum.best_total, "few"),
    "best_delta": _Entry("The δ whose T(∞) reaches that bound", optimum.best_delta, "few"),
    "crossing_criterion": _Entry(
        "T − T(0) has the sign of h at u = x2/x1", thresholds.crossing_criterion, "pair"
    ),
    "branch_total": _Entry(
        "Total at the equilibrium with x2/x1 = u", thresholds.branch_total, "pair"
    ),
    "branch_rate": _Entry("Rate at the equilibrium with x2/x1 = u", thresholds.branch_rate, "pair"),
    "r0": _Entry("Basic reproduction number", persistence.r0),
    "r0_at_zero": _Entry("R0 without migration", persistence.r0_at_zero),
    "r0_at_infinity": _Entry("R0 under perfect mixing", persistence.r0_at_infinity),
    "r0_threshold": _Entry("Rate at which R0 = 1", persistence.r0_threshold),
    "logistic_r": _Entry("r of the law x·(r − α·x) of the infected", epidemic.logistic_r, "few"),
    "logistic_alpha": _Entry("α of that law", epidemic.logistic_alpha, "few"),
}
QUANTITIES = {name: entry.title for name, entry in _TABLE.items()}


def _find(workshop: Workshop, name: str, order: int | None) -> Result:
    title, find, scope = _TABLE[name]
    system = workshop.pair if scope == "pair" else workshop.system
    if name == "extinction_rate" and system.size > 2:
        system = workshop.reduced
    found = workshop.run(lambda s: find(s, order) if scope == "series" else find(s), system)
    if isinstance(found, Formula):
        return replace(found, title=title)
    return tuple(replace(formula, title=title) for formula in found)


@dataclass(frozen=True, eq=False, repr=False)
class Derivation(Mapping[str, Result]):
    """The formulas by name; a quantity with one entry for each patch is a tuple of them.

    `omitted` says why each other quantity is missing. `groups` lists the patches that stay equal.
    `complete` is false if some derivation ran out of its budget without an implicit form.
    """

    formulas: dict[str, Result]
    omitted: dict[str, str] = field(default_factory=dict)
    criteria: tuple[Criterion, ...] = ()
    classification: Classification | None = None
    groups: tuple[tuple[str, ...], ...] = ()
    notes: tuple[str, ...] = ()
    complete: bool = True

    def __getitem__(self, name: str) -> Result:
        if name in self.omitted:
            raise KeyError(f"{name}: {self.omitted[name]}")
        return self.formulas[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.formulas)

    def __len__(self) -> int:
        return len(self.formulas)

    def __repr__(self) -> str:
        return f"<Derivation of {', '.join(self)}>"

    def _repr_latex_(self) -> str:
        rows = [f.latex for found in self.values() for f in entries(found)[:FEW_PATCHES]]
        return "$\\displaystyle \\begin{aligned} &" + r" \\[1ex] &".join(rows) + "\\end{aligned}$"

    def record(self, digits: int = 30) -> dict[str, Any]:
        """Everything as JSON data."""
        return {
            "formulas": formula_records(self, digits),
            "criteria": {criterion.name: criterion.record() for criterion in self.criteria},
            "classification": self.classification and self.classification.record(),
            "groups": [list(group) for group in self.groups],
            "omitted": self.omitted,
            "notes": list(self.notes),
        }


def entries(found: Result) -> tuple[Formula, ...]:
    return (found,) if isinstance(found, Formula) else found


def formula_records(formulas: Mapping[str, Result], digits: int) -> dict[str, Any]:
    return {
        name: found.record(digits)
        if isinstance(found, Formula)
        else [f.record(digits) for f in found]
        for name, found in formulas.items()
    }


def quantity(model: Model, name: str, *, order: int = 2, budget: float = BUDGET) -> Result:
    """One of QUANTITIES. Raises NotDerivedError, with the reason, if this model has no formula."""
    if name not in _TABLE:
        raise InputError(f"unknown quantity {quoted(name)}{suggestion(str(name), _TABLE)}")
    limits.require_whole(order, 0, limits.SERIES_ORDER, "order")
    try:
        return _find(Workshop(model, budget), name, order)
    except NotDerivedError as error:
        raise type(error)(f"no formula for {name}: {error}") from None


def derive(model: Model, *, order: int | None = None, budget: float = BUDGET) -> Derivation:
    """Every formula that applies to the model, with both series if their `order` is given.

    A derivation that uses more than `budget` seconds of processor time gives its implicit form.
    """
    if order is not None:
        limits.require_whole(order, 0, limits.SERIES_ORDER, "order")
    workshop, omitted, failures = Workshop(model, budget), {}, []

    def attempt(name: str, work: Callable[..., Found], *arguments: Any) -> Found | None:
        try:
            return work(*arguments)
        except NotDerivedError as error:
            omitted[name] = str(error)
            failures.append(error)
            return None

    formulas = {}
    for name, entry in _TABLE.items():
        if entry.scope == "series" and order is None:
            omitted[name] = "give an order to get it"
        elif entry.scope == "few" and model.size > FEW_PATCHES:
            omitted[name] = f"with more than {FEW_PATCHES} patches, ask for it by name"
        elif (entry.scope == "few" or name == "reduced_growth") and workshop.system.is_bulky:
            omitted[name] = "it is so long that it is given only if asked for by name"
        elif (found := attempt(name, _find, workshop, name, order)) is not None:
            formulas[name] = found
    system = workshop.system
    tests = None
    if model.size <= FEW_PATCHES or not model.symbols:
        tests = attempt("criteria", workshop.run, lambda s: tuple(find_criteria(s)), system)
    regions = attempt("classification", lambda: workshop.run(classification, workshop.pair))
    groups = attempt("groups", lambda: workshop.groups) or []
    names = tuple(tuple(model.names[i] for i in group) for group in groups if len(group) > 1)
    notes = list(model.notes)
    if model.size > 2 and len(groups) == 2 and system.flux_power is not None:
        notes.append("Results for two patches are for the totals x1 and x2 of the two groups.")
    if workshop.stopped:
        notes.append("Some derivations stopped at the budget; a larger one may give closed forms.")
    complete = not any(isinstance(error, BudgetError) for error in failures)
    return Derivation(formulas, omitted, tests or (), regions, names, tuple(notes), complete)
