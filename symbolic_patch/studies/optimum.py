"""The migration rate, and the network, that make the total largest."""

from collections.abc import Sequence
from dataclasses import dataclass

import flint
import mpmath
import numpy as np
import sympy
from mpmath import mpf
from scipy import sparse
from scipy.optimize import linprog

from symbolic_patch.analysis import analyze, equilibrium
from symbolic_patch.analysis.results import Progress
from symbolic_patch.arithmetic.constants import to_ball, to_mpf
from symbolic_patch.errors import UndecidedError
from symbolic_patch.model.model import Model
from symbolic_patch.model.signs import has_sign
from symbolic_patch.solve.dynamics import Patchwise
from symbolic_patch.studies.family import Array, require_free_network, rounded, with_rates
from symbolic_patch.syntax.symbols import POPULATION

# A network is called best if no other can exceed its total by more than this fraction.
TOLERANCE = 1e-9
RATE_DIGITS = 8


@dataclass(frozen=True)
class Optimum:
    """`model` has this `total` at this `rate`, which may be 0 or infinite.

    If `proved` is false it is only the best found. Nothing exceeds `bound`, where there is one.
    `reason` says what that rests on.
    """

    model: Model
    rate: mpf
    total: mpf
    bound: mpf | None
    proved: bool
    reason: str
    digits: int


def best_rate(model: Model, *, digits: int = 30, progress: Progress | None = None) -> Optimum:
    """The ε in [0, ∞] with the largest total. Of several that tie to `digits`, the smallest."""
    found = analyze(model, digits + 10, progress=progress)
    peaks = [(e.rate, e.total) for e in found.extrema if e.kind == "max"]
    ends = [] if found.total_at_infinity is None else [(mpmath.inf, found.total_at_infinity)]
    options = [(mpf(0), found.total_at_zero), *peaks, *ends]
    with mpmath.workdps(digits + 20):
        most = max(total for _, total in options)
        rate, total = next(o for o in options if o[1] >= most * (1 - mpf(10) ** -(digits + 5)))
    proved = found.extrema_proved and bool(ends)
    reason = (
        "the list of local maxima is complete, and both ends were compared with them"
        if proved
        else "the list of local maxima is not proved complete"
    )
    return Optimum(model, rate, total, total if proved else None, proved, reason, digits)


def best_network(model: Model, *, digits: int = 30) -> Optimum:
    """Rates on the model's arcs that give, at ε = 1, the largest total of any network.

    Migration conserves individuals, so Σf(x) = 0 at every equilibrium; and any positive x on that
    surface is the equilibrium of some network. So the best x has equal slopes f_i′(x_i).
    """
    require_free_network(model, "optimise")
    name = f"{model.size} patches on their best network"
    start = with_rates(model, [sympy.S.One] * len(model.network.arcs), name) or model
    isolated = np.array(equilibrium(start, 0, 17).populations, dtype=float)
    if not isolated.any():
        return Optimum(start, mpf(1), mpf(0), None, False, "no patch is a source", digits)
    growth = Patchwise.growth(start)
    with np.errstate(all="ignore"):
        x = _equal_slopes(growth, isolated)
    flows = _flows(start, growth(x), np.abs(x * growth(x, 1)).max())
    sources = [arc.source for arc in start.network.arcs]
    rates = [rounded(rate, RATE_DIGITS) for rate in flows / Patchwise.flux(start)(x)[sources]]
    best = with_rates(start, rates, name) or start
    found, bound = equilibrium(best, 1, digits + 10), _tangent_bound(best.growth, x)
    proved = bound is not None and found.proved and bound <= found.total * (1 + TOLERANCE)
    reason = (
        "the laws are concave, so their tangents bound the total of every network at every "
        f"rate; this one is within {float((bound - found.total) / bound):.0e} of that bound"
        if bound is not None
        else "a law is not proved concave, so another network may do better"
    )
    return Optimum(best, mpf(1), found.total, bound, proved, reason, digits)


def _equal_slopes(growth: Patchwise, isolated: Array) -> Array:
    """The x with Σf = 0 and one slope, by bisection. A sink that cannot reach it is left empty."""

    def at_slope(slope: float) -> Array:
        high = np.full(len(isolated), 1e12 * isolated.max())
        for step in np.log(1e25) * 0.5 ** np.arange(1, 62):
            trial = high * np.exp(-step)
            high = np.where(growth(trial, 1) > -slope, high, trial)
        return high

    gentle, steep = 1e-100, 1e100
    for _ in range(70):
        middle = np.sqrt(gentle * steep)
        gentle, steep = (middle, steep) if growth(at_slope(middle)).sum() > 0 else (gentle, middle)
    # A linear sink fills all at once at its own slope, so the last step is taken along a segment.
    inside, outside = at_slope(gentle), at_slope(steep)
    for _ in range(110):
        between = (inside + outside) / 2
        inside, outside = (between, outside) if growth(between).sum() > 0 else (inside, between)
    return inside


def _flows(model: Model, surplus: Array, turnover: float) -> Array:
    """Positive flows on the arcs that carry away each patch's surplus."""
    if not model.network.arcs:
        return np.zeros(0)
    sources, targets = np.array([arc[:2] for arc in model.network.arcs]).T
    ones, columns = np.ones(len(sources)), np.arange(len(sources))
    leaving, arriving = (
        sparse.csr_array((ones, (ends, columns)), shape=(model.size, len(ones)))
        for ends in (sources, targets)
    )
    unit = np.abs(surplus).mean() + 1e-6 * turnover
    solved = linprog(
        ones, A_eq=(leaving - arriving)[1:], b_eq=surplus[1:] / unit, bounds=(0.1, None)
    )
    if not solved.success:
        raise UndecidedError(
            f"no flows were found that reach the best populations: {solved.message}"
        )
    return solved.x * unit


def _tangent_bound(laws: Sequence[sympy.Expr], x: Array) -> mpf | None:
    """0 = Σf ≤ Σ(f(y) − y·f′(y)) + T·max f′(y), for concave laws and any y."""
    if not all(has_sign(f.diff(POPULATION, 2), -1) for f in set(laws)):
        return None
    with flint.ctx.workprec(128):
        intercepts, gentlest = flint.arb(0), None
        for f, y in zip(laws, map(flint.arb, x), strict=True):
            value, slope = (to_ball(e, {POPULATION: y}) for e in (f, f.diff(POPULATION)))
            intercepts += value - y * slope
            gentlest = slope if gentlest is None else gentlest.max(slope)
        return (
            to_mpf((intercepts / -gentlest).upper())
            if gentlest is not None and gentlest < 0
            else None
        )
