"""Expressions and conditions as LaTeX that reads like a paper's. Needs only amsmath."""

import re
import unicodedata
from typing import Any

import mpmath
import sympy
from sympy.printing.latex import LatexPrinter

# A rational with more digits than this above or below its bar is shown as a decimal.
LONG_NUMBER = 24

_NAMES = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
    tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"""
_GREEK = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _NAMES.split(), strict=True))
_MACROS = {name: "\\" + name for name in _GREEK.values()}
_MACROS |= {"epsilon": r"\varepsilon", "phi": r"\varphi"}
_MACROS |= {letter: _MACROS[name] for letter, name in _GREEK.items()}


def to_latex(expr: Any) -> str:
    """`expr` for math mode. No character of a symbol's name can act as a LaTeX command."""
    return _Printer({"ln_notation": True, "inv_trig_style": "full"}).doprint(expr)


def symbol_latex(name: str) -> str:
    """K1 as K_1, gamma12 as \\gamma_{12}, and gamma1_11 as \\gamma_{1,11}."""
    head, *indices = [part for part in name.split("_") if part] or [name]
    stem = head.rstrip("0123456789") or head
    if stem != head:
        indices.insert(0, head[len(stem) :])
    index = ",".join(_word(part, "mathrm") for part in indices)
    subscript = f"_{index}" if len(index) == 1 else f"_{{{index}}}" if index else ""
    return _word(stem, "mathit") + subscript


def is_long(number: sympy.Rational, digits: int = LONG_NUMBER) -> bool:
    return max(abs(number.p), number.q) >= 10**digits


def decimal(number: sympy.Rational, digits: int) -> str:
    with mpmath.workdps(digits + 5):
        return str(mpmath.nstr(mpmath.mpf(number.p) / number.q, digits))


def reading_order(terms: list[sympy.Expr]) -> list[sympy.Expr]:
    """Terms by the patches that they concern, and a positive one first: 1 − x/K, r_2 − r_1."""
    ordered = sorted(terms, key=_patches_of)
    first = next((term for term in ordered if not term.could_extract_minus_sign()), ordered[0])
    return [first, *(term for term in ordered if term is not first)]


def _patches_of(term: sympy.Expr) -> tuple[Any, ...]:
    names = sorted(symbol.name for symbol in term.atoms(sympy.Symbol))
    numbers = {int(run) for name in names for run in re.findall(r"[0-9]{1,9}", name)}
    rate = term.as_powers_dict().get(sympy.Symbol("epsilon", positive=True), sympy.S.Zero)
    order = abs(sympy.S(rate)) if sympy.S(rate).is_Rational else 0
    radical = any(power.exp.is_Rational and power.exp.q > 1 for power in term.atoms(sympy.Pow))
    return order, radical, sorted(numbers), len(names), names


def _word(text: str, font: str) -> str:
    if text in _MACROS:
        return _MACROS[text]
    if text.isascii() and (text.isdigit() or len(text) == 1 and text.isalpha()):
        return text
    return rf"\{font}{{{''.join(map(_letter, text))}}}"


def _letter(character: str) -> str:
    if character in _MACROS:
        return f"{{{_MACROS[character]}}}"
    plain = unicodedata.normalize("NFKD", character)[0]
    return plain if plain.isascii() and plain.isalnum() else f"[U{ord(character):04X}]"


def factor_rank(factor: sympy.Expr) -> tuple[Any, ...]:
    """Numbers, ε, Greek letters, rates, capacities, populations, and then brackets."""
    base = factor.as_base_exp()[0]
    base = base.base.label if isinstance(base, sympy.Indexed) else base
    if not base.is_Symbol:
        return (0 if base.is_number else 5 if base.is_Add and base == factor else 6,)
    stem = base.name.rstrip("0123456789_")
    kind = 4 if stem in ("x", "X", "z", "u") else 3 if stem[:1].isupper() else 2
    return (1 if stem in _MACROS else kind, stem != "epsilon", stem, len(base.name), base.name)


