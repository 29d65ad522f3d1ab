"""Lays out a statement as LaTeX or text: long and repeated parts named, long sums broken."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import count
from keyword import iskeyword
from typing import Any, NamedTuple

import sympy
from sympy.logic.boolalg import Boolean
from sympy.printing.str import StrPrinter

from symbolic_patch.derive.numbers import IMPLICIT, PositiveRoot, Sealed
from symbolic_patch.syntax.printer import decimal, factor_rank, is_long, reading_order, to_latex
from symbolic_patch.syntax.symbols import spow

_LINE = 64  # visible characters that fit on a printed line
_MOST_TERMS = 30  # of one sum; `expr` has them all
_MOST_NAMES = 24
_READABLE_DIGITS = 4000  # Python refuses to read or write integers of more than 4,300


class Label(NamedTuple):
    """The left side of a statement."""

    text: str
    latex: str
    remainder: int | None = None  # the right side goes on with O(ε^remainder)


def indexed(text: str, latex: str, index: int, argument: str = "") -> Label:
    """The label of one patch's entry, such as x_2(0)."""
    plain = argument.replace(r"\infty", "∞")
    return Label(f"{text}{index + 1}{plain}", f"{latex}_{{{index + 1}}}{argument}")


class Statement(NamedTuple):
    """label = expr, under `conditions`, where each of `names` stands for its expression."""

    label: Label | None
    expr: sympy.Expr
    conditions: tuple[Boolean, ...] = ()
    names: tuple[tuple[sympy.Symbol, sympy.Expr], ...] = ()


def latex(statement: Statement) -> str:
    rows = []
    for word, left, pieces in _clauses(statement, to_latex, r"\cdots", "latex"):
        start = rf"\quad\text{{{word} }} " if word else ""
        lines = _packed([start + left, *pieces])
        rows += [lines[0], *(r"\qquad\quad {}" + line for line in lines[1:])]
    if len(rows) == 1:
        return rows[0]
    return r"\begin{aligned} &" + r" \\ &".join(rows) + r" \end{aligned}"


def text(statement: Statement) -> str:
    clauses = _clauses(statement, plain, "…", "text")
    return "\n".join(
        f"  {word} " * bool(word) + left + " ".join(pieces) for word, left, pieces in clauses
    )


def _clauses(
    statement: Statement, show: Callable[[Any], str], dots: str, kind: str
) -> Iterator[tuple[str, str, list[str]]]:
    """For each line: the word that opens it, its left side, and the pieces of its right side."""
    label, expr, conditions, names = _abbreviated(statement)

    def words(content: str) -> str:
        return rf"\text{{{content}}}" if kind == "latex" else content

    def pieces(part: sympy.Expr) -> list[str]:
        if isinstance(part, IMPLICIT):
            (unknown,), body = part.args[0].args
            which = "positive" if isinstance(part, PositiveRoot) else "largest"
            opening = words(f"the {which} root ") + show(unknown) + words(" of") + _gap(kind)
            return [opening, *pieces(body)]
        if not part.is_Add:
            return [show(part)]
        terms = reading_order(list(part.args[: 20 * _MOST_TERMS]))
        shown = [show(term) for term in terms[:_MOST_TERMS]]
        shown[1:] = [f"- {s[1:].lstrip()}" if s[0] == "-" else f"+ {s}" for s in shown[1:]]
        left_out = [f"+ {dots}" + words(f" ({len(part.args)} terms)")]
        return shown + left_out * (len(terms) > _MOST_TERMS)

    is_region = expr is sympy.true  # then the conditions are the whole statement
    if not (is_region and conditions):
        order = label and label.remainder
        tail = [rf"+ O(\varepsilon^{{{order}}})" if kind == "latex" else f"+ O(ε^{order})"]
        tail *= bool(order)
        equals = "=" if not _is_approximate(expr) else r"\approx" if kind == "latex" else "≈"
        yield "", f"{getattr(label, kind)} {equals} " if label else "", pieces(expr) + tail

    def joined(word: str, parts: Iterable[Boolean]) -> list[str]:
        shown = [words(f" {word} ") + show(part) for part in parts]
        return [shown[0].removeprefix(words(f" {word} ")), *(s.lstrip() for s in shown[1:])]

    alternatives = [c for c in conditions[:_MOST_NAMES] if c.func is sympy.Or]
    opening = "" if is_region else "if"
    if simple := [c for c in conditions[:_MOST_NAMES] if c not in alternatives]:
        yield opening, "", joined("and", simple)
        opening = "and"
    for condition in alternatives:
        for j, case in enumerate(condition.args):
            parts = case.args if case.func is sympy.And else [case]
            yield "or" if j else f"{opening} either".strip(), "", joined("and", parts)
        opening = "and"
    for i, (name, meaning) in enumerate(names[:_MOST_NAMES]):
        is_root = isinstance(meaning, IMPLICIT)
        left = show(name) + (words(" is ") if is_root else " = ")
        yield "and" if i else "where", left, pieces(meaning)
    if len(conditions) > _MOST_NAMES or len(names) > _MOST_NAMES:
        yield "and", "", [words("so on")]


