"""Checks a closed form against a model."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

import flint
import sympy
from flint import acb
from sympy.logic.boolalg import Boolean

from symbolic_patch import limits
from symbolic_patch.analysis.results import Progress
from symbolic_patch.errors import InputError
from symbolic_patch.ledger.check import raw
from symbolic_patch.ledger.check.diagnosis import diagnose
from symbolic_patch.ledger.check.identity import is_identity, is_implied
from symbolic_patch.ledger.check.names import Names
from symbolic_patch.ledger.check.points import admissible_points, shrunk
from symbolic_patch.ledger.check.reading import split
from symbolic_patch.ledger.check.truth import Truth
from symbolic_patch.ledger.check.values import Evaluator, Point, Value, differ
from symbolic_patch.ledger.check.verdict import Verdict, in_words, separated
from symbolic_patch.model.model import Model

MAX_SAMPLES = 100_000
BITS = 1024
AGREEING_BITS = 200
# Balls are cheap, so this many points are searched for each one that the raw equations test.
SEARCHED_PER_SAMPLE = 10
POINTS_BESIDE_A_PROOF = 3
POINTS_OUTSIDE = 8


def check(
    model: Model,
    quantity: str,
    formula: Any,
    *,
    let: Mapping[Any, Any] | None = None,
    assume: Any = (),
    order: int = 2,
    samples: int = 40,
    seed: int = 0,
    digits: int = 30,
    progress: Progress | None = None,
) -> Verdict:
    """Prove, refute or sample `formula` as the named quantity of `derive`.

    `formula`, the values of `let` and the conditions in `assume` are plain text, LaTeX or sympy
    objects. For a quantity with one entry a patch, name one (`delta1`) or give a list.
    """
    require_options(samples, digits)
    limits.require_whole(order, 0, limits.SERIES_ORDER, "order")
    truth = Truth(model, quantity, order)
    if truth.entries > 1:
        options = {"order": order, "samples": samples, "seed": seed, "digits": digits}
        verdicts = [
            check(
                model,
                f"{truth.name}_{k}",
                entry,
                let=let,
                assume=assume,
                progress=progress,
                **options,
            )
            for k, entry in enumerate(_entries(formula, truth), start=1)
        ]
        ranks = [["refuted", "undecided", "sampled", "proved"].index(v.verdict) for v in verdicts]
        worst = verdicts[ranks.index(min(ranks))]
        which = (
            "every entry"
            if min(ranks) == max(ranks) >= 2
            else f"entry {ranks.index(min(ranks)) + 1}"
        )
        return replace(worst, reason=f"{which}: {worst.reason}")
    variables = truth.formula.expr.free_symbols if truth.formula else set()
    names = Names(model, let or {}, {s.name: s for s in variables})
    written = names.written(formula, "formula")
    claimed = names.resolved(written, "formula")
    assumed = region(names, assume)
    trial = _Trial(truth, claimed, assumed, {*model.symbols, *variables}, seed, progress)
    used = readings(names)
    with flint.ctx.workprec(BITS + _bits_in(claimed)):
        verdict = trial.run(samples, digits)
    if verdict.verdict == "refuted" and truth.formula:
        points = list(islice(trial.inside(8), 2, None)) or list(trial.inside(1))
        found = (
            diagnose(written, names, truth.formula.expr, trial.region, points) if points else None
        )
        verdict = replace(verdict, correct=truth.formula, diagnosis=verdict.diagnosis or found)
    shown = trial.region if truth.formula and verdict.verdict == "proved" else assumed
    return replace(verdict, conditions=tuple(shown), readings=used)


def require_options(samples: int, digits: int) -> None:
    limits.require_whole(samples, 1, MAX_SAMPLES, "samples")
    limits.require_whole(digits, 1, 90, "digits")


def region(names: Names, assume: Any) -> list[Boolean]:
    """The assumptions, and what the model and the names in use need."""
    rates = [arc.rate > 0 for arc in names.model.network.arcs if arc.rate.free_symbols]
    found = dict.fromkeys([*names.assumptions(assume), *names.conditions, *rates])
    return [condition for condition in found if condition is not sympy.true]


def readings(names: Names) -> dict[str, sympy.Expr]:
    return {
        name: value
        for name, value in names.meanings.items()
        if not value.is_Dummy and name.replace("_", "") != str(value).replace("_", "")
    }


def _entries(formula: Any, truth: Truth) -> list[Any]:
    entries = formula
    if isinstance(formula, str):
        text = formula.strip()
        entries = split(text, r"(?<!\\),")
        if len(entries) == 1 and text[:1] in "([":
            entries = split(text[1:-1], r"(?<!\\),")
    if not isinstance(entries, list | tuple | sympy.MatrixBase) or len(entries) != truth.entries:
        raise InputError(
            f"formula: {truth.name} has {truth.entries} entries; separate them with commas, "
            f"or check one, as {truth.name}_1"
        )
    return list(entries)


def _bits_in(expr: sympy.Expr) -> int:
    """Room to see an error as small as the smallest number that the formula spells."""
    return max((n.p.bit_length() + n.q.bit_length() for n in expr.atoms(sympy.Rational)), default=0)


class _Trial:
    def __init__(
        self,
        truth: Truth,
        claimed: sympy.Expr,
        assumed: list[Boolean],
        symbols: set[sympy.Symbol],
        seed: int,
        progress: Progress | None,
    ) -> None:
        self.truth, self.claimed, self.assumed = truth, claimed, assumed
        self.symbols, self.seed = symbols, seed
        self.gaps = 0  # points at which the quantity has a value and the formula has none
        self.progress = progress or (lambda line: None)
        self.region = list(dict.fromkeys([*assumed, *truth.conditions]))
        self.formulas = [claimed, *([truth.formula.expr] if truth.formula else [])]

    def inside(self, count: int) -> Iterator[Point]:
        """Points where the derived formula applies."""
        return self._points(self.region, count)

    def _points(self, conditions: list[Boolean], count: int) -> Iterator[Point]:
        return admissible_points(
            self.symbols, conditions, count=count, seed=self.seed, formulas=self.formulas
        )

    def _differs(self, point: Point, true: Value | None) -> bool | None:
        if true is None:
            return None
        if self.claimed.is_infinite:
            return True
        return differ(Evaluator(point).value(self.claimed), true, AGREEING_BITS)

    def run(self, samples: int, digits: int) -> Verdict:
        truth = self.truth
        if not truth.formula and not truth.computable:
            return Verdict("undecided", truth.obstacle)
        self.progress("looking for a proof")
        proved = bool(truth.formula) and is_identity(self.claimed, self.formulas[-1], self.region)
        proved_inside = proved
        covered = is_implied(sympy.And(*truth.conditions), self.assumed)
        agreeing: list[Point] = []
        for point in self.inside(
            4 * POINTS_BESIDE_A_PROOF if proved else SEARCHED_PER_SAMPLE * samples
        ):
            self.progress(f"searching for a counterexample: {len(agreeing)} points agree")
            true = truth.derived(point)
            found = self._differs(point, true)
            if found:
                return self._refuted(point, truth.derived, digits)
            self.gaps += found is None and true is not None
            agreeing += [point] * (found is False)
        if truth.computable and not covered:
            # The quantity may exist where its formula does not apply, as when a sink appears.
            outside = [*self.assumed, sympy.Not(sympy.And(*truth.conditions))]
            count = samples if truth.everywhere or not proved else POINTS_OUTSIDE
            for point in self._points(outside, count):
                self.progress("solving the model where the derived formula does not apply")
                true = truth.computed(point)
                proved = proved and true is None
                if found := self._differs(point, true):
                    verdict = self._refuted(point, truth.computed, digits)
                    if proved_inside and verdict.verdict == "refuted":
                        where = in_words(*truth.conditions)
                        return replace(verdict, diagnosis=f"it is right only where {where}")
                    return verdict
                agreeing += [point] * (found is False)
            if truth.everywhere:
                # Only an edge may be left out, such as the one on which a slope is infinite.
                wide = [c for c in truth.conditions if not isinstance(c, sympy.Ne)]
                proved = proved and is_implied(sympy.And(*wide), self.assumed)
        if not agreeing:
            return Verdict(
                "undecided",
                f"no admissible point was found at which {truth.name} exists "
                "and the formula has a value" + f" ({truth.obstacle})" * bool(truth.obstacle),
            )
        wanted = POINTS_BESIDE_A_PROOF if proved else samples
        return self._confirmed(agreeing, min(wanted, len(agreeing)), proved, digits)

    def _confirmed(self, agreeing: list[Point], wanted: int, proved: bool, digits: int) -> Verdict:
        """Puts points of agreement to the raw equations, which no derivation has touched."""
        truth, count, against_it = self.truth, 0, 0
        stride = len(agreeing) // wanted
        spread = [point for start in range(min(stride, 2)) for point in agreeing[start::stride]]
        for point in spread if truth.has_raw_test else ():
            self.progress(f"solving the raw equations: {count} points agree")
            found = truth.raw_agrees(point, Evaluator(point).value(self.claimed))
            if found is False and self._differs(point, truth.computed(point)):
                return self._refuted(point, truth.computed, digits)
            count, against_it = count + bool(found), against_it + (found is False)
            if count == wanted:
                break
        # A lone miss is expected: at a degenerate point the limits are approached too slowly.
        if against_it > max(count, 1):
            return Verdict("undecided", "the derived formula and the raw equations disagree")
        if proved:
            return Verdict("proved", f"it is identical to the derived {truth.name}", samples=count)
        against = "the raw equations" if count else "the derived formula or the proved solution"
        count = count or len(agreeing)
        reason = (
            f"no identity was proved, but it agrees with {against} to {raw.AGREEING_DIGITS} digits "
            f"at {count} admissible point{'s' * (count > 1)}"
        )
        reason += f"; at {self.gaps} others it has no value" if self.gaps else ""
        return Verdict("sampled", reason, samples=count)

    def _refuted(self, point: Point, source: Callable[[Point], Value], digits: int) -> Verdict:
        def refutes(trial: Point) -> bool:
            admitted = all(map(Evaluator(trial).truth, self.assumed))
            return admitted and bool(self._differs(trial, source(trial)))

        point = shrunk(point, refutes)
        true, second = source(point), self.truth.computed(point)
        if second is not None and differ(true, second, AGREEING_BITS):
            return Verdict(
                "undecided", f"the derivation and the proved solution disagree at {point}"
            )
        claimed = None if self.claimed.is_infinite else acb(Evaluator(point).value(self.claimed))
        example = separated(point, claimed, true, digits)
        return Verdict(
            "refuted", f"this is not the model's {self.truth.name}", counterexample=example
        )
