"""The six checkers. None of them knows any claim."""

import zlib
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

import sympy
from flint import arb
from sympy.logic.boolalg import Boolean

from symbolic_patch.arithmetic.constants import to_mpf
from symbolic_patch.errors import InputError, UndecidedError
from symbolic_patch.ledger import quantities
from symbolic_patch.ledger.check.identity import is_identity, is_implied
from symbolic_patch.ledger.check.points import admissible_points
from symbolic_patch.ledger.check.values import SIGNS_OF, enclose, holds_at, sign_of
from symbolic_patch.ledger.entries import Check, systems
from symbolic_patch.ledger.records import Counterexample, Evidence, Outcome, TableValue
from symbolic_patch.ledger.relations import Comparison, Pattern, Relation, point, relations
from symbolic_patch.ledger.scope import Scope
from symbolic_patch.syntax.formula import format_formula
from symbolic_patch.syntax.numerals import short
from symbolic_patch.syntax.symbols import RATE

Values = Mapping[str, sympy.Expr]
# Computed numbers that agree this closely count as equal in a sample, and never in a proof.
TIE = arb("1e-24")
# The papers print two decimals, and truncate more often than they round.
LAST_DECIMAL = sympy.Rational(1, 100)
# Between the two steps of a limit, the gap must shrink at least this much.
SHRINKING = 20


class Finding(NamedTuple):
    """Whether a relation is true at a point, and whether that is proved."""

    true: bool
    rigorous: bool
    claimed: str
    actual: str


def run(check: Check) -> Outcome:
    """The outcome of a check. One that cannot be carried out has not passed."""
    try:
        return _CHECKERS[check.kind](check)
    except (InputError, UndecidedError, IndexError) as error:
        return Outcome(check.kind, "none", False, f"undecided: {error}")


def prove(check: Check) -> Outcome:
    """The statements hold for all parameters that meet the assumptions."""
    scope = _scope(check, point(check.at), numeric=False)
    given, goals = _assumptions(check, scope), list[Boolean]()
    for relation in _relations(check.statements):
        if isinstance(relation, Pattern):
            goals.append(quantities.region(scope, relation))
        else:
            goals += [relation.between(*pair) for pair in scope.sides(relation)]
    # The derived formulas need their own conditions, and a model whose parameters are positive.
    needs = [*scope.facts.conditions, *(value > 0 for value in _parameters(scope))]
    names = set().union(*(goal.free_symbols for goal in goals))
    proved = all(_follows(goal, given) for goal in [*goals, *needs])
    # A proof on an empty region says nothing; and the numbers give a second opinion on signs.
    patterns = any(isinstance(relation, Pattern) for relation in _relations(check.statements))
    for values in _points(check, 2 if proved else 12, names):
        if (patterns or not proved) and (failure := _failure(check, values)):
            return failure
    if not proved:
        return Outcome("prove", "none", False, "undecided: no proof, and no counterexample")
    return _passed(check, "proof", "proved in symbols")


def refute(check: Check) -> Outcome:
    """Each statement is proved false at a point that meets the assumptions."""
    values = _admitted(check)
    for text in check.statements:
        findings = [_find(check, values, relation) for relation in relations(text)]
        false = next((f for f in findings if f.rigorous and not f.true), None)
        if false is None:
            return Outcome("refute", "none", False, f"not refuted: {findings[0].actual}")
    found = Counterexample(values, false.claimed, false.actual) if false else None
    return Outcome("refute", "counterexample", True, "false at the stated point", found)


def example(check: Check) -> Outcome:
    """The statements are proved true at a point that meets the assumptions."""
    values = _admitted(check)
    if failure := _failure(check, values):
        return failure
    if not all(_find(check, values, part).rigorous for part in _relations(check.statements)):
        raise UndecidedError("the values agree, but that is not proved")
    return _passed(check, "proof", "proved at the stated point")