class _Printer(LatexPrinter):
    _is_nested = False  # inside a fraction, a simple one takes a slash

    def _print_Symbol(self, expr: sympy.Symbol, style: str = "plain") -> str:
        return symbol_latex(expr.name)

    _print_Dummy = _print_Symbol

    def _print_Indexed(self, expr: sympy.Indexed) -> str:
        base = symbol_latex(expr.base.name)
        index = "".join(map(self._print, expr.indices))
        return f"{{{base}}}_{{{index}}}" if "_" in base else f"{base}_{{{index}}}"

    def _print_Rational(self, expr: sympy.Rational) -> str:
        if not is_long(expr):
            return str(super()._print_Rational(expr))
        mantissa, _, power = decimal(expr, 15).partition("e")
        return mantissa + r"\ldots" + (rf"\times 10^{{{int(power)}}}" if power else "")

    def _as_ordered_terms(self, expr: sympy.Expr, order: Any = None) -> list[sympy.Expr]:
        return reading_order(list(expr.args))

    def _print_Mul(self, expr: sympy.Expr) -> str:
        number, factors = expr.as_coeff_mul()
        if number.is_negative:
            return "- " + self._product(-number, factors, negated=True)
        return self._product(number, factors)

    def _product(self, number: sympy.Rational, factors: Any, negated: bool = False) -> str:
        above, below = [], []
        roots = [
            f for f in factors if f.is_Pow and abs(f.exp) == sympy.S.Half and f.base.is_positive
        ]
        if len(roots) > 1:  # sympy splits the root of a product
            radicand = sympy.Mul(*(root.base ** (2 * root.exp) for root in roots))
            root = sympy.Pow(radicand, sympy.S.Half, evaluate=False)
            factors = [*(factor for factor in factors if factor not in roots), root]
        for factor in sorted(factors, key=factor_rank):
            base, power = factor.as_base_exp()
            if factor.is_Pow and power.is_Rational and power.is_negative:
                below.append(base if power == -1 else sympy.Pow(base, -power, evaluate=False))
            else:
                above.append(factor)
        top, bottom = (number, sympy.S.One) if is_long(number) else number.as_numer_denom()
        above = [top] * (top != 1) + above
        below = [bottom] * (bottom != 1) + below
        if not below:
            return self._row(above, bracket=negated)
        if self._is_nested and not any(part.has(sympy.Add, sympy.Sum) for part in above + below):
            divisor = self._row(below)
            return f"{self._row(above)}/" + (divisor if len(below) == 1 else f"({divisor})")
        # A bracket that holds fractions stays beside a light fraction, and is not stacked on it.
        light = not any(part.has(sympy.Add, sympy.Sum) for part in below)
        tall = [part for part in above if light and len(above) > 1 and self._is_tall(part)]
        above = [part for part in above if part not in tall]
        was_nested, self._is_nested = self._is_nested, True
        fraction = rf"\frac{{{self._row(above)}}}{{{self._row(below)}}}"
        self._is_nested = was_nested
        return f"{fraction} {self._row(tall, bracket=True)}" if tall else fraction

    @staticmethod
    def _is_tall(part: sympy.Expr) -> bool:
        if part.is_Rational:
            return False
        return isinstance(part, sympy.Sum) or any(
            power.exp.is_negative for power in part.atoms(sympy.Pow)
        )

    def _row(self, factors: list[sympy.Expr], bracket: bool = False) -> str:
        text = ""
        for place, factor in enumerate(factors, start=1):
            part = self._print(factor)
            open_ended = isinstance(factor, sympy.Sum | sympy.Piecewise) and place < len(factors)
            if open_ended or factor.is_Add and (bracket or len(factors) > 1):
                part = rf"\left({part}\right)"
            text += part if not text else rf" \cdot {part}" if part[0].isdigit() else f" {part}"
        return text or "1"

    def _print_Pow(self, expr: sympy.Pow) -> str:
        base, power = expr.args
        if power.is_Rational and power.is_negative:
            return self._product(sympy.S.One, [expr])
        if power == sympy.S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        plain = base.is_Symbol or base.is_Indexed or base.is_Integer and 0 < base < 10**LONG_NUMBER
        text = self._print(base) if plain else rf"\left({self._print(base)}\right)"
        top, bottom = power.as_numer_denom()
        flat = bottom != 1 and top.is_Atom and bottom.is_Atom
        exponent = f"{self._print(top)}/{self._print(bottom)}" if flat else self._print(power)
        return f"{text}^{{{exponent}}}"

    def _print_ExpBase(self, expr: sympy.Expr, exp: str | None = None) -> str:
        return self._call(r"\exp", expr.args, exp)

    def _print_log(self, expr: sympy.Expr, exp: str | None = None) -> str:
        return self._call(r"\ln", expr.args, exp)

    def _call(self, name: str, arguments: Any, exp: str | None) -> str:
        text = rf"{name}\left({', '.join(map(self._print, arguments))}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"

    def _print_spow(self, expr: sympy.Expr, exp: str | None = None) -> str:
        return self._call(r"\operatorname{spow}", expr.args, exp)

    def _print_Sum(self, expr: sympy.Sum) -> str:
        signs = "".join(
            rf"\sum_{{{self._print(index)}={self._print(low)}}}^{{{self._print(high)}}} "
            for index, low, high in reversed(expr.limits)
        )
        return signs + self._row([expr.function], bracket=True)

    def _print_Piecewise(self, expr: sympy.Piecewise) -> str:
        rows = [
            rf"\displaystyle {self._print(value)} & "
            + (r"\text{otherwise}" if test is sympy.true else rf"\text{{if }} {self._print(test)}")
            for value, test in expr.args
        ]
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def _print_And(self, expr: Any) -> str:
        return self._joined(expr, "and")

    def _print_Or(self, expr: Any) -> str:
        return self._joined(expr, "or")

    def _joined(self, expr: Any, word: str) -> str:
        parts = [
            self._print(part) if part.is_Relational else rf"\left({self._print(part)}\right)"
            for part in sorted(expr.args, key=sympy.default_sort_key)
        ]
        return rf" \text{{ {word} }} ".join(parts)

    def _root(self, kind: str, variable: sympy.Expr, equation: sympy.Expr) -> str:
        unknown, left = self._print(variable), self._print(equation)
        return rf"\left[\text{{{kind} }} {unknown} \text{{ with }} {left} = 0\right]"

    def _print_PositiveRoot(self, expr: sympy.Expr, exp: str | None = None) -> str:
        return self._root("the positive", expr.args[0].variables[0], expr.args[0].expr)

    def _print_LargestRoot(self, expr: sympy.Expr, exp: str | None = None) -> str:
        return self._root("the largest", expr.args[0].variables[0], expr.args[0].expr)

    def _print_ComplexRootOf(self, expr: Any) -> str:
        z = sympy.Symbol("z")
        return self._root(f"real root no. {expr.index + 1},", z, expr.poly.as_expr(z))
