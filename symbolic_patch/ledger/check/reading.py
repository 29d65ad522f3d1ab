"""Reads formulas and conditions, given as plain text, as LaTeX or as sympy objects.

Names come out as symbols without assumptions, so that nothing is simplified before it is known
what they stand for.
"""

import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from symbolic_patch import limits
from symbolic_patch.errors import InputError, quoted
from symbolic_patch.model.exact import exact
from symbolic_patch.syntax.formula import parse_formula, plain_name
from symbolic_patch.syntax.latex import parse_latex

_FUNCTIONS = {"max": sympy.Max, "min": sympy.Min, "Max": sympy.Max, "Min": sympy.Min}
_RELATIONS = {
    r"<=|≤|\\le(?:q|qslant)?(?![A-Za-z])": sympy.Le,
    r">=|≥|\\ge(?:q|qslant)?(?![A-Za-z])": sympy.Ge,
    r"!=|≠|\\neq?(?![A-Za-z])": sympy.Ne,
    r"<|\\lt(?![A-Za-z])": sympy.Lt,
    r">|\\gt(?![A-Za-z])": sympy.Gt,
    r"==?": sympy.Eq,
}
_CONNECTIVES = {
    r"\bor\b|\\lor\b|(?<=\))\s\|\s(?=[(EN])": sympy.Or,
    r"\band\b|\\land\b|&|(?<!\\)[,;]": sympy.And,
}
_WORDS = (
    r"\\(?:text|mbox|textrm|mathrm)\s*\{\s*,?\s*"
    r"((?i:if|and|or|for|otherwise|else))[\s.,]*\}"
)
_WRAPPING = (
    r"\$|\\[][()]|\\(?:begin|end)\{(?:equation|align|aligned|split|displaymath)\*?\}"
    r"|\\(?:tag|label)\{[^{}]*\}|\\nonumber|\\q?quad\s*\([A-Z]?[0-9.]+\)\s*(?=\$|$)"
)
_INFINITY = r"inf|oo|∞|\\infty"
# The papers' notation for values of T.
_TOTALS = {
    r"'\(0\)": "slope_at_zero",
    r"\(0\)": "total_at_zero",
    rf"\(\+?(?:{_INFINITY})\)": "total_at_infinity",
    r"\((?:\\?(?:var)?epsilon|eps|\\?beta|[εβ])\)": "T",
}


def read_formula(formula: Any, place: str, size: int) -> sympy.Expr:
    """A left side such as `\\beta_0 =`, dollar signs and an equation's number are dropped."""
    if not isinstance(formula, str):
        formula = getattr(formula, "expr", formula) if hasattr(formula, "conditions") else formula
        if formula in (sympy.oo, float("inf")):
            return sympy.oo
        if not isinstance(formula, sympy.Expr):
            return exact(formula, place)
        return _unassuming(formula, place)
    sides = split(_unwrapped(formula, place), r"(?<![<>!=]):?=(?!=)", outside_cases=True)
    if len(sides) > 2:
        raise InputError(f"{place}: {quoted(formula)} holds several equations; give one side")
    if re.fullmatch(rf"\s*\+?(?:{_INFINITY})\s*", sides[-1]):
        return sympy.oo
    return _expression(sides[-1], place, size)


def read_condition(condition: Any, place: str, size: int) -> Boolean:
    """Comparisons, chains such as 0 < a < b, and `and`, `or` and brackets between them."""
    if isinstance(condition, bool):
        return sympy.true if condition else sympy.false
    if isinstance(condition, Boolean) and not isinstance(condition, sympy.Symbol):
        return _unassuming(condition, place)
    if not isinstance(condition, str):
        raise InputError(f"{place}: {quoted(condition)} is not a condition")
    text = _unwrapped(condition, place)
    for pattern, connective in _CONNECTIVES.items():
        if len(parts := [part for part in split(text, pattern) if part.strip()]) > 1:
            return connective(*(read_condition(part, place, size) for part in parts))
    if text in ("True", "otherwise", "else"):
        return sympy.true
    signs = list(_outermost(text, "|".join(_RELATIONS)))
    if not signs:
        form = re.fullmatch(r"(Eq|Ne|\\left)?\((.*?)(?:\\right)?\)", text, re.DOTALL)
        if not form:
            raise InputError(f"{place}: {quoted(text)} compares nothing; write, say, r1 > r2")
        sign = {"Eq": "=", "Ne": "!="}.get(form[1], ",")
        return read_condition(sign.join(split(form[2], ",")), place, size)
    sides = [_expression(side, place, size) for side in split(text, "|".join(_RELATIONS))]
    relations = (next(r for p, r in _RELATIONS.items() if re.fullmatch(p, s[0])) for s in signs)
    return sympy.And(*(r(a, b) for r, a, b in zip(relations, sides, sides[1:], strict=False)))