def _is_approximate(expr: sympy.Expr) -> bool:
    return expr.has(Sealed) or any(is_long(number) for number in expr.atoms(sympy.Rational))


def _gap(kind: str) -> str:
    return r"\ " if kind == "latex" else ""


def _packed(pieces: list[str]) -> list[str]:
    lines = [pieces[0] + pieces[1]]
    for piece in pieces[2:]:
        if _width(lines[-1] + piece) > _LINE:
            lines.append(piece)
        else:
            lines[-1] += " " + piece
    return lines


def _width(source: str) -> float:
    """About how many characters wide some LaTeX prints."""
    source = re.sub(r"\\(left|right|text|math..|quad|sqrt|displaystyle)|\s", "", source)
    source = re.sub(r"\\(?!frac)[A-Za-z]+", "x", source).replace("+", "+  ").replace("-", "-  ")
    source = re.sub(r"[_^](?:\{([^{}]*)\}|(.))", lambda m: "x" * len(m[1] or m[2]), source)
    previous = None
    while source != previous:
        previous = source
        source = re.sub(
            r"\\frac\{([^{}]*)\}\{([^{}]*)\}", lambda m: max(m.groups(), key=len), source
        )
        source = re.sub(r"(?<!frac)(?<!\})\{([^{}]*)\}", r"\1", source)
    return 0.85 * len(source)


def _abbreviated(statement: Statement) -> Statement:
    """Give a name to each inner sum that is long, or is repeated and not short, and each root."""
    label, expr, conditions, names = statement
    conditions, names = conditions[: _MOST_NAMES + 1], names[: _MOST_NAMES + 1]
    whole = sympy.Tuple(expr, *conditions, *(meaning for _, meaning in names))
    # Each case of a formula may have its own point M, say; the later ones get a letter.
    uses = Counter(symbol.name for symbol in whole.free_symbols - {name for name, _ in names})
    renamed = {}
    for name, _ in names:
        if uses[name.name]:
            letter = chr(ord("a") + uses[name.name])
            renamed[name] = sympy.Dummy(f"{name.name}_{letter}", **name.assumptions0)
        uses[name.name] += 1
    repeats = Counter(part for part in sympy.preorder_traversal(whole) if part.is_Add)
    taken = {symbol.name for symbol in whole.atoms(sympy.Symbol)}
    fresh = (sympy.Dummy(f"Q{k}") for k in count(1) if f"Q{k}" not in taken)
    new: dict[sympy.Expr, tuple[sympy.Symbol, sympy.Expr]] = {}

    def visit(part: Any, inner: bool = True) -> Any:
        if inner and part in new:
            return new[part][0]
        if not part.args or isinstance(part, sympy.Lambda | sympy.Sum | sympy.CRootOf):
            return part.xreplace(renamed)
        shorter = part
        if len(part.args) <= _MOST_TERMS:
            args = [visit(arg) for arg in part.args]
            if args != list(part.args):
                options = {"evaluate": False} if part.is_Relational else {}
                shorter = part.func(*args, **options)
        if inner and (isinstance(part, IMPLICIT) or part.is_Add):
            width = _width(to_latex(shorter)) if len(part.args) <= _MOST_TERMS else _LINE
            if not part.is_Add or width > (16 if repeats[part] > 1 else 0.7 * _LINE):
                new[part] = next(fresh), shorter
                return new[part][0]
        return shorter

    expr, conditions = visit(expr, False), tuple(map(visit, conditions))
    names = tuple((visit(name), visit(meaning, False)) for name, meaning in names)
    return Statement(label, expr, conditions, names + tuple(new.values()))


