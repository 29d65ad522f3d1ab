"""A model as the derivations see it: its equations, with shorthand for the parts that recur."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from math import gcd, lcm
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from symbolic_patch.derive.algebra import compare, sign
from symbolic_patch.derive.formula import Formula, decided
from symbolic_patch.derive.laws import Growth, Rest
from symbolic_patch.derive.layout import Label, Statement
from symbolic_patch.derive.numbers import IMPLICIT, sealed
from symbolic_patch.errors import InputError, NotDerivedError, quoted
from symbolic_patch.model.hypotheses import checked_flux
from symbolic_patch.model.kernel import cofactors
from symbolic_patch.model.laws import SHARE
from symbolic_patch.model.model import Model, require_model
from symbolic_patch.model.network import Network
from symbolic_patch.syntax.bounded import substitute
from symbolic_patch.syntax.printer import is_long
from symbolic_patch.syntax.symbols import POPULATION, symbol

# The exact δ of a network with more arcs than this has too many digits to be of use.
MOST_ARCS = 20_000
# With more patches, or more terms in δ, `derive` leaves the long formulas for `quantity` to give.
FEW_PATCHES, _FEW_TERMS = 8, 200

_UNNAMED = "δ is the positive kernel vector of Γ; it is too large to write out here."
_BRANCH = (
    "The equilibrium is not known to be unique; the formula is for the branch that starts at ε = 0."
)


class Shorthand:
    """Names for parts of formulas. They show in LaTeX and text; `expr` has them written out."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = set(taken)
        self._meanings: dict[sympy.Symbol, sympy.Expr] = {}
        self._names: dict[tuple[str, sympy.Expr], sympy.Symbol] = {}
        self._written: dict[sympy.Symbol, sympy.Expr] = {}
        self._variables: dict[str, sympy.Symbol] = {}
        self._notes: dict[sympy.Symbol, str] = {}

    def _unused(self, name: str) -> str:
        while name in self._taken:
            name += "_b"
        return name

    def variable(self, name: str, note: str = "") -> sympy.Symbol:
        """A symbol of this name, or of a longer one if the model has a parameter so called."""
        if name not in self._variables:
            self._variables[name] = symbol(self._unused(name))
            self._taken.add(self._variables[name].name)
            self._notes[self._variables[name]] = note
        return self._variables[name]

    def name(self, name: str, meaning: sympy.Expr, *, positive: bool = False) -> sympy.Expr:
        """A stand-in for `meaning`, unless that is a single symbol or a plain number."""
        if meaning.is_Symbol:
            return meaning
        written = self.written(meaning)
        if written.is_Rational or written.is_Symbol:
            return written
        if written.is_number and not written.has(*IMPLICIT, sympy.CRootOf):
            return written
        if (name, meaning) not in self._names:
            facts = {"positive": True} if positive or sign(meaning) == 1 else {"real": True}
            stand_in = self._names[name, meaning] = sympy.Dummy(self._unused(name), **facts)
            self._meanings[stand_in], self._written[stand_in] = meaning, written
        return self._names[name, meaning]

    def written(self, expr: Any) -> Any:
        """`expr` with every stand-in written out."""
        if expr.is_Relational:
            left, right = map(self.written, expr.args)
            if (left - right).is_number:
                return compare(left - right, expr.rel_op)
            return expr.func(left, right, evaluate=False)
        if isinstance(expr, sympy.And | sympy.Or):
            return expr.func(*map(self.written, expr.args))
        return substitute(expr, self._written)

    def where(self, conditions: Iterable[Boolean]) -> Formula:
        """Conditions by themselves. They are read only as far as the first that fails."""
        kept = []
        for condition in conditions:
            if self.written(condition) is sympy.false:
                return Formula(sympy.true, (sympy.false,))
            kept.append(condition)
        return self.formula(None, sympy.true, kept)

    def formula(
        self,
        label: Label | None,
        shown: sympy.Expr,
        conditions: Iterable[Boolean] = (),
        note: str = "",
    ) -> Formula:
        """A Formula; NotDerivedError if its conditions cannot hold."""
        pairs = [(condition, self.written(condition)) for condition in decided(*conditions)]
        exact = decided(*(written for _, written in pairs))
        if sympy.false in exact:
            raise NotDerivedError("there is none for this model")
        shown_conditions = tuple(c for c, written in pairs if written is not sympy.true)
        used = list(sympy.ordered(sympy.Tuple(shown, *shown_conditions).free_symbols))
        seen = set(used)
        for name in used:
            fresh = self._meanings.get(name, name).free_symbols - seen
            used += sympy.ordered(fresh)
            seen |= fresh
        names = tuple((name, self._meanings[name]) for name in used if name in self._meanings)
        notes = dict.fromkeys([note, *(self._notes.get(name, "") for name in used)])
        statement = Statement(label, shown, shown_conditions, names)
        return Formula(self.written(shown), exact, "", " ".join(filter(None, notes)), statement)


