"""Formulas for a symbolic number n of patches that share one law, as sums."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy

from symbolic_patch.derive.formula import Formula
from symbolic_patch.derive.laws import Growth
from symbolic_patch.derive.layout import Label
from symbolic_patch.derive.mixing import derivative_label
from symbolic_patch.derive.numbers import PositiveRoot
from symbolic_patch.derive.roots import UNKNOWN, falling_root, terms
from symbolic_patch.derive.system import Shorthand, System
from symbolic_patch.errors import InputError, NotDerivedError, quoted, suggestion
from symbolic_patch.model.exact import exact
from symbolic_patch.model.laws import LAWS, SHARE, Law
from symbolic_patch.model.model import Model
from symbolic_patch.syntax.symbols import POPULATION

_NOTE = "γ_ij is the rate from j to i; δ is a positive kernel vector of Γ, and p = δ/Σδ."


def _law(given: Any) -> Law:
    if not isinstance(given, Model):
        is_named = isinstance(given, str) and given in LAWS
        return LAWS[given] if is_named else Law.of(exact(given, "law"))
    if len({patch.law for patch in given.patches}) > 1 or not System(given).is_linear:
        raise InputError("sums over n patches need one law for all patches, and the flux x")
    return given.patches[0].law


def derive_any_size(law: Any, *, shared: Sequence[str] | None = None) -> dict[str, Formula]:
    """T(0), T′(0), T(∞) and the reduced model of n sources with linear flux.

    `law` is a law's name, a formula in x, or a Model whose patches share a law.
    Each parameter has one value for each patch, such as
    r[i], but for those in `shared`: by default, the ones in an exponent. `Formula.lambdify` takes
    n, a list for each indexed name, and a list of rows for the rates.
    """
    law = _law(law)
    by_name = {parameter.name: parameter for parameter in law.parameters}
    if not law.expr.has(POPULATION) or law.expr.has(SHARE):
        hint = "" if law.name else suggestion(str(law.expr), LAWS)
        raise InputError(f"law: it must be a function of x and of the patch's own parameters{hint}")
    for name in set(shared or ()) - set(by_name):
        raise InputError(
            f"shared: the law has no parameter {quoted(name)}{suggestion(name, by_name)}"
        )
    common = {by_name[name] for name in shared or ()}
    if shared is None:
        common = set().union(*(power.exp.free_symbols for power in law.expr.atoms(sympy.Pow)))
    growth = Growth(law.expr, {parameter: parameter for parameter in law.parameters})
    rest = growth.rest()
    capacity, strength, exponent = rest.full
    if not rest.surplus.is_positive or exponent != 1 or strength is None or growth.falls() != []:
        raise NotDerivedError(
            "sums over n patches need sources whose growth per head falls, with a finite slope at K"
        )

    names = Shorthand(by_name)
    n, total = names.variable("n"), names.variable("X")
    i, j = (sympy.Symbol(names.variable(name).name, integer=True, positive=True) for name in "ij")
    delta, share = names.variable("delta", _NOTE), names.variable("p", _NOTE)
    rate = sympy.IndexedBase(names.variable("gamma", _NOTE))
    varying = [*(set(law.parameters) - common), delta, share]

    def of(expr: sympy.Expr, index: sympy.Symbol = i) -> sympy.Expr:
        return expr.xreplace({s: sympy.IndexedBase(s, positive=True)[index] for s in varying})

    def summed(expr: sympy.Expr) -> sympy.Expr:
        parts = [term.as_independent(*varying, as_Add=False) for term in sympy.Add.make_args(expr)]
        if len(parts) > 1:
            return sympy.Sum(of(expr), (i, 1, n))
        return parts[0][0] * sympy.Sum(of(parts[0][1]), (i, 1, n))

    # The law is solved once, with a stand-in for the sum that goes with each power of z.
    mixed, sums = sympy.S.Zero, {}
    for (power, logs), coefficient in (terms(growth.at(delta * UNKNOWN), UNKNOWN) or {}).items():
        side = -1 if coefficient.is_negative else 1
        stand_in = sympy.Dummy(positive=(side * coefficient).is_positive or None)
        sums[stand_in] = summed(side * coefficient)
        mixed += side * stand_in * UNKNOWN**power * sympy.log(UNKNOWN) ** logs
    scale = falling_root(mixed, UNKNOWN).xreplace(sums) if sums else None
    if scale is None:
        scale = names.name("lambda", PositiveRoot.of(summed(growth.at(delta * UNKNOWN)), UNKNOWN))
    pushes = rate[i, j] * of(capacity, j) * (1 / of(strength) - 1 / of(strength, j))
    results = {
        "total_at_zero": ("Total without migration", Label("T(0)", "T(0)"), summed(capacity)),
        "slope_at_zero": (
            "Slope of the total at ε = 0",
            Label("T′(0)", "T'(0)"),
            sympy.Sum(pushes, (j, 1, n), (i, 1, n)),
        ),
        "total_at_infinity": (
            "Total under perfect mixing",
            Label("T(∞)", r"T(\infty)"),
            summed(delta) * scale,
        ),
        "reduced_growth": (
            "Reduced model of fast mixing, total X",
            derivative_label(total),
            summed(growth.at(share * total)),
        ),
    }
    return {
        name: replace(names.formula(label, expr), title=title)
        for name, (title, label, expr) in results.items()
    }