def plain(expr: sympy.Basic) -> str:
    """For people: in reading order, with ^ for powers."""
    return str(_Plain({"order": "none"}).doprint(expr)).replace("**", "^")


def source(expr: sympy.Basic, digits: int = 30) -> str:
    """For programs: what `sympy.sympify` reads back, given the symbols."""
    return str(_Source(digits).doprint(expr))


def is_rounded(expr: sympy.Expr) -> bool:
    return expr.has(Sealed) or any(
        is_long(number, _READABLE_DIGITS) for number in expr.atoms(sympy.Rational)
    )


class _Numbers(StrPrinter):
    """Prints long rationals as decimals, also where they are a product's coefficient."""

    longest, digits = _READABLE_DIGITS, 30

    def _print_Rational(self, expr: sympy.Rational) -> str:
        return decimal(expr, self.digits) if is_long(expr, self.longest) else str(expr)

    _print_Integer = _print_Rational

    def _print_Mul(self, expr: sympy.Expr) -> str:
        number, rest = expr.as_coeff_Mul()
        if number.is_Rational and is_long(number, self.longest):
            return f"{self._print(number)}*{self.parenthesize(rest, 50, strict=True)}"
        return str(super()._print_Mul(expr))

    def _print_Exp1(self, expr: sympy.Expr) -> str:
        return "exp(1)"  # E may be one of the model's symbols


class _Plain(_Numbers):
    longest, digits = 24, 15

    def _print_Mul(self, expr: sympy.Expr) -> str:
        number, factors = expr.as_coeff_mul()
        ordered = [number] * (number != 1) + sorted(factors, key=factor_rank)
        return super()._print_Mul(sympy.Mul._from_args(ordered))

    def _as_ordered_terms(self, expr: sympy.Expr, order: Any = None) -> list[sympy.Expr]:
        return reading_order(list(expr.args))

    def _print_Dummy(self, expr: sympy.Symbol) -> str:
        return str(expr.name)

    def _print_PositiveRoot(self, expr: sympy.Expr) -> str:
        (unknown,), body = expr.args[0].args
        return f"[the positive root {self._print(unknown)} of {self._print(body)}]"

    def _print_Relational(self, expr: Any) -> str:
        relation = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥"}.get(expr.rel_op, expr.rel_op)
        return f"{self._print(expr.lhs)} {relation} {self._print(expr.rhs)}"

    def _print_And(self, expr: Any) -> str:
        return " and ".join(sorted(self.parenthesize(part, 30) for part in expr.args))

    def _print_Or(self, expr: Any) -> str:
        return " or ".join(sorted(self.parenthesize(part, 30) for part in expr.args))

    def _print_Piecewise(self, expr: sympy.Piecewise) -> str:
        cases = [
            self._print(value) + (" otherwise" if test == True else f" if {self._print(test)}")  # noqa: E712
            for value, test in expr.args
        ]
        return "{" + "; ".join(cases) + "}"


class _Source(_Numbers):
    def __init__(self, digits: int) -> None:
        super().__init__({"order": "none"})
        self.digits = digits + 10
        self._print_Add = lru_cache(maxsize=None)(super()._print_Add)  # δ recurs, and is long

    def _print_Symbol(self, expr: sympy.Symbol) -> str:
        is_name = expr.name.isidentifier() and not iskeyword(expr.name)
        return str(expr.name) if is_name else f"Symbol({expr.name!r}, positive=True)"

    def _print(self, expr: Any, **options: Any) -> str:
        if isinstance(expr, sympy.Indexed):  # K[i] is read back only if K is an IndexedBase
            return f"Indexed({self.stringify((expr.base.label, *expr.indices), ', ')})"
        return str(super()._print(expr, **options))

    def _print_PositiveRoot(self, expr: sympy.Expr) -> str:
        # Read back, a function of a Lambda would count as not real, and could not be compared.
        (unknown,), body = expr.args[0].args
        return f"{expr.func.__name__}({self._print(body)}, {self._print(unknown)})"

    _print_LargestRoot = _print_PositiveRoot

    def _print_spow(self, expr: spow) -> str:
        return f"({self._print(expr.rewrite(sympy.Abs))})"
