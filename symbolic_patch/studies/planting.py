"""Networks built to cross T(0) at chosen points.

A crossing is a point x of the surface Σx = T(0), Σf(x) = 0 at which Γ·g(x) + f(x)/ε = 0. That is
linear in the rates and in 1/ε. On three patches, five points fix six rates up to a factor, so
points are drawn until the solution is positive. The other patches join on much slower links.
"""

import numpy as np

from symbolic_patch.studies.family import Array, Family

CORE_PATCHES = 3
DRAWS = 12_000
SURFACE_POINTS = 2000


def planted(
    family: Family, values: Array, isolated: Array, crossings: int, rng: np.random.Generator
) -> Array | None:
    """The logarithms of the arcs' rates, or None if no draw was positive."""
    order = _connected_order(family, rng)
    core, rank = order[:CORE_PATCHES], np.argsort(order)
    outer = np.maximum(rank[family.sources], rank[family.targets])
    inner = np.flatnonzero(outer < CORE_PATCHES)
    points = _surface(family, values, isolated, core, rng)
    count = min(crossings, len(inner) - 1)
    if len(points) < 10 or count < 1 or len(core) < CORE_PATCHES:
        return None
    growth, flux, _, _ = family.terms(points, values)
    drawn = rng.integers(len(points), size=(DRAWS, count))
    size = len(inner) + count
    balance = np.zeros((DRAWS, count, CORE_PATCHES, size))
    for column, (source, target) in enumerate(
        zip(family.sources[inner], family.targets[inner], strict=True)
    ):
        balance[:, :, rank[target], column] = flux[drawn, source]
        balance[:, :, rank[source], column] = -flux[drawn, source]
    for k in range(count):
        balance[:, k, :, len(inner) + k] = growth[drawn[:, k]][:, core]
    # One patch's equation follows from the others'. The rates left free are drawn too.
    free = rng.permutation(len(inner))[: len(inner) - count]
    fixed = np.broadcast_to(np.eye(size)[free], (DRAWS, len(free), size))
    system = np.concatenate([balance[:, :, :-1].reshape(DRAWS, -1, size), fixed], axis=1)
    sides = np.hstack([np.zeros((DRAWS, 2 * count)), rng.lognormal(0, 2, (DRAWS, len(free)))])
    distinct = np.diff(np.sort(drawn), axis=1).all(axis=1)
    try:
        solutions = np.linalg.solve(system[distinct], sides[distinct, :, None])[..., 0]
    except np.linalg.LinAlgError:
        return None
    solutions = np.log(solutions[(solutions > 0).all(axis=1)])
    if not len(solutions):
        return None
    spacing = np.diff(np.sort(solutions[:, len(inner) :]), axis=1).min(axis=1, initial=np.inf)
    chosen = solutions[spacing.argmax(), : len(inner)]
    logs = rng.normal(0, 2, len(outer)) - rng.uniform(8, 22) * (1 + (outer - CORE_PATCHES) / 2)
    logs[inner] = chosen - chosen.max()
    return logs - logs.min() / 2


def _connected_order(family: Family, rng: np.random.Generator) -> Array:
    """The patches in a random order in which each has an arc to or from an earlier one."""
    order = [rng.integers(family.size)]
    while len(order) < family.size:
        leaves, arrives = np.isin(family.sources, order), np.isin(family.targets, order)
        ends = np.where(leaves, family.targets, family.sources)
        order.append(rng.choice(ends[leaves != arrives]))
    return np.array(order)


def _surface(
    family: Family, values: Array, isolated: Array, core: Array, rng: np.random.Generator
) -> Array:
    """Points of the surface that differ from x(0) in the core alone, by bisection."""
    x = np.tile(isolated, (2 * SURFACE_POINTS, 1))
    spread = rng.uniform(0.1, 2, (len(x), 1))
    shares = (isolated[core] + 0.01 * isolated.max()) * rng.lognormal(
        0, spread, (len(x), len(core))
    )
    x[:, core] = shares * (isolated[core].sum() / shares.sum(axis=1, keepdims=True))

    def grows(x: Array) -> Array:
        return family.terms(x, values)[0].sum(axis=1, keepdims=True) > 0

    inside, outside = x[grows(x)[:, 0]], x[~grows(x)[:, 0]]
    if not (len(inside) and len(outside)):
        return x[:0]
    inside, outside = (rng.choice(side, SURFACE_POINTS) for side in (inside, outside))
    for _ in range(40):
        middle = (inside + outside) / 2
        within = grows(middle)
        inside, outside = np.where(within, middle, inside), np.where(within, outside, middle)
    return inside
