"""Two patches, or two lumped groups: the critical rate, the peak, and the general criterion."""

from collections.abc import Callable

import sympy
from sympy.logic.boolalg import Boolean

from symbolic_patch.derive.algebra import compare, tidy
from symbolic_patch.derive.formula import Formula, decided
from symbolic_patch.derive.layout import Label
from symbolic_patch.derive.numbers import IMPLICIT
from symbolic_patch.derive.pair import Pair, pairs
from symbolic_patch.derive.roots import UNKNOWN, falling_root, unclipped
from symbolic_patch.derive.system import System
from symbolic_patch.errors import NotDerivedError
from symbolic_patch.model.model import is_sis
from symbolic_patch.syntax.printer import to_latex

Case = tuple[sympy.Expr, list[Boolean]]

_THRESHOLD = Label("ε0", r"\varepsilon_0")


def _cases(system: System, find: Callable[[Pair], list[Case]]) -> list[list[Case]]:
    """What `find` gives in each case of source and sink, without what cannot happen."""
    found = []
    for pair in pairs(system):
        if any(pair.sources):
            cases = [(value, [*pair.assumed, *needs]) for value, needs in find(pair)]
            found.append([case for case in cases if _is_possible(system, case[1])])
    return [cases for cases in found if cases]


def _is_possible(system: System, conditions: list[Boolean]) -> bool:
    return sympy.false not in decided(*map(system.written, conditions))


def _merged(system: System, label: Label, cases: list[Case], absent: str) -> Formula:
    if not cases:
        raise NotDerivedError(absent)
    if len(cases) == 1:
        return system.formula(label, *cases[0], system.branch_note)
    statuses = [pair.assumed for pair in pairs(system)]
    branches = [
        (value, sympy.And(*next(each for each in statuses if set(each) <= set(conditions))))
        for value, conditions in cases
    ]
    either = sympy.Or(*(sympy.And(*conditions) for _, conditions in cases))
    value = branches[-1][0]
    if any(other != value for other, _ in branches):
        value = sympy.Piecewise(*branches[:-1], (value, True), evaluate=False)
    return system.formula(label, value, [either], system.branch_note)


def _critical(pair: Pair) -> list[Case]:
    if pair.is_concave:
        if pair.gain_is_possible is sympy.false or pair.contrast == 0:
            return []
        point = pair.crossing
        return [(pair.rate(point), [pair.gain_is_possible, pair.passes(point)])]
    rates = [(pair.rate(point), conditions) for point, conditions in pair.crossings()]
    return [
        (rate, [*conditions, compare(rate, ">", pair.positive)])
        for rate, conditions in rates
        if not pair.system.written(rate).has(sympy.nan, sympy.zoo)
    ]


def _single_threshold(system: System) -> Formula:
    found = _cases(system, _critical)
    if any(len(cases) > 1 for cases in found):
        raise NotDerivedError("there may be several: see thresholds")
    return _merged(system, _THRESHOLD, [cases[0] for cases in found], "T never returns to T(0)")


def threshold(system: System) -> Formula:
    formula = _single_threshold(system)
    if formula.expr.has(*IMPLICIT):
        raise NotDerivedError("it has no closed form: see threshold_implicit")
    return formula


def threshold_implicit(system: System) -> Formula:
    formula = _single_threshold(system)
    if not formula.expr.has(*IMPLICIT):
        raise NotDerivedError("it has a closed form: see threshold")
    return formula


def thresholds(system: System) -> tuple[Formula, ...]:
    """Laws that are not concave may give several critical rates."""
    found = _cases(system, _critical)
    if all(len(cases) == 1 for cases in found):
        raise NotDerivedError("there is at most one: see threshold")
    formulas = [system.formula(_THRESHOLD, *c, system.branch_note) for cs in found for c in cs]
    is_numeric = not any(formula.symbols for formula in formulas)
    return tuple(sorted(formulas, key=Formula.value) if is_numeric else formulas)


def _at_peak(
    system: System, label: Label, value: Callable[[Pair], sympy.Expr], *, passed: bool = True
) -> Formula:
    def find(pair: Pair) -> list[Case]:
        if not pair.is_concave:
            raise NotDerivedError("it is derived for concave laws and conserving migration")
        if pair.gain_is_possible is sympy.false or (passed and pair.contrast == 0):
            return []
        conditions = [pair.gain_is_possible, *([pair.passes(pair.peak)] if passed else [])]
        return [(value(pair), conditions)] if _is_possible(system, conditions) else []

    return _merged(system, label, [cases[0] for cases in _cases(system, find)], "T has no peak")


def peak_rate(system: System) -> Formula:
    label = Label("ε_max", r"\varepsilon_{\max}")
    return _at_peak(system, label, lambda pair: pair.rate(pair.peak))


def peak_total(system: System) -> Formula:
    return _at_peak(system, Label("T_max", r"T_{\max}"), lambda pair: sympy.Add(*pair.peak))


def best_asymmetry(system: System) -> Formula:
    """The γ21/γ12 with the largest T(∞): the one that puts B at M."""

    def ratio(pair: Pair) -> sympy.Expr:
        return tidy(system.flux(pair.peak[1]) / system.flux(pair.peak[0]))

    if is_sis(system.model):
        raise NotDerivedError("the laws themselves depend on the network")
    label = Label("best γ21/γ12", r"(\gamma_{21}/\gamma_{12})_{\text{best}}")
    return _at_peak(system, label, ratio, passed=False)


def _along_ray(system: System, first: sympy.Expr) -> tuple[sympy.Expr, list[Boolean]]:
    """f1 + f2 at the point (first, u·first), and the conditions for it to fall along the ray."""
    needs = [law.falls() for law in system.growth]
    if system.is_biased or None in needs:
        raise NotDerivedError("it needs conserving migration and growth per head that falls")
    if system.statuses == [False, False]:
        raise NotDerivedError("every patch is a sink")
    growth = system.growth[0].at(first) + system.growth[1].at(system.variable("u") * first)
    return growth, [condition for need in needs for condition in need or ()]


def _of_ratio(system: System, text: str, latex: str) -> Label:
    u = system.variable("u")  # it has another name if the model has a u
    return Label(f"{text}({u})", f"{latex}({to_latex(u)})")


def crossing_criterion(system: System) -> Formula:
    """h(u): at the equilibrium with x2/x1 = u, T − T(0) has the sign of h."""
    whole = system.name("S", sympy.Add(*system.start), positive=True)
    excess, conditions = _along_ray(system, whole / (1 + system.variable("u")))
    return system.formula(_of_ratio(system, "h", "h"), excess, conditions)


def _on_branch(system: System, label: Label, *, total: bool) -> Formula:
    growth, conditions = _along_ray(system, UNKNOWN)
    first, surpluses = unclipped(falling_root(growth, UNKNOWN, closed=system.closed))
    first, u = system.name("x1", first, positive=True), system.variable("u")
    rate = tidy(-system.growth[0].at(first) / system.migration([first, u * first])[0])
    conditions += [compare(each, ">") for each in (*surpluses, rate)]
    return system.formula(label, (1 + u) * first if total else rate, conditions)


def branch_total(system: System) -> Formula:
    return _on_branch(system, _of_ratio(system, "T", "T"), total=True)


def branch_rate(system: System) -> Formula:
    return _on_branch(system, _of_ratio(system, "ε", r"\varepsilon"), total=False)
