"""The statements that entries are written in: comparisons of formulas, and sign patterns."""

import re
from functools import cache
from typing import NamedTuple

import sympy

from symbolic_patch.errors import InputError, quoted
from symbolic_patch.syntax.formula import parse_formula

# They stay unevaluated until a scope gives the names in them a meaning.
OPERATORS = {
    name: sympy.Function(name, real=True)
    for name in ("sum", "product", "others", "max", "min", "at", "diff", "limit", "degree", "twin")
}
_EACH = "each:"
_PATTERN = re.compile(r"(signs|order|shape|fate) is (not )?(.+)")
_COMPARISON = re.compile("(<=|>=|!=|=|<|>)")


class Comparison(NamedTuple):
    """`left sign right`. With `each`, it is claimed for every patch i.

    `subject` is the left side as it was typed.
    """

    left: sympy.Expr
    sign: str
    right: sympy.Expr
    each: bool
    subject: str

    @property
    def operator(self) -> str:
        return "==" if self.sign == "=" else self.sign

    def between(self, left: sympy.Expr, right: sympy.Expr) -> sympy.Rel:
        return sympy.Rel(left, right, self.operator, evaluate=False)


class Pattern(NamedTuple):
    """A behaviour over all rates, such as `signs is + or +-`."""

    subject: str
    words: tuple[str, ...]
    negated: bool

    def admits(self, word: str) -> bool:
        return (word in self.words) != self.negated


Relation = Comparison | Pattern


@cache
def formula(text: str) -> sympy.Expr:
    """A formula whose names have no sign yet, so that sympy assumes nothing about them."""
    return parse_formula(
        text.strip(), "ledger", name=lambda name: sympy.Symbol(name, real=True), functions=OPERATORS
    )


@cache
def relations(text: str) -> tuple[Relation, ...]:
    """What a statement says. A chain such as `a < b <= c` is one comparison for each link."""
    if found := _PATTERN.fullmatch(text):
        return (Pattern(found[1], tuple(found[3].split(" or ")), bool(found[2])),)
    parts = _COMPARISON.split(text.removeprefix(_EACH))
    if len(parts) < 3:
        raise InputError(f"ledger: {quoted(text)} compares nothing")
    sides, each = [formula(side) for side in parts[::2]], text.startswith(_EACH)
    return tuple(
        Comparison(sides[k], sign, sides[k + 1], each, parts[2 * k].strip())
        for k, sign in enumerate(parts[1::2])
    )


def point(text: str) -> dict[str, sympy.Expr]:
    """The values in `r = 1 2, epsilon = 1/2`. Several values go to r1, r2 and so on."""
    values: dict[str, sympy.Expr] = {}
    for part in filter(None, text.split(",")):
        name, _, listed = (side.strip() for side in part.partition("="))
        numbers = [formula(word) for word in listed.split()]
        names = [name] if len(numbers) == 1 else [f"{name}{k + 1}" for k in range(len(numbers))]
        values |= dict(zip(names, numbers, strict=True))
    return values
