"""The share of a fixed resource among islands that makes the total largest."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import flint
import numpy as np
import sympy
from scipy.optimize import minimize

from symbolic_patch import limits
from symbolic_patch.analysis import equilibrium
from symbolic_patch.analysis.results import Progress
from symbolic_patch.arithmetic.constants import to_ball, to_mpf
from symbolic_patch.errors import InputError
from symbolic_patch.model.exact import constant, sign_of
from symbolic_patch.model.model import Model
from symbolic_patch.studies.family import Array, Family, require_free_network, rounded
from symbolic_patch.studies.optimum import Optimum

MAX_PATCHES = 100
SHARE_DIGITS = 6


def best_allocation(
    model: Model,
    rate: Any,
    *,
    resource: Any = None,
    attempts: int = 60,
    seed: int = 0,
    digits: int = 30,
    progress: Progress | None = None,
) -> Optimum:
    """The best m ≥ 0 found, with Σm = `resource`, for `island` patches at this migration rate.

    The total has many local maxima, so this is a search from many starts, and proves only the
    total of its answer and a bound. `resource` defaults to the model's own Σm.
    """
    limits.require_whole(attempts, 1, 10**6, "attempts")
    limits.require_whole(seed, 0, 2**63, "seed")
    require_free_network(model, "optimise")
    if model.size < 2 or any(patch.law.name != "island" for patch in model.patches):
        raise InputError('optimise: a resource is shared among two or more "island" patches')
    limits.require(model.size, MAX_PATCHES, "optimise", "patches")
    own = sum(patch.values[0] for patch in model.patches)
    resource = _positive(own if resource is None else resource, "resource")
    rate = _positive(rate, "rate")

    def allotted(amounts: list[Any]) -> Model:
        patches = [p._replace(values=(m,)) for p, m in zip(model.patches, amounts, strict=True)]
        name = f"{model.size} islands with the best allocation found"
        return Model(patches, model.network, flux=model.flux, names=model.names, name=name)

    allotted([resource] * model.size).require_numbers()
    unknowns = sympy.symbols(f"m1:{model.size + 1}", positive=True)
    family = Family(allotted(list(unknowns)), unknowns)
    arcs, whole = np.array([arc.rate for arc in model.network.arcs], dtype=float), float(resource)

    def loss(shares: Array) -> tuple[float, Array]:
        ceiling = np.full(model.size, whole)
        x, gradient = family.solve(arcs, whole * shares, np.array([float(rate)]), ceiling)
        if not np.isfinite(x).all():
            raise ArithmeticError
        return -x.sum() / whole, -gradient(np.ones_like(x)).by_symbol[0]

    best, least = np.full(model.size, 1 / model.size), 0.0
    budget = {"type": "eq", "fun": lambda shares: shares.sum() - 1, "jac": np.ones_like}
    for attempt, start in enumerate(_starts(model.size, attempts, np.random.default_rng(seed))):
        if progress:
            progress(f"start {attempt + 1}: the best total is {-least * whole:.6g}")
        with suppress(ArithmeticError), warnings.catch_warnings(action="ignore"):
            found = minimize(
                loss,
                start,
                jac=True,
                method="SLSQP",
                bounds=[(0, 1)] * model.size,
                constraints=budget,
                tol=1e-13,
            )
            if found.fun < least - 1e-10 and abs(found.x.sum() - 1) < 1e-8:
                best, least = found.x, found.fun
    shares = [rounded(round(share, SHARE_DIGITS), SHARE_DIGITS) for share in np.abs(best)]
    shares[int(best.argmax())] += 1 - sum(shares)
    chosen = allotted([share * resource for share in shares])
    reached = equilibrium(chosen, rate, digits)
    with flint.ctx.workprec(4 * digits + 64):
        bound = to_mpf(to_ball(resource * (1 + sympy.sqrt(model.size)) / 2).upper())
    reason = (
        "it is the best of a search from many starts; Σx(m − x) = 0 gives the bound Σm·(1 + √n)/2"
    )
    return Optimum(chosen, reached.rate, reached.total, bound, False, reason, digits)


def _positive(value: Any, place: str) -> sympy.Expr:
    number = constant(value, place)
    if not number.is_number or sign_of(number) != 1:
        raise InputError(f"{place}: give a positive number")
    return number


def _starts(size: int, attempts: int, rng: np.random.Generator) -> Iterator[Array]:
    """All on one island; evenly spaced islands; then random subsets."""
    yield from np.eye(size)
    for spacing in range(2, min(size, 8)):
        for first in range(spacing):
            chosen = np.arange(size) % spacing == first
            yield chosen / chosen.sum()
    for _ in range(attempts):
        chosen = rng.permutation(size) < rng.integers(1, size + 1)
        yield chosen / chosen.sum()