def sample(check: Check) -> Outcome:
    """The statements are true at seeded points that meet the assumptions."""
    points = _points(check, check.points)
    for values in points:
        if failure := _failure(check, values):
            return failure
    return _passed(check, "sample", f"true at {_counted(points)}")


def limit(check: Check) -> Outcome:
    """The two sides approach each other as one quantity takes the two values in `along`."""
    ((name, steps),) = check.along.items()
    points = _points(check, check.points)
    for values in points:
        for relation in _relations(check.statements):
            first, last = (
                _gaps(check, {**values, **point(f"{name}={s}")}, relation) for s in steps
            )
            for early, late in zip(first, last, strict=True):
                if not (late * SHRINKING < early or late.is_finite() and late.contains(0)):
                    detail = f"the gap goes from {_decimal(early)} to {_decimal(late)}"
                    return Outcome("limit", "none", False, detail)
    span = f"{name} = {steps[0]} to {steps[1]}"
    return _passed(check, "sample", f"the gap closes from {span} at {_counted(points)}")


def table(check: Check) -> Outcome:
    """Printed numbers are right to within their last decimal, but for those listed as wrong."""
    values, cells, wrong = _admitted(check), [], []
    evidence: Evidence = "proof"
    for text in check.statements:
        (cell,) = relations(text)
        if isinstance(cell, Pattern):
            raise InputError("ledger: a table holds numbers")
        scope = _scope(check, values, numeric=True)
        ((true, printed),) = _sides(scope, cell)
        agrees = _sign(scope, abs(true - printed), LAST_DECIMAL)[0] <= 0
        shown = _decimal(enclose(true, scope.facts.balls).real)
        cells.append(TableValue(cell.subject, text.partition("=")[2].strip(), shown, agrees))
        if not scope.facts.rigorous:
            evidence = "sample"
        if not agrees:
            wrong.append(cells[-1])
    found = None
    if wrong:
        claimed = ", ".join(f"{cell.label} = {cell.printed}" for cell in wrong)
        actual = ", ".join(f"{cell.label} = {cell.computed}" for cell in wrong)
        found, evidence = Counterexample(values, claimed, actual), "counterexample"
    passed = {cell.label for cell in wrong} == set(check.wrong)
    detail = f"{len(cells) - len(wrong)} of {len(cells)} printed numbers agree"
    return Outcome("table", evidence, passed, detail, found, tuple(cells))


_CHECKERS = {
    checker.__name__: checker for checker in (prove, refute, example, sample, limit, table)
}


def _scope(check: Check, values: Values, *, numeric: bool) -> Scope:
    system = systems()[check.system]
    return Scope(system, {**system.let, **check.let}, values, numeric)


def _relations(texts: tuple[str, ...]) -> Iterator[Relation]:
    return (relation for text in texts for relation in relations(text))


def _passed(check: Check, evidence: Evidence, detail: str) -> Outcome:
    system = systems()[check.system]
    where = "" if system.growth is None else f", for {system.title}"
    return Outcome(check.kind, evidence, True, detail + where)


def _counted(points: list[Values]) -> str:
    return f"{len(points)} point{'s' * (len(points) > 1)}"


def _assumptions(check: Check, scope: Scope) -> list[Boolean]:
    given = [r for r in _relations(check.assume) if isinstance(r, Comparison)]
    return [relation.between(*pair) for relation in given for pair in scope.sides(relation)]


def _parameters(scope: Scope) -> list[sympy.Expr]:
    names = scope.system.model.symbols if scope.system.growth else ()
    return [scope[name.name] for name in names]


def _follows(goal: Boolean, given: list[Boolean]) -> bool:
    if isinstance(goal, sympy.Eq):
        return is_identity(goal.lhs, goal.rhs, given)
    return is_implied(goal, given)


