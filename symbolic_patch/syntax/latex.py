"""Reads a formula pasted from a paper's LaTeX. What could be read in two ways is refused."""

import itertools
import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import lark
import sympy

from symbolic_patch import limits
from symbolic_patch.errors import InputError, quoted
from symbolic_patch.syntax import bounded
from symbolic_patch.syntax.symbols import symbol

_GREEK = (
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau"
    "|upsilon|phi|chi|psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Phi|Psi|Omega|ell"
)
_FUNCTIONS: dict[str, Callable[..., sympy.Expr]] = {
    "exp": bounded.exp,
    "ln": sympy.log,
    "log": sympy.log,
    "tanh": sympy.tanh,
    "arctan": sympy.atan,
    "max": sympy.Max,
    "min": sympy.Min,
    "spow": bounded.signed_power,
}
_BRACED = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_STAR = r"(?:\s*\^\s*(?:\*|\{\s*\*\s*\}))?"
_SUBSCRIPT = rf"\s*_\s*(?:[0-9]+|[A-Za-z]|\\[A-Za-z]+|{_BRACED})"
_UPRIGHT = r"\\(?:mathrm|mathit|text|textrm|operatorname)"
_LETTER = rf"(?:\\(?:{_GREEK})(?![A-Za-z])|{_UPRIGHT}\{{[A-Za-z][A-Za-z0-9]*\}}|[A-Za-z])"

_GRAMMAR = rf"""
    ?sum: term ("+" term | subtracted)*
    subtracted: "-" term
    ?term: product | "-" term -> subtracted | "+" term
    ?product: run (_TIMES operand | divided)*
    divided: "/" operand
    ?operand: run | "-" run -> subtracted
    ?run: factor+ series? | series
    series: SERIES product
    ?factor: power | FUNCTION ("^" group)? power -> call
    ?power: atom ("^" (group | short))?
    short: NUMBER | NAME
    ?atom: NUMBER -> number | NAME -> name | group | bracket | "⟨" sum "⟩" -> absolute
        | "\\frac" group group -> fraction | "\\sqrt" ("[" sum "]")? group -> root
    bracket: "(" sum ("," sum)* ")" | "[" sum ("," sum)* "]"
    ?group: "{{" sum "}}"
    _TIMES: "\\cdot" | "\\times" | "*"
    SERIES.2: /\\(sum|prod)(?![A-Za-z])({_SUBSCRIPT})?(\s*\^\s*([0-9a-zA-Z]|{_BRACED}))?/
    FUNCTION.2: /\\({"|".join(_FUNCTIONS)})(?![A-Za-z])/
    NAME: /{_LETTER}[0-9]*{_STAR}({_SUBSCRIPT})?{_STAR}/
    NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
    %ignore /\s+/
"""

_ARGUMENT = rf"\s*([0-9A-Za-z]|\\(?:{_GREEK})(?![A-Za-z]))"
_REWRITES = [
    (r"\\var(epsilon|theta|phi|rho|sigma|kappa)", r"\\\1"),
    (r"\\[dtc]frac", r"\\frac"),
    (r"\\(?:ast|star)(?![A-Za-z])", "*"),
    (r"\\div(?![A-Za-z])", "/"),
    ("[−–]", "-"),
    (rf"{_UPRIGHT}\{{({'|'.join(_FUNCTIONS)})\}}", r"\\\1 "),
    (r"\\left\s*(?:\||\\l?vert)|\\lvert", "⟨"),
    (r"\\right\s*(?:\||\\r?vert)|\\rvert", "⟩"),
    (r"\\(?:left|right|middle|[bB]igg?[lrm]?)(?![A-Za-z])\.?", " "),
    (r"\|([^|]*)\|", r"⟨\1⟩"),
    (r"\\\{", "("),
    (r"\\\}", ")"),
    (r"\\\\|\\[,;:! ]|[~&]|\\(?:q?quad|displaystyle|textstyle|limits)(?![A-Za-z])", " "),
    # TeX takes one character for an argument without braces, as in \frac12 and \sqrt2.
    (rf"(\\frac|\\sqrt){_ARGUMENT}", r"\1{\2}"),
    (rf"(\\frac\s*{_BRACED}){_ARGUMENT}", r"\1{\2}"),
    # x^2_1 is x_1^2.
    (rf"(\^\s*(?:[0-9A-Za-z]|{_BRACED}))({_SUBSCRIPT})", r"\2 \1"),
]
MAX_TERMS = 100_000