class System(Shorthand):
    """dx_i/dt = growth[i] + ε·migration(x)[i].

    Once `closed` is set to false, nothing more is solved: equations are returned as they stand.
    """

    def __init__(self, model: Model) -> None:
        require_model(model)
        super().__init__(symbol.name for symbol in model.symbols)
        self.model, self.size, self.closed = model, model.size, True
        self.is_biased = model.theta is not None
        self.is_linear = not self.is_biased and model.flux == POPULATION
        scale, power = model.flux.as_coeff_exponent(POPULATION)
        # The p of a flux that is a multiple of x^p, else None.
        self.flux_power = None if scale.has(POPULATION) or self.is_biased else power
        checked_flux(model.flux)

    def flux(self, population: sympy.Expr) -> sympy.Expr:
        if population == 0:
            return sympy.S.Zero
        return substitute(self.model.flux, {POPULATION: population})

    def exchange(self, leaving: Sequence[sympy.Expr]) -> list[sympy.Expr]:
        """Γ times a vector."""
        inflow: list[list[sympy.Expr]] = [[] for _ in range(self.size)]
        outflow: list[list[sympy.Expr]] = [[] for _ in range(self.size)]
        for source, target, rate in self.model.network.arcs:
            inflow[target].append(rate * leaving[source])
            outflow[source].append(rate)
        rows = zip(inflow, outflow, leaving, strict=True)
        return [sympy.Add(*gains, -own * sympy.Add(*rates)) for gains, rates, own in rows]

    def migration(self, state: Sequence[sympy.Expr]) -> list[sympy.Expr]:
        """The net migration into each patch at ε = 1."""
        if self.model.theta is None:
            return self.exchange([self.flux(population) for population in state])
        excess: list[list[sympy.Expr]] = [[] for _ in range(self.size)]
        for (j, i, rate), theta in zip(self.model.network.arcs, self.model.theta, strict=True):
            excess[i].append(rate * (state[j] - theta * state[i]))
        return [own * sympy.Add(*terms) for own, terms in zip(state, excess, strict=True)]

    @cached_property
    def rates(self) -> list[sympy.Symbol]:
        """The symbols in the migration rates."""
        found = set().union(*(arc.rate.free_symbols for arc in self.model.network.arcs))
        return list(sympy.ordered(found))

    def kernel(self, network: Network, name: str) -> list[sympy.Expr]:
        """The cofactors by name; past their limit, symbols that stand for any kernel vector."""
        entries = cofactors(network) if self.closed and len(network.arcs) <= MOST_ARCS else None
        if entries is None:
            return [self.variable(f"{name}{i + 1}", _UNNAMED) for i in range(self.size)]
        return [self.name(f"{name}{i + 1}", e, positive=True) for i, e in enumerate(entries)]

    @cached_property
    def delta(self) -> list[sympy.Expr]:
        return self.kernel(self.model.network, "delta")

    @property
    def is_bulky(self) -> bool:
        """Whether δ is so long that formulas with many copies of it are best not written out."""
        if self.size > FEW_PATCHES:
            return self.flux_power != 1 or not all(weight.is_Rational for weight in self.weights)
        entries = map(self.written, self.delta)
        return sum(len(entry.args) for entry in entries if entry.is_Add) > _FEW_TERMS

    @cached_property
    def weights(self) -> list[sympy.Expr]:
        """δ at a scale that keeps formulas short."""
        written = [self.written(entry) for entry in self.delta]
        if len({entry.as_coeff_Mul()[1] for entry in written}) > 1:
            return self.delta
        numbers = [entry.as_coeff_Mul()[0] for entry in written]
        unit = sympy.Rational(gcd(*(n.p for n in numbers)), lcm(*(n.q for n in numbers)))
        weights = [number / unit for number in numbers]
        laws = {patch.law.expr for patch in self.model.patches}
        if self.flux_power == 1 and all(law.is_rational_function(POPULATION) for law in laws):
            return weights
        whole = sum(weights) if any(map(is_long, weights)) else 1
        return [sealed(weight / whole) for weight in weights]

    @cached_property
    def growth(self) -> list[Growth]:
        laws = []
        for i, (_, law, values) in enumerate(self.model.patches):
            meaning = dict(zip(law.parameters, values, strict=True))
            if law.expr.has(SHARE):
                meaning[SHARE] = self.weights[i] / self._whole_weight
            laws.append(Growth(law.expr, meaning))
        return laws

    @cached_property
    def _whole_weight(self) -> sympy.Expr:
        return sympy.Add(*self.weights)

    @cached_property
    def rests(self) -> list[Rest]:
        rests = []
        for name, law in zip(self.model.names, self.growth, strict=True):
            try:
                rests.append(law.rest(closed=self.closed))
            except InputError as error:
                raise InputError(f"patch {quoted(name)}: {error}") from None
        return rests

    @cached_property
    def statuses(self) -> list[bool | None]:
        """True for a source, False for a sink, None where it depends on the symbols."""
        signs = [sign(rest.surplus) for rest in self.rests]
        return [None if known is None else known > 0 for known in signs]

    @cached_property
    def start(self) -> list[sympy.Expr]:
        """The populations at ε = 0."""
        points = [
            rest.either if status is None else rest.full.point if status else sympy.S.Zero
            for rest, status in zip(self.rests, self.statuses, strict=True)
        ]
        return [
            self.name(f"k{i + 1}", point, positive=bool(self.statuses[i]))
            if point.has(sympy.Max, *IMPLICIT)
            else point
            for i, point in enumerate(points)
        ]

    @cached_property
    def branch_note(self) -> str:
        """A warning, unless the equilibrium is known to be the only one."""
        divisor = POPULATION if self.is_biased else self.model.flux
        if all(law.falls(divisor) == [] for law in self.growth):
            return ""
        is_steep = self.flux_power is not None and (self.flux_power - 1).is_nonnegative
        is_pair = self.size == 2 and set(self.statuses) == {True, False}
        is_known = is_steep and is_pair and all(law.falls() == [] for law in self.growth)
        return "" if is_known else _BRANCH
