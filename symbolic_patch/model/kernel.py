"""The exact kernel vector δ of Γ: by cofactors, and scaled to sum to 1."""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from math import comb
from typing import Any

import sympy
from flint import fmpq, fmpq_mat, fmpq_mpoly_ctx

from symbolic_patch.arithmetic.constants import to_fmpq, to_rational
from symbolic_patch.errors import UndecidedError
from symbolic_patch.model.network import Network

# Past these sizes, cofactors in symbols are not written out. The complete graph of 6 patches has
# 7,776 terms in all, and that of 7 has 117,649.
MAX_TERMS = 10_000
MAX_SYMBOLIC_PATCHES = 100
_MOST_FOR_MINORS = 10

Rows = dict[int, dict[int, Any]]


def shares(network: Network) -> tuple[sympy.Expr, ...]:
    """δ scaled to sum to 1. Raises UndecidedError if it is too large to write out."""
    rational = all(arc.rate.is_Rational for arc in network.arcs)
    rates = [to_fmpq(arc.rate) if rational else arc.rate for arc in network.arcs]
    kernel = _evident_kernel(network, rates, fmpq(1) if rational else sympy.S.One)
    if rational:
        kernel = kernel or _eliminate(network, rates)[0]
        total = sum(kernel)
        return tuple(to_rational(entry / total) for entry in kernel)
    entries = kernel or cofactors(network, common_factor=False)
    if entries is None:
        raise UndecidedError(
            "δ is too large to write out exactly for these rates; give them as rational numbers"
        )
    whole = sympy.Add(*entries)
    return tuple(entry / whole for entry in entries)


def cofactors(network: Network, *, common_factor: bool = True) -> tuple[sympy.Expr, ...] | None:
    """(−1)^(n−1) times the diagonal cofactors of Γ, or None if they are too large to write out.

    Entry k is also the sum, over the spanning trees that flow to k, of the product of the rates.
    Without `common_factor`, a symbol that multiplies every rate is left out.
    """
    parts = [arc.rate.as_coeff_Mul() for arc in network.arcs]
    numbers = [to_fmpq(number) for number, _ in parts]
    # Whatever is not a rational number, be it g, 1 − g or √2, counts as one unknown.
    unknowns = {rest for _, rest in parts}
    if len(unknowns) <= 1:
        kernel, scale = _eliminate(network, numbers, scaled=True)
        factor = unknowns.pop() ** (network.size - 1) if unknowns and common_factor else 1
        return tuple(to_rational(scale * entry) * factor for entry in kernel)
    if network.size > MAX_SYMBOLIC_PATCHES or _terms(network, len(unknowns)) > MAX_TERMS:
        return None
    generators = sorted(unknowns, key=sympy.default_sort_key)
    ring = fmpq_mpoly_ctx.get(("g", len(generators)))
    variable = dict(zip(generators, ring.gens(), strict=True))
    rates = [number * variable[rest] for number, (_, rest) in zip(numbers, parts, strict=True)]
    zero = ring.constant(0)
    rows: Rows = {patch: {patch: zero} for patch in range(network.size)}  # of −Γ
    for (source, target, _), rate in zip(network.arcs, rates, strict=True):
        rows[target][source] = -rate
        rows[source][source] = rows[source][source] + rate
    solve = _by_minors if network.size <= _MOST_FOR_MINORS else _bareiss
    return tuple(expression(entry, generators) for entry in solve(rows, ring))


def expression(polynomial: Any, generators: Sequence[sympy.Expr]) -> sympy.Expr:
    """A FLINT polynomial as a sympy expression in `generators`."""
    terms = [
        (number, [(i, int(power)) for i, power in enumerate(powers) if power])
        for powers, number in polynomial.terms()
    ]
    plain = all(type(generator) is sympy.Symbol for generator in generators)
    if plain and all(c == 1 and len(m) > 1 and all(p == 1 for _, p in m) for c, m in terms):
        # Sums over spanning trees: putting the factors in sympy's own order here is ten times
        # quicker than having it compare them.
        ordered = sympy.Mul(*generators).args
        rank = [ordered.index(generator) for generator in generators]
        keys = sorted((len(m), sorted(rank[i] for i, _ in m)) for _, m in terms)
        products = [sympy.Mul._from_args([ordered[i] for i in key], True) for _, key in keys]
        return sympy.Add._from_args(products, True)
    return sympy.Add(
        *(sympy.Mul(to_rational(c), *(generators[i] ** p for i, p in m)) for c, m in terms)
    )


def _terms(network: Network, unknowns: int) -> int:
    """A bound on the number of terms in all cofactors together."""
    monomials = network.size * comb(network.size + unknowns - 2, unknowns - 1)
    kernel, scale = _eliminate(network, [fmpq(1)] * len(network.arcs), scaled=True)
    return min(monomials, int((scale * sum(kernel)).p))


