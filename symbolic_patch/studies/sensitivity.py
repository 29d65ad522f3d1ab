"""How each critical rate moves with each parameter, by the implicit function theorem.

With Jᵀw = −1, a change dp moves the total by wᵀ(∂F/∂p)·dp. So one solve serves all parameters:
dε/dp = −(wᵀ∂F/∂p − ∂T(0)/∂p) / wᵀ(∂F/∂ε).
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import flint
import numpy as np
import sympy
from flint import arb
from mpmath import mpf
from scipy import sparse
from scipy.sparse.linalg import splu

from symbolic_patch.analysis import critical_rates
from symbolic_patch.analysis.balls import populations
from symbolic_patch.analysis.results import CriticalRates, Progress
from symbolic_patch.arithmetic.constants import midpoint, to_ball, to_mpf, to_rational
from symbolic_patch.errors import UndecidedError
from symbolic_patch.model.exact import constant
from symbolic_patch.model.frames import frame
from symbolic_patch.model.laws import SHARE
from symbolic_patch.model.model import Model, is_sis, require_model
from symbolic_patch.model.patches import name_in_patch
from symbolic_patch.syntax.numerals import short
from symbolic_patch.syntax.symbols import POPULATION, RATE

GUARD_DIGITS = 25
LARGEST_DENSE = 100
_TARGET, _GAMMA, _THETA = sympy.symbols("target gamma theta", cls=sympy.Dummy, positive=True)
Entries = dict[tuple[int, int], arb]


@dataclass(frozen=True)
class Sensitivities:
    """`derivatives[k][name]` is dε/dp for the k-th critical rate; None for a multiple root.

    `values` holds the parameters: the model's symbols, those of each patch (`r1`), and the rates
    (`gamma_12` is from 2 to 1). The derivatives are computed with guard digits, not proved.
    """

    critical: CriticalRates
    values: dict[str, mpf]
    derivatives: list[dict[str, mpf] | None]
    digits: int

    def to_frame(self) -> Any:
        """One row for each parameter, one column for each critical rate."""
        columns = {
            f"rate {k}": [float(found[name]) if found else np.nan for name in self.values]
            for k, found in enumerate(self.derivatives, start=1)
        }
        return frame({"parameter": list(self.values), **columns}, index="parameter")


class _Term(NamedTuple):
    """A term of F: its sign in each equation, and the unknown that each of its symbols is."""

    rows: dict[int, int]
    expr: sympy.Expr
    unknowns: dict[sympy.Symbol, Hashable]


def sensitivities(
    model: Model,
    *,
    at: Mapping[Any, Any] | None = None,
    digits: int = 30,
    progress: Progress | None = None,
) -> Sensitivities:
    """dε/dp for every critical rate ε and parameter p. `at` gives values to the model's symbols."""
    require_model(model)
    numeric = model.subs(at) if at else model
    critical = critical_rates(numeric, digits + GUARD_DIGITS, progress=progress)
    own = {s.name: s for s in model.symbols}
    point = {own[str(k)]: constant(v, str(k)) for k, v in (at or {}).items() if str(k) in own}
    symbolic = model.subs({k: own.get(str(k), v) for k, v in at.items()}) if at else model
    if len(symbolic.network.arcs) != len(numeric.network.arcs):
        symbolic, point = numeric, {}
    terms, leaves = _terms(symbolic)
    with flint.ctx.workprec(8 * (digits + GUARD_DIGITS)):
        balls = {s: to_ball(value) for s, value in point.items()}
        values = {**balls, **{key: to_ball(expr, balls) for key, expr in leaves.items()}}
        names = {key: str(key) for key in values if not isinstance(key, str) or key not in own}
        derivatives: list[dict[str, mpf] | None] = []
        for rate, multiplicity in zip(critical.rates, critical.multiplicities, strict=True):
            if multiplicity > 1:
                derivatives.append(None)
                continue
            moves = _moves(numeric, terms, values, arb(rate))
            for key, expr in leaves.items():
                for s in expr.free_symbols:
                    moves[s] += moves[key] * to_ball(expr.diff(s), balls)
            noise = arb(rate) * arb(10) ** -(digits + GUARD_DIGITS - 5)
            derivatives.append(
                {
                    name: mpf(0)
                    if abs(moves[key].mid()) * (abs(values[key]) + int(values[key] == 0)) < noise
                    else to_mpf(moves[key])
                    for key, name in names.items()
                }
            )
    return Sensitivities(
        critical, {n: to_mpf(values[k]) for k, n in names.items()}, derivatives, digits
    )


def _arc_name(stem: str, source: int, target: int, size: int) -> str:
    return f"{stem}_{target + 1}{'_' * (size > 9)}{source + 1}"