def _points(check: Check, count: int, names: set[sympy.Symbol] | None = None) -> list[Values]:
    """Points that meet the assumptions. They depend on the statements alone, so runs repeat."""
    fixed = point(check.at)
    scope = _scope(check, fixed, numeric=False)
    given = _assumptions(check, scope)
    parts = [*_parameters(scope), *given, *([scope[RATE.name]] if scope.system.growth else [])]
    free = set(names or ()).union(*(part.free_symbols for part in parts))
    seed = zlib.crc32(repr(check.statements).encode())
    # The sampler starts with small integers and ends with extremes: take what lies between.
    drawn = list(islice(admissible_points(free, given, count=3 * count, seed=seed), 2 * count))
    if not drawn:
        raise UndecidedError("no point meets the assumptions")
    return [fixed | {name.name: value for name, value in p.items()} for p in drawn[-count:]]


def _admitted(check: Check) -> Values:
    values = point(check.at)
    for relation in _relations(check.assume):
        finding = _find(check, values, relation)
        if not (finding.true and finding.rigorous):
            raise UndecidedError(f"the point does not meet the assumption {finding.claimed}")
    return values


def _failure(check: Check, values: Values) -> Outcome | None:
    for relation in _relations(check.statements):
        finding = _find(check, values, relation)
        if not finding.true:
            found = Counterexample(values, finding.claimed, finding.actual)
            if finding.rigorous:
                return Outcome(check.kind, "counterexample", False, found.text, found)
            return Outcome(check.kind, "none", False, found.text)
    return None


def _find(check: Check, values: Values, relation: Relation) -> Finding:
    scope = _scope(check, values, numeric=True)
    if isinstance(relation, Pattern):
        word, subject = quantities.behaviour(scope, relation.subject), relation.subject
        claimed = f"{subject} {'not ' * relation.negated}{' or '.join(relation.words)}"
        return Finding(relation.admits(word), True, claimed, f"{subject} {word}")
    rigorous, name = True, relation.subject if len(relation.subject) < 30 else "left side"
    for left, right in _sides(scope, relation):
        sign, proved = _sign(scope, left, right)
        true = sign in SIGNS_OF[relation.operator]
        rigorous = proved and (rigorous or not true)
        if not true:
            break
    claimed = f"{name} {relation.sign} {_shown(scope, right)}"
    actual = f"{name} = {_shown(scope, left)}"
    return Finding(true, rigorous and scope.facts.rigorous, claimed, actual)


def _sides(scope: Scope, relation: Comparison) -> list[tuple[sympy.Expr, sympy.Expr]]:
    sides = scope.sides(relation)
    if not all(holds_at(condition, scope.facts.balls) for condition in scope.facts.conditions):
        raise UndecidedError("a derived formula does not apply at this point")
    return sides


def _sign(scope: Scope, left: sympy.Expr, right: sympy.Expr) -> tuple[int, bool]:
    """The sign of left − right, and whether it is proved."""
    if left.is_infinite or right.is_infinite:
        return int(left is sympy.oo) - int(right is sympy.oo), True
    balls = scope.facts.balls
    gap = enclose(left - right, balls)
    if (sign := sign_of(gap)) is not None:
        return sign, True
    if gap.is_finite() and not (left - right).free_symbols and is_identity(left, right):
        return 0, True
    if abs(gap) < TIE * (1 + abs(enclose(left, balls))):
        return 0, False
    raise UndecidedError(f"{_shown(scope, left)} cannot be compared with {_shown(scope, right)}")


def _gaps(check: Check, values: Values, relation: Relation) -> list[arb]:
    if isinstance(relation, Pattern):
        raise InputError("ledger: a limit compares numbers")
    scope = _scope(check, values, numeric=True)
    sides = _sides(scope, relation)
    return [enclose(abs(left - right), scope.facts.balls).real for left, right in sides]


def _shown(scope: Scope, value: sympy.Expr) -> str:
    if value.is_infinite:
        return "∞"
    if value.is_Rational and len(text := format_formula(value)) < 12:
        return text
    return _decimal(enclose(value, scope.facts.balls).real)


def _decimal(ball: arb) -> str:
    return short(to_mpf(ball), 8) if ball.is_finite() else "undefined"
