"""Growth laws: a formula in x with named parameters."""

from dataclasses import dataclass

import sympy

from symbolic_patch.syntax.symbols import POPULATION, spow, symbol

# δ_i/Σδ of the patch at hand. A Dummy, so that no parameter of a user's can be taken for it.
SHARE = sympy.Dummy("share", positive=True)


@dataclass(frozen=True)
class Law:
    """The growth f(x) of a patch. `name` is a named law's name, or "" for a typed one."""

    name: str
    expr: sympy.Expr
    parameters: tuple[sympy.Symbol, ...]

    @classmethod
    def of(cls, expr: sympy.Expr, name: str = "") -> "Law":
        parameters = expr.free_symbols - {POPULATION, SHARE}
        return cls(name, expr, tuple(sorted(parameters, key=str)))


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