def _terms(model: Model) -> tuple[list[_Term], dict[str, sympy.Expr]]:
    """The terms of F, and the value of each parameter in them. A population's key is its index."""
    terms, leaves = [], dict[str, sympy.Expr]()
    for i, (_, law, values) in enumerate(model.patches):
        names = [name_in_patch(law, p, i + 1) for p in law.parameters]
        leaves |= dict(zip(names, values, strict=True))
        unknowns: dict[Any, Hashable] = {
            POPULATION: i,
            **dict(zip(law.parameters, names, strict=True)),
        }
        terms.append(
            _Term({i: 1}, law.expr, unknowns | ({SHARE: (SHARE, i)} if law.name == "sis" else {}))
        )
    flow, biased = (
        RATE * _GAMMA * model.flux,
        RATE * _GAMMA * _TARGET * (POPULATION - _THETA * _TARGET),
    )
    for k, (source, target, rate) in enumerate(model.network.arcs):
        gamma, theta = (_arc_name(stem, source, target, model.size) for stem in ("gamma", "theta"))
        leaves[gamma] = rate
        unknowns = {s: s for s in flow.free_symbols} | {POPULATION: source, _GAMMA: gamma}
        if model.theta is None:
            terms.append(_Term({target: 1, source: -1}, flow, unknowns))
        else:
            leaves[theta] = model.theta[k]
            terms.append(_Term({target: 1}, biased, unknowns | {_TARGET: target, _THETA: theta}))
    return terms, leaves


@cache
def _derivative(expr: sympy.Expr, by: sympy.Symbol) -> sympy.Expr:
    return expr.diff(by)


def _partials(term: _Term, values: Mapping[Any, arb]) -> Iterator[tuple[Hashable, arb]]:
    here = {s: values[key] for s, key in term.unknowns.items()}
    return ((key, to_ball(_derivative(term.expr, s), here)) for s, key in term.unknowns.items())


def _moves(model: Model, terms: list[_Term], values: dict[Any, arb], rate: arb) -> dict[Any, arb]:
    """dε/dp for each unknown p of the terms."""
    bits, size = flint.ctx.prec, model.size
    epidemic = is_sis(model)
    shares = [to_ball(share) for share in model.shares] if epidemic else []
    values = values | {(SHARE, i): share for i, share in enumerate(shares)} | {RATE: rate}
    x = dict(enumerate(populations(model, to_rational(midpoint(rate)), bits)))
    state = values | x
    partials = [(term.rows, key, value) for term in terms for key, value in _partials(term, state)]
    transposed: Entries = defaultdict(arb)
    for rows, key, value in partials:
        for row, sign in rows.items() if isinstance(key, int) else ():
            transposed[key, row] += sign * value  # type: ignore[index]
    adjoint = _solve(transposed, [arb(-1)] * size)
    gains: dict[Any, arb] = defaultdict(arb)
    for rows, key, value in partials:
        gains[key] += value * sum(sign * adjoint[row] for row, sign in rows.items())
    # T(0) moves too. Just beside K, since a signed power has no slope at K itself.
    isolated = populations(model, 0, bits)
    state = values | {i: k * (1 + arb(2) ** (-bits // 2)) for i, k in enumerate(isolated)}
    for i, term in enumerate(terms[:size]):
        slopes = dict(_partials(term, state)) if isolated[i] > 0 else {}
        for key, value in slopes.items():
            gains[key] += value / slopes[i]
    if epidemic:
        _through_shares(model, shares, gains)
    moves = defaultdict(arb, {key: -gain / gains[RATE] for key, gain in gains.items()})
    if not all(move.is_finite() for key, move in moves.items() if not isinstance(key, int)):
        raise UndecidedError(f"the laws have no finite slopes at the rate {short(to_mpf(rate))}")
    return moves


def _through_shares(model: Model, shares: list[arb], gains: dict[Any, arb]) -> None:
    """The rates also set the sizes of SIS patches: c·dδ = −v·dΓ·δ, where Γᵀv = c − c·δ."""
    by_share = [gains[SHARE, i] for i in range(model.size)]
    mean = sum(c * share for c, share in zip(by_share, shares, strict=True))
    transposed = {(j, i): to_ball(g) for (i, j), g in model.network.matrix().todok().items() if j}
    v = _solve(transposed | {(0, 0): arb(1)}, [arb(0), *(c - mean for c in by_share[1:])])
    for source, target, _ in model.network.arcs:
        gains[_arc_name("gamma", source, target, model.size)] -= (v[target] - v[source]) * shares[
            source
        ]


def _solve(entries: Entries, sides: list[arb]) -> list[arb]:
    """Midpoints only. A large system is factored in doubles, and refined."""
    size = len(sides)
    if size <= LARGEST_DENSE:
        matrix = flint.arb_mat([[entries.get((i, j), 0) for j in range(size)] for i in range(size)])
        solved = matrix.solve(flint.arb_mat(size, 1, sides), algorithm="approx")
        return [entry.mid() for entry in solved.entries()]
    where = tuple(zip(*entries, strict=True))
    factors = splu(sparse.csc_array(([float(value) for value in entries.values()], where)))
    solution, first = [arb(0)] * size, None
    for _ in range(flint.ctx.prec // 8):
        residual = list(sides)
        for (i, j), value in entries.items():
            residual[i] -= value * solution[j]
        scale = max(abs(entry.mid()) for entry in residual)
        first = scale if first is None else first
        if scale <= first * arb(2) ** (-flint.ctx.prec // 2):
            return solution
        step = factors.solve(np.array([float(entry / scale) for entry in residual]))
        solution = [
            (old + scale * change).mid()
            for old, change in zip(solution, step.tolist(), strict=True)
        ]
    raise UndecidedError("the equations are too ill-conditioned for sensitivities at this size")
