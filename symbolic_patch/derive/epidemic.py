"""The map between logistic patches, x·(r − α·x), and the infected of an SIS model."""

from typing import Any

import sympy

from symbolic_patch.derive.algebra import sign, tidy
from symbolic_patch.derive.formula import Formula
from symbolic_patch.derive.layout import indexed
from symbolic_patch.derive.roots import terms
from symbolic_patch.derive.system import System
from symbolic_patch.errors import InputError, NotDerivedError, quoted
from symbolic_patch.model.exact import exact
from symbolic_patch.model.model import Model, is_sis
from symbolic_patch.syntax.symbols import POPULATION


def logistic_form(system: System) -> tuple[list[sympy.Expr], list[sympy.Expr]]:
    """r and α of each patch, if every law is x·(r − α·x)."""
    rates, competition = [], []
    for name, law in zip(system.model.names, system.growth, strict=True):
        found = terms(law.expr, POPULATION)
        if found is None or (2, 0) not in found or not set(found) <= {(1, 0), (2, 0)}:
            raise NotDerivedError(f"the law of patch {quoted(name)} is not x*(r - alpha*x)")
        rates.append(found.get((1, 0), sympy.S.Zero))
        competition.append(-found[2, 0])
    return rates, competition


def _as_logistic(system: System, which: int, text: str, latex: str) -> tuple[Formula, ...]:
    if not is_sis(system.model):
        raise NotDerivedError("it is defined for SIS patches")
    values = enumerate(logistic_form(system)[which])
    return tuple(system.formula(indexed(text, latex, i), value) for i, value in values)


def logistic_r(system: System) -> tuple[Formula, ...]:
    return _as_logistic(system, 0, "r", "r")


def logistic_alpha(system: System) -> tuple[Formula, ...]:
    return _as_logistic(system, 1, "α", r"\alpha")


def _coefficients(model: Model) -> tuple[list[sympy.Expr], list[sympy.Expr]]:
    system = System(model)
    if not system.is_linear:
        raise InputError("flux: the map between logistic and SIS patches needs the flux x")
    try:
        rates, competition = logistic_form(system)
    except NotDerivedError as error:
        raise InputError(f"growth: {error}") from None
    return [*map(system.written, rates)], [*map(system.written, competition)]


def from_sis(model: Model) -> Model:
    """The model x·(r − α·x) that the infected follow. A patch of low risk has r < 0."""
    rates, competition = _coefficients(model)
    parameters = {"r": rates, "alpha": competition}
    return Model(
        "x*(r - alpha*x)", model.network, parameters=parameters, names=model.names, name=model.name
    )


def to_sis(model: Model, total: Any = "N") -> Model:
    """The SIS model, of `total` hosts, whose infected follow this model's populations.

    Each patch's share of the hosts must exceed its carrying capacity, for recovery to be positive.
    """
    rates, competition = _coefficients(model)
    hosts = exact(total, "total")
    beta = [alpha * hosts * share for alpha, share in zip(competition, model.shares, strict=True)]
    gamma = [b - r for b, r in zip(beta, rates, strict=True)]
    if any(sign(recovery) in (0, -1) for recovery in gamma):
        least = sympy.Max(*(tidy(r * hosts / b) for r, b in zip(rates, beta, strict=True)))
        raise InputError(f"total: must exceed {least.evalf(6)}, or a recovery rate is not positive")
    parameters = {"beta": beta, "gamma": gamma, "N": hosts}
    return Model("sis", model.network, parameters=parameters, names=model.names, name=model.name)
