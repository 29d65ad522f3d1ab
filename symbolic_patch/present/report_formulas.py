"""The formulas of a report: in symbols where that is short enough, each with its value."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import sympy

from symbolic_patch.derive.any_size import derive_any_size
from symbolic_patch.derive.derivation import FEW_PATCHES, derive, entries
from symbolic_patch.derive.formula import Formula
from symbolic_patch.errors import InputError, UndecidedError
from symbolic_patch.model.model import Model
from symbolic_patch.model.network import Network
from symbolic_patch.model.patches import name_in_patch
from symbolic_patch.present.document import Document
from symbolic_patch.syntax.numerals import short
from symbolic_patch.syntax.symbols import POPULATION, symbol

_SHOWN = (
    *("delta", "slope_at_zero", "leading_term", "total_at_infinity", "reduced_growth"),
    *("threshold", "thresholds", "peak_rate", "peak_total", "extinction_rate"),
    *("r0", "r0_at_infinity", "r0_threshold"),
)
_SYMBOLIC_PATCHES = 3
_LONGEST_LATEX = 2500
_BUDGET = 4


def add_formulas(document: Document, model: Model) -> None:
    document.heading("Formulas")
    sums = _as_sums(model) if model.size > _SYMBOLIC_PATCHES else {}
    if sums:
        document.text(f"With n = {model.size}, δ a positive kernel vector of Γ, and p = δ/Σδ:")
        for formula in sums.values():
            document.text("", lead=f"{formula.title}.")
            document.equation(formula.latex)
    if model.size > FEW_PATCHES:
        document.text("Written out for each patch, the formulas are too long to print: see derive.")
        return
    if sums:
        document.heading("With this model's values")
    own, general = derive(model, budget=_BUDGET), _general(model)
    if own.classification and (region := own.classification.region):
        label = region.label.replace("Delta", "Δ") or region.name
        document.text(f"{region.description}.", lead=f"Region {label}.")
    for name in (name for name in _SHOWN if name in own):
        found = entries(own[name])
        shown = general.get(name, found)
        evident = name == "delta" or shown is found and found[0].expr.is_Integer
        document.text("" if evident else _values(found), lead=f"{found[0].title}.")
        if sum(len(formula.latex) for formula in shown) > _LONGEST_LATEX:
            document.text("Too long to print: see derive.")
        elif all(formula.expr.is_Atom for formula in shown):
            document.equation(r", \quad ".join(formula.latex for formula in shown))
        else:
            for formula in shown:
                document.equation(formula.latex)
    if own.classification and not own.classification.region:
        document.heading("Regions")
        for region in own.classification.regions:
            label = region.label.replace("Delta", "Δ") or region.name.capitalize()
            document.text(f"{region.description}, where", lead=f"{label}.")
            document.equation(region.latex)


def _values(formulas: tuple[Formula, ...]) -> str:
    if any(f.expr.free_symbols or f.expr.is_finite is False for f in formulas):
        return ""
    return f"Here {', '.join(short(f.value(10), 10) for f in formulas)}.".replace(" -", " −")


def _as_sums(model: Model) -> Mapping[str, Formula]:
    """The formulas for any number of patches, if they cover this model."""
    law, *others = {patch.law for patch in model.patches}
    linear = model.flux == POPULATION and model.theta is None
    if others or not linear or not all(v.is_positive for p in model.patches for v in p.values):
        return {}
    exponents = _exponents(law.expr)
    shared = [
        parameter.name
        for k, parameter in enumerate(law.parameters)
        if parameter in exponents and len({patch.values[k] for patch in model.patches}) == 1
    ]
    with suppress(InputError, UndecidedError):
        return derive_any_size(law.expr, shared=shared)
    return {}


def _exponents(expr: sympy.Expr) -> set[sympy.Symbol]:
    powers = (part for part in expr.atoms(sympy.Pow, sympy.Function) if len(part.args) == 2)
    return set().union(*(power.args[1].free_symbols for power in powers))


def _general(model: Model) -> dict[str, tuple[Formula, ...]]:
    """The formulas of the model with its numbers turned into symbols, where they hold for it."""
    if model.symbols or model.size > _SYMBOLIC_PATCHES or model.theta is not None:
        return {}
    values: dict[str, Any] = {}

    def named(name: str, value: sympy.Expr) -> sympy.Expr:
        usable = value.is_positive and values.setdefault(name, value) == value
        return symbol(name) if usable else value

    patches = []
    for i, patch in enumerate(model.patches, start=1):
        law, own = patch.law, []
        for parameter, value in zip(law.parameters, patch.values, strict=True):
            name = name_in_patch(law, parameter, i)
            # Closed forms depend on the exponents, so those keep their values.
            own.append(value if parameter in _exponents(law.expr) else named(name, value))
        patches.append(patch._replace(values=tuple(own)))
    arcs = tuple(
        arc._replace(rate=named(f"gamma{arc.target + 1}{arc.source + 1}", arc.rate))
        for arc in model.network.arcs
    )
    twin = derive(Model(patches, Network(model.size, arcs), flux=model.flux), budget=_BUDGET)
    found = {name: entries(twin[name]) for name in _SHOWN if name in twin}
    return {name: all_ for name, all_ in found.items() if all(f.subs(values).holds for f in all_)}