def _evident_kernel(network: Network, rates: list[Any], one: Any) -> list[Any] | None:
    """δ in one pass, if each pair of patches is in balance: symmetric networks, trees, …"""
    outflow: list[dict[int, Any]] = [{} for _ in range(network.size)]
    for (source, target, _), rate in zip(network.arcs, rates, strict=True):
        outflow[source][target] = rate
    kernel, reached = {0: one}, [0]
    for source in reached:
        for target, rate in outflow[source].items():
            back = outflow[target].get(source)
            if back is None:
                return None
            entry = kernel[source] if back == rate else kernel[source] * rate / back
            if target not in kernel:
                kernel[target] = entry
                reached.append(target)
            elif kernel[target] != entry:
                return None
    return [kernel[patch] for patch in range(network.size)]


def _eliminate(
    network: Network, rates: list[fmpq], *, scaled: bool = False
) -> tuple[list[fmpq], fmpq]:
    """δ, and with `scaled` the factor that turns it into the cofactors.

    Removes the least connected patch and reroutes what passed through it, while that keeps the
    network sparse (Grassmann, Taksar and Heyman 1985). FLINT solves the dense core that is left.
    """
    outflow: dict[int, dict[int, fmpq]] = {patch: {} for patch in range(network.size)}
    inflow: dict[int, dict[int, fmpq]] = {patch: {} for patch in range(network.size)}
    for (source, target, _), rate in zip(network.arcs, rates, strict=True):
        outflow[source][target] = inflow[target][source] = rate

    def fill(patch: int) -> int:
        return len(inflow[patch]) * len(outflow[patch])

    queue = [(fill(patch), patch) for patch in outflow]
    heapify(queue)
    removed, scale = [], fmpq(1)
    while len(outflow) > 1:
        cost, patch = heappop(queue)
        if patch not in outflow or cost != fill(patch):
            continue
        if cost > 2 * len(outflow):
            break
        leaving, arriving = outflow.pop(patch), inflow.pop(patch)
        pivot = sum(leaving.values(), fmpq())
        scale = scale * pivot if scaled else scale
        weights = {source: rate / pivot for source, rate in arriving.items()}
        removed.append((patch, weights))
        for target in leaving:
            del inflow[target][patch]
        for source, weight in weights.items():
            del outflow[source][patch]
            for target in leaving.keys() - {source}:
                rate = outflow[source].get(target, 0) + weight * leaving[target]
                outflow[source][target] = inflow[target][source] = rate
        for neighbour in leaving.keys() | arriving.keys():
            heappush(queue, (fill(neighbour), neighbour))

    root, *core = outflow
    kernel = {root: fmpq(1)}
    if core:
        minor = fmpq_mat(
            [[sum(outflow[j].values()) if i == j else -outflow[j].get(i, 0) for j in core]
             for i in core]
        )  # fmt: skip
        solution = minor.solve(fmpq_mat([[outflow[root].get(i, 0)] for i in core]))
        kernel |= zip(core, solution.entries(), strict=True)
        scale = scale * minor.det() if scaled else scale
    for patch, weights in reversed(removed):
        kernel[patch] = sum((weight * kernel[j] for j, weight in weights.items()), fmpq())
    return [kernel[patch] for patch in range(network.size)], scale


def _by_minors(rows: Rows, ring: Any) -> list[Any]:
    """The minors of the first k rows, for each set of k columns, from those of k − 1 rows.

    There are up to 2^n of them, but each product has one short factor. The columns of Γ sum to 0,
    so the cofactors of the last row are the diagonal ones.
    """
    size, minors = len(rows), {0: ring.constant(1)}
    for row in range(size - 1):
        larger: dict[int, Any] = {}
        for columns, minor in minors.items():
            for column, entry in rows[row].items():
                if not columns >> column & 1:
                    term = minor * entry * (-1) ** (columns >> column).bit_count()
                    larger[columns | 1 << column] = larger.get(columns | 1 << column, 0) + term
        minors = larger
    return [minors[2**size - 1 - 2**k] * (-1) ** (size - 1 - k) for k in range(size)]


def _bareiss(rows: Rows, ring: Any) -> list[Any]:
    """All cofactors by one fraction-free elimination, whose pivots are never zero."""
    size, zero = len(rows), ring.constant(0)
    removed, previous = [], ring.constant(1)
    while len(rows) > 1:
        patch = min(rows, key=lambda i: len(rows[i]))
        top = rows.pop(patch)
        pivot = top.pop(patch)
        for i, row in rows.items():
            lead = row.pop(patch, zero)
            columns = row.keys() | (top.keys() if lead != 0 else set())
            rows[i] = {
                j: (pivot * row.get(j, zero) - lead * top.get(j, zero)) / previous for j in columns
            }
        removed.append((patch, pivot, top))
        previous = pivot
    kernel = {next(iter(rows)): previous}
    for patch, pivot, top in reversed(removed):
        kernel[patch] = -sum((entry * kernel[j] for j, entry in top.items()), zero) / pivot
    return [kernel[patch] for patch in range(size)]
