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
from symbolic_patch.ledger.check.values import SIGNS_OF, Evaluator, Point
from symbolic_patch.ledger.check.verdict import Counterexample, Verdict, separated
from symbolic_patch.model.model import Model
from symbolic_patch.syntax import bounded
from symbolic_patch.syntax.symbols import RATE

BITS = 400
TOTAL, AT_ZERO, AT_INFINITY, COUNT = (
    sympy.Dummy(name, real=True) for name in ("T", "total_at_zero", "total_at_infinity", "count")
)
_GRID = [sympy.Integer(10) ** k for k in (0, -1, 1, -2, 2, -3, 3, -6, 6)]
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
        parts = [part for condition in conditions for part in sympy.And.make_args(condition)]
        self.on_parameters = [c for c in parts if not any(s.is_Dummy for s in c.free_symbols)]
        self.premise = sympy.And(*parts)
        self.used = claim.free_symbols | self.premise.free_symbols
        self.varying = {RATE, TOTAL, *patches}
        self.level = self._level()
        self._solved: dict[tuple[Any, ...], CriticalRates] = {}

    def _level(self) -> tuple[sympy.Expr, set[int]] | None:
        """If the claim compares T with a constant: that, and the signs of T minus it allowed."""
        if not isinstance(self.claim, Relational) or self.premise.free_symbols & self.varying:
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
        model = self.model.subs(parameters)
        known: dict[Any, Any] = dict(point)
        for name, rate in ((AT_ZERO, 0), (AT_INFINITY, sympy.oo)):
            if name in self.used:
                known[name] = sum(populations(model, rate, BITS))
        crossings = None
        if self.used & {COUNT, TOTAL, *self.patches}:
            crossings = self._crossings(model, parameters, AT_ZERO)
            if crossings.proved and crossings.signs != "0":
                known[COUNT] = sympy.Integer(len(crossings.rates))
            if crossings.signs == "0":
                # Balls cannot show that two values are equal; the proof that T is constant does.
                known |= dict.fromkeys((TOTAL, AT_INFINITY), AT_ZERO)
                known[AT_ZERO] = sum(populations(model, 0, BITS))
            if self.level:
                crossings = self._crossings(model, parameters, self.level[0])
        tested = False
        for rate in _rates(point[RATE], crossings) if self.used & self.varying else [point[RATE]]:
            values = known | {RATE: rate}
            if self.used & {TOTAL, *self.patches}:
                x = populations(model, rate, BITS)
                values = dict(zip(self.patches, x, strict=True)) | {TOTAL: sum(x)} | values
            evaluator, claim = Evaluator(values), self.claim
            if values.get(TOTAL) is AT_ZERO:
                claim = claim.xreplace(dict.fromkeys((TOTAL, AT_INFINITY), AT_ZERO))
            holds = evaluator.truth(claim) if evaluator.truth(self.premise) else None
            if holds is False:
                where = parameters | ({RATE: rate} if self.used & self.varying else {})
                return self._example(where, evaluator), False, False
            tested |= bool(holds)
        if not (
            self.level and crossings and crossings.proved and Evaluator(known).truth(self.premise)
        ):
            return None, tested, False
        if crossings.rates and 0 not in self.level[1]:
            # T touches the level, at a rate that need not be rational.
            where = parameters | {RATE: sympy.Float(crossings.rates[0], self.digits)}
            named = {str(key): value for key, value in where.items()}
            return (
                Counterexample(named, crossings.level, crossings.level, self.digits),
                False,
                False,
            )
        everywhere = {"-0+".find(sign) - 1 for sign in crossings.signs} | (
            {0} if crossings.rates else set()
        ) <= self.level[1]
        return None, everywhere, everywhere

    def _crossings(self, model: Model, parameters: Point, level: sympy.Expr) -> CriticalRates:
        key = (level, *parameters.values())
        if key not in self._solved:
            value = None if level is AT_ZERO else bounded.substitute(level, parameters)
            self._solved[key] = critical_rates(model, self.digits, level=value)
        return self._solved[key]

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


def _rates(drawn: sympy.Rational, crossings: CriticalRates | None) -> Iterator[sympy.Rational]:
    """A simple rate in each stretch between crossings, the drawn one, and a coarse grid."""
    roots = (
        [Fraction(*mpmath.libmp.to_rational(r._mpf_)) for r in crossings.rates] if crossings else []
    )
    for low, high in pairwise([Fraction(0), *roots, 4 * roots[-1] + 2] if roots else []):
        if margin := (high - low) / 16:
            yield sympy.Rational(simplest_between(low + margin, high - margin))
    yield from (_GRID[0], drawn, *_GRID[1:])
