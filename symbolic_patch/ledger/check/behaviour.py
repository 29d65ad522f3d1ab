"""Tests a claim about behaviour, such as "T ≥ T(0) for all ε whenever r1 = r2"."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

import flint
import mpmath
import sympy
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symbolic_patch.analysis import critical_rates
from symbolic_patch.analysis.balls import populations
from symbolic_patch.analysis.results import CriticalRates, Progress
from symbolic_patch.errors import InputError, UndecidedError
from symbolic_patch.ledger.check.formula import readings, region, require_options
from symbolic_patch.ledger.check.names import Names
from symbolic_patch.ledger.check.points import admissible_points, simplest_between
from symbolic_patch.ledger.check.reading import read_condition
from symbolic_patch.ledger.check.truth import Truth
from symbolic_patch.ledger.check.values import SIGNS_OF, Evaluator, Point, differ
from symbolic_patch.ledger.check.verdict import Counterexample, Verdict, separated
from symbolic_patch.model.exact import sign_of
from symbolic_patch.model.model import Model, require_model
from symbolic_patch.syntax import bounded
from symbolic_patch.syntax.symbols import RATE

BITS = 400
TOTAL, AT_ZERO, AT_INFINITY, COUNT = (
    sympy.Dummy(name, real=True) for name in ("T", "total_at_zero", "total_at_infinity", "count")
)
_GRID = [sympy.Integer(10) ** k for k in (0, -1, 1, -3, 3, -6, 6)]
_PROVISO = r"\\text\{\s*(?:whenever|when|if)\s*\}|\b(?:whenever|when|if)\b"
_QUANTIFIER = (
    r",?\s*(?:\bfor (?:all|every|any)|\\forall|∀|\\text\{\s*for all\s*\})\s*"
    r"(?:\\?(?:var)?epsilon|eps|\\?beta|[εβ])(?:\s*>\s*0(?![0-9./]))?\s*,?"
)


def check_claim(
    model: Model,
    claim: Any,
    *,
    let: Mapping[Any, Any] | None = None,
    assume: Any = (),
    samples: int = 100,
    seed: int = 0,
    digits: int = 30,
    progress: Progress | None = None,
) -> Verdict:
    """Search the assumed region, and all ε > 0, for a counterexample to `claim`.

    The claim is a condition on the parameters, `epsilon`, `T`, `T(0)`, `T(inf)`, the populations
    `x1`, `x2`, …, the `count` of critical rates and any derived quantity.
    """
    require_model(model)
    require_options(samples, digits)
    patches = [sympy.Dummy(f"x{i + 1}", real=True) for i in range(model.size)]
    unknowns = [TOTAL, AT_ZERO, AT_INFINITY, COUNT, *patches]
    names = Names(model, let or {}, {s.name: s for s in (RATE, *unknowns)})
    provisos = []
    if isinstance(claim, str):
        claim, *provisos = re.split(_PROVISO, re.sub(_QUANTIFIER, " ", claim))
    statement = names.resolved(read_condition(claim, "claim", model.size), "claim")
    conditions = list(dict.fromkeys([*region(names, assume), *region(names, provisos)]))
    search = _Search(model, statement, conditions, patches, digits)
    agreeing = complete = 0
    verdict = None
    # One model needs no more than the grid of rates and a few drawn ones.
    samples = samples if model.symbols else min(samples, 5)
    for point in admissible_points(
        [*model.symbols, RATE], search.on_parameters, count=samples, seed=seed
    ):
        if progress:
            progress(f"searching for a counterexample: {agreeing} points agree")
        with flint.ctx.workprec(BITS), suppress(InputError, UndecidedError):
            example, tested, everywhere = search.at(point)
            if example:
                verdict = Verdict("refuted", "the claim fails", counterexample=example)
                break
            agreeing, complete = agreeing + tested, complete + everywhere
            if everywhere and not model.symbols:
                verdict = Verdict("proved", "the complete list of crossings shows it for all ε > 0")
                break
    if verdict is None and not agreeing:
        verdict = Verdict("undecided", "no admissible point was found at which it could be decided")
    if verdict is None:
        scope = f"; at {complete} of them it is proved for all ε > 0" if complete else ""
        reason = f"no counterexample at {agreeing} admissible point{'s' * (agreeing > 1)}{scope}"
        verdict = Verdict("sampled", reason, samples=agreeing)
    return replace(verdict, conditions=tuple(conditions), readings=readings(names))


class _Search:
    def __init__(
        self,
        model: Model,
        claim: Boolean,
        conditions: list[Boolean],
        patches: list[Any],
        digits: int,
    ) -> None:
        self.model, self.claim, self.patches, self.digits = model, claim, patches, digits
        parts = [
            part
            for condition in conditions
            for part in sympy.ordered(sympy.And.make_args(condition))
        ]
        self.on_parameters = [c for c in parts if not any(s.is_Dummy for s in c.free_symbols)]
        self.premise = sympy.And(*parts)
        self.used = claim.free_symbols | self.premise.free_symbols
        self.varying = {RATE, TOTAL, *patches}
        self.level = self._level()
        self._limits = {s: Truth(model, s.name) for s in self.used & {AT_ZERO, AT_INFINITY}}

    def _level(self) -> tuple[sympy.Expr, set[int]] | None:
        """If the claim compares T with a constant: that, and the signs of T minus it allowed."""
        if not isinstance(self.claim, Relational) or self.premise.has(COUNT, *self.varying):
            return None
        gap = self.claim.lhs - self.claim.rhs
        slope = gap.diff(TOTAL)
        level = -gap.xreplace({TOTAL: sympy.S.Zero}) * slope if slope in (1, -1) else TOTAL
        if level is not AT_ZERO and any(s.is_Dummy or s == RATE for s in level.free_symbols):
            return None
        return level, {int(slope) * sign for sign in SIGNS_OF[self.claim.rel_op]}

    def at(self, point: Point) -> tuple[Counterexample | None, bool, bool]:
        """A counterexample; whether the claim was seen to hold; whether it does for all ε."""
        parameters = {s: point[s] for s in self.model.symbols}
        model, claim = self.model.subs(parameters), self.claim
        known: dict[Any, Any] = dict(point)
        for name, truth in self._limits.items():
            known[name] = flint.acb("nan") if (value := truth.value(point)) is None else value
        crossings = None
        if self.used & {COUNT, TOTAL, *self.patches}:
            level = self.level[0] if self.level else AT_ZERO
            value = None if level is AT_ZERO else bounded.substitute(level, parameters)
            # T cannot cross a level of 0 or less, so such a claim is tried rate by rate.
            if value is None or sign_of(value) == 1:
                crossings = critical_rates(model, self.digits, level=value)
            if crossings and crossings.proved and crossings.signs != "0":
                known[COUNT] = len(crossings.rates)
        allowed, signs = self._signs(crossings, known)
        if signs and signs <= allowed:
            return None, True, True
        if crossings and crossings.signs == "0" and self.level:
            # Balls cannot show that two values are equal; the proof that T is constant does.
            claim = claim.xreplace({TOTAL: self.level[0]})
        tested = False
        for rate in _rates(point[RATE], crossings) if self.used & self.varying else [point[RATE]]:
            values = known | {RATE: rate}
            if self.used & {TOTAL, *self.patches}:
                x = populations(model, rate, BITS)
                values |= dict(zip(self.patches, x, strict=True)) | {TOTAL: sum(x)}
            evaluator = Evaluator(values)
            if not evaluator.truth(self.premise):
                continue
            holds = evaluator.truth(claim)
            if holds is False:
                where = parameters | ({RATE: rate} if self.used & self.varying else {})
                return self._example(where, evaluator), False, False
            tested |= holds or _is_tie(claim, evaluator)
        if crossings and crossings.rates and 0 in signs - allowed:
            # T only touches the level, at a rate that need not be rational.
            where = parameters | {RATE: sympy.Float(crossings.rates[0], self.digits)}
            named, touched = {str(key): value for key, value in where.items()}, crossings.level
            return Counterexample(named, touched, touched, self.digits), False, False
        return None, tested and not signs, False

    def _signs(self, crossings: CriticalRates | None, known: Point) -> tuple[set[int], set[int]]:
        """The signs of T − level that the claim allows, and those that are proved to occur."""
        if not (self.level and crossings and crossings.proved):
            return set(), set()
        if not Evaluator(known).truth(self.premise):
            return set(), set()
        occurring = crossings.signs + "0" * len(crossings.rates)
        return self.level[1], {"-0+".index(sign) - 1 for sign in occurring}

    def _example(self, where: Point, evaluator: Evaluator) -> Counterexample:
        relations = sympy.ordered(self.claim.atoms(Relational))
        failed = next((r for r in relations if not evaluator.truth(r)), None)
        if failed is None:
            return Counterexample({str(s): v for s, v in where.items()}, None, None, self.digits)
        sides = sorted(
            failed.args, key=lambda side: len(side.free_symbols & {COUNT, *self.varying})
        )
        level, found = map(evaluator.value, sides)
        return separated(where, level, found, self.digits)


def _is_tie(claim: Boolean, evaluator: Evaluator) -> bool:
    """Whether the claim allows its sides to be equal, and they agree to many digits."""
    if not isinstance(claim, Relational) or 0 not in SIGNS_OF[claim.rel_op]:
        return False
    return differ(evaluator.value(claim.lhs), evaluator.value(claim.rhs), BITS // 2) is False


def _rates(drawn: sympy.Rational, crossings: CriticalRates | None) -> Iterator[sympy.Rational]:
    """A simple rate in each stretch between crossings, the drawn one, and a coarse grid."""
    roots = (
        [Fraction(*map(int, mpmath.libmp.to_rational(r._mpf_))) for r in crossings.rates]
        if crossings
        else []
    )
    for low, high in pairwise([Fraction(0), *roots, 4 * roots[-1] + 2] if roots else []):
        if margin := (high - low) / 16:
            yield sympy.Rational(simplest_between(low + margin, high - margin))
    yield from (_GRID[0], drawn, *_GRID[1:])
