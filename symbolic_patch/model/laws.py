"""Growth laws: a formula in x with named parameters."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import sympy

from symbolic_patch import limits
from symbolic_patch.errors import InputError, quoted, suggestion
from symbolic_patch.model.exact import brief, exact, sign_of
from symbolic_patch.syntax import bounded
from symbolic_patch.syntax.formula import parse_formula
from symbolic_patch.syntax.symbols import POPULATION, RATE, spow, symbol

# δ_i/Σδ of the patch at hand. A Dummy, so that no parameter of a user's can be taken for it;
# its fixed index makes it the same symbol in every process.
SHARE = sympy.Dummy("share", dummy_index=0, positive=True)


@dataclass(frozen=True)
class Law:
    """The growth f(x) of a patch. `name` is a named law's name, or "" for a typed one.

    The parameters are positive symbols, but a patch may give one a value that is not positive.
    """

    name: str
    expr: sympy.Expr
    parameters: tuple[sympy.Symbol, ...]
    text: str = field(default="", compare=False, repr=False)  # as typed, if it was

    @classmethod
    def of(cls, expr: sympy.Expr, name: str = "", text: str = "") -> "Law":
        parameters = expr.free_symbols - {POPULATION, SHARE}
        return cls(name, expr, tuple(sorted(parameters, key=str)), text)


def _named_laws() -> dict[str, Law]:
    x, third = POPULATION, sympy.Rational(1, 3)
    r, K, h, m, N = map(symbol, ["r", "K", "h", "m", "N"])
    mu, mu1, mu2, mu3, beta, gamma = map(symbol, ["mu", "mu1", "mu2", "mu3", "beta", "gamma"])
    growth = {
        "logistic": r * x * (1 - x / K),
        "richards": r * x * (1 - (x / K) ** mu),
        "gompertz": r * x * sympy.log(K / x),
        "bertalanffy": r * x ** (2 * third) * (1 - (x / K) ** third),
        "blumberg": r * x**mu1 * spow(1 - x / K, mu3),
        "turner": r * x ** (1 + mu2 * (1 - mu3)) * spow(1 - (x / K) ** mu2, mu3),
        "tsoularis": r * x**mu1 * spow(1 - (x / K) ** mu2, mu3),
        "sink": -r * x * (1 + x / K),
        "decay": -r * x,
        "harvested": r * x * (1 - x / K) - h * x,
        "island": x * (m - x),
        "sis": beta * x * (1 - x / (N * SHARE)) - gamma * x,
    }
    return {name: Law.of(expr, name) for name, expr in growth.items()}


LAWS = _named_laws()
_WORDS = re.compile(r"[^\W\d][\w' -]+")


def law_of(entry: Any, place: str) -> Law:
    """The law that a name, a formula in x or a sympy expression stands for."""
    text = entry.strip() if isinstance(entry, str) else ""
    if text.lower() in LAWS:
        return LAWS[text.lower()]
    if _WORDS.fullmatch(text) and not re.search(r"\bx\b", text):
        raise InputError(f"{place}: there is no law {quoted(text)}{suggestion(text, LAWS)}")
    if not text and not isinstance(entry, sympy.Expr):
        raise InputError(f"{place}: give a law's name, or a formula in x, not {quoted(entry)}")
    expr = exact(entry, place)
    if not expr.has(POPULATION):
        raise InputError(f"{place}: {quoted(entry)} does not depend on x, the population")
    if expr.has(RATE):
        raise InputError(f"{place}: epsilon is the migration rate; use another name in a law")
    return Law.of(expr, text=text)


def fault_in(law: Law, values: tuple[sympy.Expr, ...]) -> str | None:
    """Why a law does not admit these values of its parameters, or None."""
    given = dict(zip(law.parameters, values, strict=True))
    return _named_fault(law.name, given) if law.name else _typed_fault(law, given)


def _named_fault(law: str, given: dict[sympy.Symbol, sympy.Expr]) -> str | None:
    for parameter, value in given.items():
        sign, name = sign_of(value), parameter.name
        if name == "h" and sign == -1:
            return f"the {law} law needs h to be at least 0, not {brief(value)}"
        if name not in ("h", "m") and sign in (-1, 0):
            hint = "; a patch that declines is a sink or decay, with r > 0" if name == "r" else ""
            return f"the {law} law needs {name} to be positive, not {brief(value)}{hint}"
        if name.startswith("mu") and value.is_number and value > limits.EXPONENT:
            return f"{name} is too large; the limit on an exponent is {limits.EXPONENT:,}"
    if law == "turner":
        mu2, mu3 = given[symbol("mu2")], given[symbol("mu3")]
        if sign_of(1 + mu2 * (1 - mu3)) in (-1, 0):
            return "the turner law needs mu3 < 1 + 1/mu2, or an empty patch would grow"
    return None


def _typed_fault(law: Law, given: dict[sympy.Symbol, sympy.Expr]) -> str | None:
    doubtful = [p for p, value in given.items() if sign_of(value) != 1]
    for parameter in doubtful:
        if law.text and given[parameter] != 0 and _assumes_positive(law.text, parameter.name):
            return f"the law {quoted(law.text)} needs {parameter} to be positive"
    if doubtful or not _always_finite(law.expr):
        try:
            bounded.checked(bounded.substitute(law.expr, given))
        except ValueError as error:
            return f"with these values in the growth law, {error}"
    return None


@lru_cache(maxsize=256)
def _assumes_positive(text: str, name: str) -> bool:
    """Whether reading `text` used the sign of this symbol, as abs(a) = a does."""
    swap = {symbol(name): -symbol(name)}
    try:
        read = parse_formula(text, "growth", name=lambda word: symbol(word).xreplace(swap))
    except InputError:
        return True
    return sympy.signsimp(read - parse_formula(text, "growth").xreplace(swap)) != 0


@lru_cache(maxsize=256)
def _always_finite(expr: sympy.Expr) -> bool:
    """Whether any positive values are harmless, which spares large models a check per patch."""
    powers = expr.atoms(sympy.Pow)
    simple = all(p.exp.is_Integer and (p.exp > 0 or p.base.is_positive) for p in powers)
    return simple and not expr.atoms(sympy.Function)