def parse_latex(
    text: str, place: str, *, name: Callable[[str], sympy.Expr] = symbol, size: int = 0
) -> sympy.Expr:
    """The exact expression that `text` typesets. Nothing in it is ever run.

    `name` gives the meaning of a name, spelled `gamma_12` for \\gamma_{12} and `gamma_1_11` for
    \\gamma_{1,11}. Sums and products run over 1, …, `size` unless they say otherwise.
    """
    limits.require(len(text), limits.FORMULA_LENGTH, place, "characters in a formula")
    source = text
    for pattern, replacement in _REWRITES:
        source = re.sub(pattern, replacement, source)
    steps = (1 if bracket in "({[⟨" else -1 for bracket in re.findall(r"[][(){}⟨⟩]", source))
    depth = max(itertools.accumulate(steps), default=0)
    limits.require(depth, limits.FORMULA_NESTING, place, "levels of nesting")
    try:
        return bounded.checked(_Builder(name, size).build(_tree(source), {}, 0))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{place}: in {quoted(text)}, {error}") from None


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, start="sum", parser="lalr", lexer="basic")


def _tree(source: str) -> Any:
    try:
        return _parser().parse(source)
    except lark.UnexpectedCharacters as error:
        unknown = re.findall(r"\\[A-Za-z]+|.", source[error.pos_in_stream :])[0]
        raise ValueError(f"{quoted(unknown)} is not understood".replace("\\\\", "\\")) from None
    except lark.UnexpectedToken as error:
        if error.token.type == "$END":
            raise ValueError("the formula ends too early (is a bracket left open?)") from None
        rest = quoted(source[error.token.start_pos :], 20)
        raise ValueError(f"the text from {rest} on is out of place") from None