def split(text: str, pattern: str, *, outside_cases: bool = False) -> list[str]:
    """The parts of `text` between the matches that no bracket encloses."""
    hidden = text
    if outside_cases:
        hidden = text.replace(r"\begin{cases}", "(" + 12 * " ").replace(
            r"\end{cases}", 10 * " " + ")"
        )
    cuts = [0, *(end for match in _outermost(hidden, pattern) for end in match.span()), len(text)]
    return [text[start:end] for start, end in zip(cuts[::2], cuts[1::2], strict=True)]


def _depths(text: str) -> list[int]:
    return list(accumulate((c in "([{") - (c in ")]}") for c in text))


def _outermost(text: str, pattern: str) -> Iterator[re.Match[str]]:
    depths = [0, *_depths(text)]
    return (match for match in re.finditer(pattern, text) if depths[match.start()] == 0)


def _unwrapped(text: str, place: str) -> str:
    limits.require(len(text), limits.FORMULA_LENGTH, place, "characters in a formula")
    limits.require(max(_depths(text), default=0), limits.FORMULA_NESTING, place, "nested brackets")
    text = re.sub(_WRAPPING, " ", text.replace("\\\\", "\\\\ "))
    text = re.sub(_WORDS, lambda word: f" {word[1].lower()} ", text)
    end = len(text)
    while tail := re.search(
        r"(\\q?quad|\\[,;! ]|(?<!\\right)\.|[\s,;])$", text[max(end - 8, 0) : end]
    ):
        end -= len(tail[0])
    return text[:end].strip()


def _unassuming(expr: Any, place: str) -> Any:
    swaps = {s: sympy.Symbol(plain_name(str(s))) for s in expr.free_symbols}
    return expr.xreplace(swaps | {f: exact(f, place) for f in expr.atoms(sympy.Float)})


def _expression(text: str, place: str, size: int) -> sympy.Expr:
    held: dict[str, sympy.Expr] = {}

    def hold(value: sympy.Expr) -> str:
        """A name that both grammars read, for a part that neither does."""
        held[f"Z_900{len(held)}"] = value
        return f" {list(held)[-1]} "

    def named(word: str) -> sympy.Expr:
        return held.get(word, sympy.Symbol(word))

    for pattern, name in _TOTALS.items():
        text = re.sub(rf"(?<![A-Za-z])T{pattern}", hold(sympy.Symbol(name)), text)
    cases = r"\\begin\{cases\}(.*?)\\end\{cases\}"
    text = re.sub(cases, lambda m: hold(_latex_cases(m[1], place, size)), text, flags=re.DOTALL)
    while (start := text.find("Piecewise(")) >= 0:
        before, rest = text[:start], text[start + len("Piecewise") :]
        end = [*_depths(rest), 0].index(0)
        rows = [split(row.strip()[1:-1], ",") for row in split(rest[1:end], ",")]
        text = before + hold(_piecewise(rows, place, size)) + rest[end + 1 :]
    if re.search(r"[\\{}|]", text):
        return parse_latex(text, place, name=named, size=size)
    try:
        return parse_formula(
            text.strip(), place, name=named, functions=_FUNCTIONS | {"sign": _sign}
        )
    except InputError as error:
        # `r_1 K_2` is LaTeX without a backslash, but `rate_1 K_2` is a slip in plain text.
        if re.search("[A-Za-z]{2}", text):
            raise
        try:
            return parse_latex(text, place, name=named, size=size)
        except InputError:
            raise error from None


def _sign(*args: sympy.Expr) -> sympy.Expr:
    if len(args) != 1:
        raise ValueError("sign takes 1 argument")
    return sympy.sign(*args)


def _latex_cases(body: str, place: str, size: int) -> sympy.Expr:
    rows = [re.split(r"&|\bif\b|\bfor\b", row) for row in body.split("\\\\")]
    cells = [[cell for cell in row if _unwrapped(cell, place)] for row in rows]
    return _piecewise([row for row in cells if row], place, size)


def _piecewise(rows: list[list[str]], place: str, size: int) -> sympy.Expr:
    if not rows or any(len(row) != 2 for row in rows):
        raise InputError(f"{place}: each case needs one value and one condition")
    return sympy.Piecewise(
        *(
            (read_formula(value, place, size), read_condition(where, place, size))
            for value, where in rows
        )
    )
