"""The names whose values the engine computes: its derivations, and its numbers."""

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import flint
import sympy
from sympy.logic.boolalg import Boolean

from symbolic_patch import analysis
from symbolic_patch.arithmetic.constants import midpoint, to_fmpq, to_rational
from symbolic_patch.derive.derivation import QUANTITIES, quantity
from symbolic_patch.derive.formula import Formula
from symbolic_patch.derive.graphs import three_patch_graphs
from symbolic_patch.derive.regions import classify
from symbolic_patch.derive.singular import singular_limit
from symbolic_patch.errors import NotDerivedError, UndecidedError
from symbolic_patch.ledger.check.values import enclose, holds_at
from symbolic_patch.ledger.relations import Pattern
from symbolic_patch.model.model import Model
from symbolic_patch.solve.trajectory import simulate
from symbolic_patch.syntax.symbols import POPULATION

if TYPE_CHECKING:
    from symbolic_patch.ledger.scope import Scope

DIGITS = 40
# Relative errors: of proved digits, of a number computed from rounded ones, and of a trajectory.
PROVED, ROUNDED, INTEGRATED = 10.0 ** (1 - DIGITS), 1e-30, 1e-7
# No derivation here takes more than seconds; the budget must not end one on a busy machine.
BUDGET = 600

_remembered = lru_cache(maxsize=256)
_quantity = _remembered(lambda model, name: quantity(model, name, budget=BUDGET))
_classify = _remembered(classify)
_singular = _remembered(singular_limit)
_critical = _remembered(lambda model: analysis.critical_rates(model, DIGITS))
_analyze = _remembered(lambda model: analysis.analyze(model, DIGITS))
_compare = _remembered(lambda model, other: analysis.compare(model, other, DIGITS))
_equilibrium = _remembered(lambda model, rate: analysis.equilibrium(model, rate, DIGITS))
_simulate = _remembered(
    lambda model, rate, until, start: simulate(model, rate, until=until, start=start, points=2)
)

_SINGULAR = {
    "slow": "reduced",
    "manifold": "manifold",
    "fast_total": "total",
    "fast_slope": "slope",
    "fast_limit": "limit",
}


def look_up(scope: "Scope", name: str, stem: str, digits: tuple[int, ...]) -> sympy.Expr | None:
    """The value of `name`, which is `stem` followed by `digits`; None if it is no quantity."""
    if name == "infinite":
        return sympy.oo
    if name in ("graphs", "symmetric_graphs"):
        return sympy.Integer(sum(name == "graphs" or _is_mutual(g) for g in three_patch_graphs()))
    if scope.system.growth is None or name in map(str, scope.system.model.symbols):
        return None
    if name in QUANTITIES:
        stem, digits = name, ()
    if stem in QUANTITIES:
        return _derived(scope, lambda model: _pick(_quantity(model, stem), digits))
    if stem in _SINGULAR:
        fast, part = scope.system.fast, _SINGULAR[stem]
        return _derived(scope, lambda model: _pick(getattr(_singular(model, fast), part), digits))
    found = _of_the_equations(scope, stem, digits)
    return _computed(scope, stem, digits) if found is None and scope.numeric else found


def region(scope: "Scope", pattern: Pattern) -> Boolean:
    """Where the derived classification of two patches gives this behaviour."""
    regions = _classify(scope.system.model).regions
    fitting = [r for r in regions if pattern.admits(getattr(r, pattern.subject))]
    return sympy.Or(*(sympy.And(*map(scope.put, r.conditions)) for r in fitting))


def behaviour(scope: "Scope", subject: str) -> str:
    """The word that describes a model with numbers. Signs come from the prover."""
    if subject in ("signs", "order"):
        return str(_crossings(scope, subject == "order").signs)
    if (found := _classify(scope.model).region) is None:
        raise UndecidedError("the model's region is not known")
    return str(getattr(found, subject))


def _pick(found: Any, digits: tuple[int, ...]) -> Any:
    return found[digits[0] - 1] if digits else found


def _is_mutual(model: Model) -> bool:
    arcs = {(arc.source, arc.target) for arc in model.network.arcs}
    return arcs == {(target, source) for source, target in arcs}


def _derived(scope: "Scope", derive: Callable[[Model], Formula]) -> sympy.Expr:
    """The system's general formula; at a point that it does not cover, that point's own."""
    try:
        found = derive(scope.system.model)
        conditions = [scope.put(condition) for condition in found.conditions]
        if scope.numeric and any(holds_at(condition, {}) is False for condition in conditions):
            raise NotDerivedError("its conditions fail")
    except NotDerivedError:
        found = derive(scope.model)
        conditions = [scope.put(condition) for condition in found.conditions]
    scope.facts.conditions += conditions
    return scope.put(found.expr)