class _Builder:
    def __init__(self, name: Callable[[str], sympy.Expr], size: int) -> None:
        self._name, self._size, self._steps = name, size, 0

    def build(self, tree: Any, bound: Mapping[str, int], depth: int) -> sympy.Expr:
        self._steps += 1
        if depth > 3 * limits.FORMULA_NESTING or self._steps > MAX_TERMS:
            raise ValueError("the nesting is too deep, or a sum has too many terms")
        _refuse_ambiguity(tree)
        first = tree.children[0]
        if tree.data in ("number", "name", "short"):
            return bounded.decimal(first) if first.type == "NUMBER" else self._named(first, bound)
        if tree.data == "series":
            body = tree.children[1]
            terms = [self.build(body, each, depth + 1) for each in self._ranges(first, bound)]
            return sympy.Add(*terms) if first.startswith(r"\sum") else bounded.product(*terms)
        parts = [child for child in tree.children if not isinstance(child, str)]
        if tree.data == "call" and parts[-1].data == "bracket":
            parts[-1:] = parts[-1].children
        args = [self.build(part, bound, depth + 1) for part in parts]
        match tree.data:
            case "sum":
                return sympy.Add(*args)
            case "subtracted":
                return -args[0]
            case "product" | "run":
                return bounded.product(*args)
            case "divided":
                return bounded.checked(1 / args[0])
            case "fraction":
                return bounded.product(args[0], bounded.checked(1 / args[1]))
            case "power":
                return bounded.power(*args)
            case "root":
                return bounded.power(args[-1], 1 / args[0] if len(args) == 2 else sympy.S.Half)
            case "absolute":
                return sympy.Abs(args[0])
            case "bracket" if len(args) == 1:
                return args[0]
            case "call":
                return _called(first[1:], args, raised=len(tree.children) == 3)
        raise ValueError("a comma is out of place")

    def _named(self, token: str, bound: Mapping[str, int]) -> sympy.Expr:
        stem, _, subscript = re.sub(rf"{_UPRIGHT}|[\\{{}}\s^*]", "", token).partition("_")
        if not subscript:
            return sympy.Integer(bound[stem]) if stem in bound else self._name(stem)
        if all(letter in bound or letter.isdigit() for letter in subscript) and bound:
            subscript = subscript if subscript.isdigit() else ",".join(subscript)
        known = {"n": self._size, **bound} if self._size else bound
        indices = [str(known.get(index, index)) for index in subscript.split(",")]
        return self._name("_".join([stem, *indices]))

    def _ranges(self, token: str, bound: Mapping[str, int]) -> list[dict[str, int]]:
        """The index values of \\sum_i, \\sum_{i=1}^n, \\sum_{i<j} or \\sum_{j=1, j \\neq i}^n."""
        plain = re.sub(r"\\neq?", "≠", re.sub(r"\\substack|\\sum|\\prod|[{}\s]", "", token))
        lower, _, upper = plain.lstrip("_").partition("^")
        form = re.fullmatch(
            r"([a-z](?:,[a-z])*?)?(?:=([0-9]+))?,?(?:([a-z])([≠<>])([a-z]))?", lower
        )
        last = self._size if upper in ("", "n") else int(upper) if upper.isdigit() else 0
        if not form or not last:
            raise ValueError(f"the range of {quoted(token)} is not understood")
        letters = [letter for letter in (form[1] or "").split(",") if letter]
        letters += [i for i in (form[3], form[5]) if i and i not in letters and i not in bound]
        letters = letters or ["i"]
        if last ** len(letters) > MAX_TERMS:
            raise ValueError("a sum has too many terms")
        values = itertools.product(range(int(form[2] or 1), last + 1), repeat=len(letters))
        found = [{**bound, **dict(zip(letters, each, strict=True))} for each in values]
        if not form[4]:
            return found
        keep = {"≠": int.__ne__, "<": int.__lt__, ">": int.__gt__}[form[4]]
        return [each for each in found if keep(each[form[3]], each[form[5]])]


def _called(function: str, args: list[sympy.Expr], raised: bool) -> sympy.Expr:
    exponent = args.pop(0) if raised else sympy.S.One
    if exponent == -1:
        raise ValueError(f"\\{function}^{{-1}} can be read in two ways")
    if function not in ("max", "min") and len(args) != 1 + (function == "spow"):
        raise ValueError(f"\\{function} has the wrong number of arguments")
    return bounded.power(bounded.checked(_FUNCTIONS[function](*args)), exponent)


def _refuse_ambiguity(tree: Any) -> None:
    kinds = [getattr(child, "data", "") for child in tree.children]
    first, last = tree.children[0], tree.children[-1]
    if tree.data == "divided":
        below = first.children[0] if kinds == ["subtracted"] else first
        if getattr(below, "data", "") == "run":
            raise ValueError("a/bc can be read in two ways; write a/(bc) or (a/b)c")
    if tree.data == "short" and not re.fullmatch(r"[0-9]|[A-Za-z]|\\[A-Za-z]+", first):
        raise ValueError(f"the exponent {quoted(first)} needs braces")
    if tree.data == "call" and kinds[-1] == "power" and last.children[0].data == "bracket":
        raise ValueError(f"{first}(a)^b can be read in two ways; add brackets")
    if tree.data == "run":
        for left, right in itertools.pairwise(tree.children):
            if left.data == right.data == "number":
                raise ValueError("an operator is missing between two numbers")
            bare = left.data == "call" and left.children[-1].data in ("name", "number", "power")
            if bare and right.data != "call":
                raise ValueError(f"{left.children[0]} a b can be read in two ways; add brackets")
