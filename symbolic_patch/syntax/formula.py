"""Reads and writes plain-text formulas such as `r*x*(1 - (x/K)^mu)`."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple

import lark
import sympy
from sympy.printing.str import StrPrinter

from symbolic_patch import limits
from symbolic_patch.errors import InputError, quoted
from symbolic_patch.syntax import bounded
from symbolic_patch.syntax.symbols import symbol

NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_UNSIGNED = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
NUMBER = re.compile(f"[+-]?{_UNSIGNED}")
_RATIO = re.compile("(-?[0-9]+)/([0-9]+)")

_GRAMMAR = rf"""
    ?sum: product ("+" product | subtracted)*
    subtracted: "-" product
    ?product: signed ("*" signed | divided)*
    divided: "/" signed
    ?signed: power | "+" signed | "-" signed -> subtracted
    ?power: atom (("^" | "**") signed)?
    ?atom: NUMBER -> number | NAME -> name | NAME "(" sum ("," sum)* ")" -> call | "(" sum ")"
    NAME: /{NAME.pattern}/
    NUMBER: /{_UNSIGNED}/
    %ignore /\s+/
"""

# Each function with its number of arguments.
FUNCTIONS: dict[str, tuple[Callable[..., sympy.Expr], int]] = {
    "exp": (bounded.exp, 1),
    "log": (sympy.log, 1),
    "ln": (sympy.log, 1),
    "log10": (lambda value: sympy.log(value, 10), 1),
    "sqrt": (sympy.sqrt, 1),
    "spow": (bounded.signed_power, 2),
    "abs": (sympy.Abs, 1),
    "tanh": (sympy.tanh, 1),
    "atan": (sympy.atan, 1),
}
_NOT_NUMBERS = {"nan", "inf", "infinity", "oo", "zoo"}
_GREEK = {
    code: unicodedata.name(chr(code)).split()[-1].lower().replace("lamda", "lambda")
    for code in range(ord("α"), ord("ω") + 1)
}
_TYPESET = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*"})


def parse_formula(
    text: str,
    place: str,
    *,
    name: Callable[[str], sympy.Expr] = symbol,
    functions: Mapping[str, Callable[..., Any]] | None = None,
) -> sympy.Expr:
    """The exact expression that `text` spells. Nothing in it is ever run.

    `name` gives the meaning of each name but `pi`, and `functions` adds functions of any number
    of arguments. `place` starts the message of the InputError that bad text raises.
    """
    limits.require(len(text), limits.FORMULA_LENGTH, place, "characters in a formula")
    try:
        if NUMBER.fullmatch(text):
            return bounded.decimal(text)
        if ratio := _RATIO.fullmatch(text):  # saved models hold thousands of these
            return bounded.checked(bounded.decimal(ratio[1]) / bounded.decimal(ratio[2]))
        builder = _Builder(name, functions or {})
        return bounded.checked(builder.build(_tree(_spelled(text)), depth=0))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{place}: in {quoted(text)}, {error}") from None


def format_formula(expr: sympy.Expr) -> str:
    """Text that `parse_formula` reads back as `expr`."""
    return str(expr) if expr.is_Rational else _Printer().doprint(expr).replace("**", "^")


def is_name(word: str) -> bool:
    """Whether a formula reads `word` as a symbol."""
    reserved = word in FUNCTIONS or word == "pi" or word.lower() in _NOT_NUMBERS
    return bool(NAME.fullmatch(word)) and not reserved


def plain_name(name: str) -> str:
    """A symbol's name as formulas spell it: `γ12` is gamma12, and `\\gamma_{12}` is gamma_12."""
    return name if NAME.fullmatch(name) else re.sub(r"[\\{}]", "", _spelled(name)).strip()


def _spelled(text: str) -> str:
    text = re.sub("[⁰¹²³⁴-⁹⁻]+", lambda raised: f"^({raised[0]})", text)
    text = unicodedata.normalize("NFKC", text).translate(_TYPESET)
    # Spelled out, the product αx would become the one name alphax.
    text = re.sub("(?<=[α-ω])(?=[A-Za-zα-ω])|(?<=[A-Za-z])(?=[α-ω])", " ", text)
    return text.translate(_GREEK)


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, start="sum", parser="lalr", lexer="basic")


def _tree(text: str) -> lark.Tree:
    depth = 0
    for bracket in re.findall("[()]", text):
        depth += 1 if bracket == "(" else -1
        _require_depth(depth)
    try:
        return _parser().parse(text)
    except lark.UnexpectedCharacters as error:
        raise ValueError(f"{error.char!r} at column {error.column} is not allowed") from None
    except lark.UnexpectedToken as error:
        raise ValueError(_misplaced(error.token, depth)) from None


def _misplaced(token: lark.Token, open_brackets: int) -> str:
    if token.type == "$END":
        return "a ')' is missing" if open_brackets > 0 else "the formula ends too early"
    where = f"{quoted(token)} at column {token.column}"
    if token.type in ("NAME", "NUMBER", "LPAR"):
        return f"an operator such as * is missing before {where}"
    return f"{where} is out of place" + ("; write decimals with a point" if token == "," else "")


def _require_depth(depth: int) -> None:
    if depth > limits.FORMULA_NESTING:
        raise ValueError(f"the nesting is too deep; the limit is {limits.FORMULA_NESTING} levels")


class _Builder(NamedTuple):
    name: Callable[[str], sympy.Expr]
    functions: Mapping[str, Callable[..., Any]]

    def build(self, tree: Any, depth: int) -> sympy.Expr:
        _require_depth(depth)
        word = str(tree.children[0]) if isinstance(tree.children[0], str) else ""
        args = [self.build(child, depth + 1) for child in tree.children[bool(word) :]]
        match tree.data:
            case "number":
                return bounded.decimal(word)
            case "name":
                return self._named(word)
            case "sum":
                return bounded.total(*args)
            case "subtracted":
                return -args[0]
            case "product":
                return bounded.product(*args)
            case "divided":
                return bounded.checked(1 / args[0])
            case "power":
                return bounded.power(*args)
        return self._called(word, args)

    def _named(self, word: str) -> sympy.Expr:
        if word.lower() in _NOT_NUMBERS:
            raise ValueError(f"{word} is not a finite number")
        if word in FUNCTIONS:
            raise ValueError(f"{word} is a function: write {word}(...)")
        return sympy.pi if word == "pi" else self.name(word)

    def _called(self, word: str, args: list[sympy.Expr]) -> sympy.Expr:
        if word in self.functions:
            return self.functions[word](*args)
        if word.lower() not in FUNCTIONS:
            known = ", ".join([*FUNCTIONS, *self.functions])
            raise ValueError(f"{word} is not a function ({known}); a product needs its *")
        function, count = FUNCTIONS[word.lower()]
        if len(args) != count:
            raise ValueError(f"{word} takes {count} argument{'s' * (count > 1)}, not {len(args)}")
        return bounded.checked(function(*args))


class _Printer(StrPrinter):
    def _print_Exp1(self, _: sympy.Expr) -> str:
        return "exp(1)"  # E is an ordinary name

    def _print_Abs(self, expr: sympy.Expr) -> str:
        return f"abs({self._print(expr.args[0])})"