def _of_the_equations(scope: "Scope", stem: str, digits: tuple[int, ...]) -> sympy.Expr | None:
    """n, a rate gamma_ij, a patch's parameter, its growth f_i, or its whole right side F_i."""
    model = scope.system.model
    if not digits:
        return sympy.Integer(model.size) if stem == "n" else None
    if not all(1 <= digit <= model.size for digit in digits):
        return None
    i, rates = digits[0] - 1, model.network.matrix()
    if len(digits) == 2:
        return scope.put(rates[i, digits[1] - 1]) if stem == "gamma" else None

    def in_patch(expr: sympy.Expr, k: int) -> sympy.Expr:
        return scope.put(expr.xreplace({POPULATION: sympy.Symbol(f"x{k + 1}", positive=True)}))

    if stem == "f":
        return in_patch(model.growth[i], i)
    if stem == "F":
        flows = [in_patch(rates[i, j] * model.flux, j) for j in range(model.size) if rates[i, j]]
        return in_patch(model.growth[i], i) + scope["epsilon"] * sympy.Add(*flows)
    values = {name.name: value for name, value in model.values_of(i).items()}
    return scope.put(values[stem]) if stem in values else None


def _computed(scope: "Scope", stem: str, digits: tuple[int, ...]) -> sympy.Expr | None:
    match stem, len(digits):
        case ("T", 0) | ("x", 1):
            rate, exact = _exact(scope, scope["epsilon"])
            found = _equilibrium(scope.model, rate)
            value = _pick(found.populations, digits) if digits else found.total
            return _ball(scope, value, PROVED if exact and found.proved else ROUNDED)
        case ("count" | "crossings", 0):
            return sympy.Integer(len(_crossings(scope, stem == "crossings").rates))
        case ("rate" | "crossing", 1):
            return _ball(scope, _pick(_crossings(scope, stem == "crossing").rates, digits), PROVED)
        case ("extrema", 0) | ("extremum", 1):
            if not (whole := _analyze(scope.model)).extrema_proved:
                raise UndecidedError("the list of extrema is not proved complete")
            if not digits:
                return sympy.Integer(len(whole.extrema))
            return _ball(scope, _pick(whole.extrema, digits).rate, PROVED)
        case ("Y" | "Z", 0) | ("y", 1):
            start = tuple(scope[f"start{i + 1}"] for i in range(scope.model.size))
            path = _simulate(scope.model, scope["epsilon"], scope["t"], start)
            series: Any = path.reduced_total if stem == "Z" else path.total
            value = _pick(path.populations[-1], digits) if digits else series[-1]
            return _ball(scope, float(value), INTEGRATED)
        case ("abscissa", 0):
            patches = range(1, scope.model.size + 1)
            jacobian = [[scope[f"J{i}{j}"] for j in patches] for i in patches]
            return _abscissa(scope, jacobian, zeros=0)
        case ("second_abscissa", 0):
            return _abscissa(scope, scope.model.network.matrix().tolist(), zeros=1)
    return None


def _crossings(scope: "Scope", with_twin: bool) -> Any:
    found = _compare(scope.model, scope.twin.model) if with_twin else _critical(scope.model)
    if not found.proved:
        raise UndecidedError("the list of crossings is not proved complete")
    return found


def _abscissa(scope: "Scope", rows: list[list[sympy.Expr]], zeros: int) -> sympy.Expr:
    """The largest real part of an eigenvalue, once `zeros` zero eigenvalues are set aside."""
    entries = [_exact(scope, entry) for row in rows for entry in row]
    matrix = flint.fmpq_mat(len(rows), len(rows), [to_fmpq(q) for q, _ in entries])
    rest = matrix.charpoly().right_shift(zeros)
    exact = all(exact for _, exact in entries)
    if exact and rest.degree() == 1:
        return to_rational(-rest[0])
    with flint.ctx.workprec(256):
        roots: Any = rest.complex_roots()
        largest = max((root.real for root, _ in roots), key=flint.arb.mid)
    return _ball(scope, largest, PROVED if exact else ROUNDED)


def _exact(scope: "Scope", value: sympy.Expr) -> tuple[sympy.Expr, bool]:
    """`value` if it is rational or infinite, else a rational close by; and which of the two."""
    if value.is_Rational or value.is_infinite:
        return value, True
    return to_rational(midpoint(enclose(value, scope.facts.balls).real)), False


def _ball(scope: "Scope", value: Any, error: float) -> sympy.Expr:
    if error > PROVED:
        scope.facts.rigorous = False
    elif value == 0:
        return sympy.S.Zero
    name = sympy.Dummy(real=True)
    with flint.ctx.workprec(256):
        middle = flint.arb(value)
        # An integrator's error is absolute near 0.
        size = abs(middle) + (error == INTEGRATED)
        scope.facts.balls[name] = middle + flint.arb(0, error) * size
    return name
