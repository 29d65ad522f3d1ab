"""A check's statement as text, sympy and LaTeX, with the shorthand that it uses."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from symbolic_patch.ledger.entries import Check, systems
from symbolic_patch.ledger.records import Display
from symbolic_patch.ledger.relations import Pattern, Relation, relations
from symbolic_patch.ledger.scope import numbered
from symbolic_patch.syntax.printer import symbol_latex, to_latex

_QUANTITIES = {
    "total_at_zero": "T(0)",
    "slope_at_zero": "T'(0)",
    "total_at_infinity": r"T(\infty)",
    "populations_at_infinity": r"x_{%s}(\infty)",
    "series_at_zero": r"T^{[2]}(\varepsilon)",
    "threshold": r"\varepsilon_0",
    "extinction_rate": r"\varepsilon_{\mathrm{ext}}",
    "peak_rate": r"\varepsilon_{\max}",
    "peak_total": r"T_{\max}",
    "best_total": r"T_{\mathrm{best}}",
    "best_asymmetry": r"s_{\mathrm{best}}",
    "reduced_growth": r"\dot X",
    "r0": r"\mathcal{R}_0",
    "r0_at_infinity": r"\mathcal{R}_0(\infty)",
    "F": r"\dot x_{%s}",
    "slow": r"\dot x_{\mathrm{reduced}}",
    "manifold": r"\bar x_{%s}",
    "fast_total": r"T_{\eta \to 0}",
    "fast_slope": r"T'_{\eta \to 0}(0)",
    "fast_limit": r"T_{\eta \to 0}(\infty)",
    "second_abscissa": r"\operatorname{Re} \lambda_2(\Gamma)",
    "abscissa": r"\operatorname{Re} \lambda_1(J)",
    "count": r"\#\{\text{critical rates}\}",
    "infinite": r"\infty",
}
_TWIN = r"\text{twin}"
_SUBJECTS = {
    "signs": r"\text{signs of } T - T(0)",
    "order": rf"\text{{signs of }} T - [T]_{{{_TWIN}}}",
    "shape": r"\text{the total}",
    "fate": r"\text{the population}",
}
_SIGNS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne"}
_I, _N = sympy.symbols("i n")


class _Typeset(sympy.Symbol):
    """A piece of finished LaTeX inside an expression."""

    def _latex(self, _: Any) -> str:
        return str(self.name)


def display(check: Check) -> Display:
    """The first statement of a check, under its assumptions."""
    system, text = systems()[check.system], check.statements[0]
    let = {**system.let, **check.let}
    # Shorthand that fixes a parameter or a population matters even where no formula names it.
    names = [*map(str, system.model.symbols), "x1", "x2", "x3"] if system.growth else []
    fixed = [key for name in names for key in (name, _generic(name)) if key in check.let]
    used = dict.fromkeys(_shorthand([text, *check.assume, *fixed], let))
    main, twin = _statement(text), system.twin.replace("_", " ")
    return replace(
        main,
        latex=main.latex.replace(_TWIN, rf"\text{{{twin}}}"),
        conditions=tuple(map(_statement, check.assume)),
        definitions=tuple(_statement(f"{key} = {let[key]}") for key in used),
        model=system.title if system.growth else "",
    )


def _generic(name: str) -> str:
    stem, digits = numbered(re.sub("_[ij]$", "1", re.sub("_[ij]{2}$", "11", name)))
    return f"{stem}_{'ij'[: len(digits)]}"


def _shorthand(texts: list[str], let: Mapping[str, str]) -> Iterator[str]:
    for text in texts:
        for name in re.findall(r"[A-Za-z]\w*", text):
            if key := next((key for key in (name, _generic(name)) if key in let), None):
                yield key
                yield from _shorthand([let[key]], {k: v for k, v in let.items() if k != key})


def _statement(text: str) -> Display:
    parts = relations(text)
    return Display(sympy.And(*map(_expr, parts)), text, _latex(parts))


def _expr(relation: Relation) -> sympy.Basic:
    if isinstance(relation, Pattern):
        words = sympy.FiniteSet(*map(sympy.Symbol, relation.words))
        inside = sympy.Contains(sympy.Symbol(relation.subject), words, evaluate=False)
        return ~inside if relation.negated else inside
    return relation.between(relation.left, relation.right)


def _latex(parts: tuple[Relation, ...]) -> str:
    first = parts[0]
    if isinstance(first, Pattern):
        words = r"\text{ or }".join(map(_word, first.words))
        return _SUBJECTS[first.subject] + r"\colon\ " + r"\text{not }" * first.negated + words
    text = _math(first.left)
    for link in parts:
        if not isinstance(link, Pattern):
            text += f" {_SIGNS.get(link.sign, link.sign)} {_math(link.right)}"
    return text + r"\quad \text{for each } i" * first.each


def _word(word: str) -> str:
    return rf"\text{{{word}}}" if word.isalpha() else "".join(f"{{{sign}}}" for sign in word)


def _math(expr: sympy.Expr) -> str:
    return to_latex(_typeset(expr))


def _typeset(expr: sympy.Expr) -> sympy.Expr:
    if expr.is_Symbol:
        return _name(expr)
    if not isinstance(expr, AppliedUndef):
        return expr.func(*map(_typeset, expr.args)) if expr.args else expr
    if expr.name == "sum":
        return sympy.Sum(_typeset(expr.args[0]), (_I, 1, _N))
    inner, *rest = map(_math, expr.args)
    wrapped = inner if expr.args[0].is_Symbol else rf"\left({inner}\right)"
    match expr.name:
        case "others" | "product":
            sign = r"\sum_{j \ne i}" if expr.name == "others" else r"\prod_i"
            return _Typeset(rf"\left[{sign} {wrapped}\right]")
        case "at":
            place = r",\, ".join(f"{a} = {b}" for a, b in zip(rest[::2], rest[1::2], strict=True))
            return _Typeset(rf"\left.{wrapped}\right|_{{{place}}}")
        case "diff":
            return _Typeset(rf"\partial_{{{rest[0]}}} {wrapped}")
        case "limit":
            return _Typeset(rf"\lim_{{{rest[0]} \to {rest[1]}}} {wrapped}")
        case "twin":
            return _Typeset(rf"\left[{inner}\right]_{{{_TWIN}}}")
    return _Typeset(rf"\operatorname{{{expr.name}}}\left({', '.join([inner, *rest])}\right)")


def _name(name: sympy.Symbol) -> sympy.Expr:
    stem, index = name.name, ""
    if stem not in _QUANTITIES and (found := re.fullmatch(r"(.+?)(\d+|_[ij]{1,2})", stem)):
        stem, index = found[1], found[2].lstrip("_")
    if stem in _QUANTITIES:
        return _Typeset(_QUANTITIES[stem].replace("%s", index))
    return _Typeset(f"{symbol_latex(stem)}_{{{index}}}") if index in ("ij", "ji") else name
