"""Searches, in doubles, for rates that make T − T(0) change sign many times.

M crossings need M + 1 witnesses: migration rates at which the sign alternates. The search starts
from a random or a planted network, and asks for one or two witnesses more than it has while it
holds on to the others.
"""

import warnings
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from symbolic_patch.errors import InputError
from symbolic_patch.model.capacity import capacity
from symbolic_patch.model.model import Model
from symbolic_patch.studies.family import Array, Family
from symbolic_patch.studies.planting import planted

# Natural logarithms: the range of each unknown, the least distance between witnesses, and the
# ratio of migration to growth at which doubles give out.
REACH, SPACING, STIFFEST = 16.0, 0.2, 30.0
LEAST_MARGIN = 1e-8
STEPS, RETRIES = 40, 4


class Candidate(NamedTuple):
    """`unknowns` are the logarithms of the arcs' rates, then of the symbols' values."""

    unknowns: Array
    witnesses: Array
    margins: Array

    @property
    def crossings(self) -> int:
        return len(self.witnesses) - 1


class Search:
    def __init__(self, model: Model, seed: int) -> None:
        self.arcs = len(model.network.arcs)
        self.symbols = [
            s for s in model.symbols if model.flux.has(s) or any(f.has(s) for f in model.growth)
        ]
        capacities = [k for f in model.growth if (k := capacity(f)) is not None]
        if len(capacities) < model.size or model.flux.has(*self.symbols):
            raise InputError(
                "design: give values to the symbols of the flux and of laws with a sink"
            )
        self.family = Family(model, self.symbols)
        self._capacities = self.family.compiled(
            [k.evalf() if k.is_number else k for k in capacities]
        )
        self.rng = np.random.default_rng(seed)

    def _isolated(self, values: Array) -> Array:
        return self._capacities(np.ones((1, self.family.size)), values)[0, 0]

    def margins(
        self, unknowns: Array, witnesses: Array, slopes: bool = False
    ) -> tuple[Array, Array]:
        """T − T(0) over the distance from x(0), and its gradient in the unknowns.

        Without that division the search would be drawn to the networks that leave T constant.
        """
        arcs, values = np.split(np.exp(unknowns), [self.arcs])
        isolated = self._isolated(values)
        x, gradient = self.family.solve(arcs, values, np.exp(witnesses), _start(isolated))
        shift = x - isolated
        distance = np.sqrt((shift**2).sum(axis=1, keepdims=True)) + 1e-6 * isolated.max()
        margins = shift.sum(axis=1, keepdims=True) / distance
        if not slopes:
            return margins[:, 0], margins
        weights = (1 - margins * shift / distance) / distance
        by_arc, by_symbol = gradient(weights)
        if len(values):
            moved = [
                self._isolated(values * (1 + 1e-7 * unit)) - isolated
                for unit in np.eye(len(values))
            ]
            by_symbol = by_symbol * values - weights @ np.array(moved).T / 1e-7
        return margins[:, 0], np.hstack([by_arc * arcs, by_symbol])

    def _range(self, unknowns: Array) -> tuple[float, float]:
        """The logarithms of the rates ε between which anything happens that doubles can see."""
        arcs, values = unknowns[: self.arcs], np.exp(unknowns[self.arcs :])
        _, _, growth, flux = self.family.terms(1.1 * _start(self._isolated(values))[None], values)
        speeds = np.log(np.abs(growth / flux) + 1e-30)
        first = speeds.min() - arcs[np.isfinite(arcs)].max()
        return first - 8, min(first + STIFFEST, speeds.max() - arcs[np.isfinite(arcs)].min() + 10)

    def surveyed(self, unknowns: Array, extra: Array | tuple[()] = ()) -> Candidate:
        """The best witness of each stretch of one sign."""
        low, high = self._range(unknowns)
        if not low < high:
            raise ArithmeticError
        grid = np.union1d(np.arange(low, high, SPACING), [w for w in extra if w < high])
        margins = self.margins(unknowns, grid)[0]
        sizes = np.abs(margins)
        clear = np.flatnonzero(sizes > LEAST_MARGIN)
        if not len(clear):
            raise ArithmeticError
        stretches = np.split(clear, 1 + np.flatnonzero(np.diff(np.sign(margins[clear]))))
        tops = [s[sizes[s] > 0.8 * sizes[s].max()] for s in stretches]
        best = [tops[0][-1], *(top[0] for top in tops[1:])]
        return Candidate(unknowns, grid[best], margins[best])

    def pushed(self, unknowns: Array, witnesses: Array, signs: Array, floors: Array) -> Candidate:
        """Raises the least signed margin among the witnesses without a floor (NaN)."""
        count, size, raised = len(witnesses), len(unknowns), np.isnan(floors)
        unit = np.abs(self.margins(unknowns, witnesses)[0]).min() / 10 + LEAST_MARGIN
        targets = np.where(raised, 0, np.arcsinh(floors / unit))
        apart = np.diff(np.eye(size + count + 1)[size:-1], axis=0)

        @lru_cache(maxsize=1)
        def constraints(key: bytes) -> tuple[Array, Array]:
            z = np.frombuffer(key)
            margins, slopes = self.margins(z[:size], z[size:-1], slopes=True)
            if not np.isfinite(slopes).all():
                raise ArithmeticError
            # Only the products of ε and the rates matter. Margins differ by orders of magnitude.
            slopes = np.hstack([slopes, np.diag(slopes[:, : self.arcs].sum(axis=1))])
            slopes *= (signs / np.hypot(unit, margins))[:, None]
            above = np.arcsinh(signs * margins / unit) - targets - raised * z[-1]
            rows = np.hstack([slopes, -1.0 * raised[:, None]])
            return np.concatenate([above, apart @ z - SPACING]), np.vstack([rows, apart])

        start = np.concatenate([unknowns, witnesses, [0]])
        start[-1] = constraints(start.tobytes())[0][:count][raised].min()
        direction = -np.eye(len(start))[-1]
        low = np.concatenate(
            [np.maximum(unknowns - 3, np.minimum(unknowns, -REACH)), witnesses - 3]
        )
        high = np.concatenate(
            [np.minimum(unknowns + 3, np.maximum(unknowns, REACH)), witnesses + 3]
        )
        with warnings.catch_warnings(action="ignore"):
            z = minimize(
                lambda z: (-z[-1], direction),
                start,
                jac=True,
                method="SLSQP",
                bounds=[*zip(low, high, strict=True), (None, None if raised.all() else 2)],
                constraints={
                    "type": "ineq",
                    "fun": lambda z: constraints(z.tobytes())[0],
                    "jac": lambda z: constraints(z.tobytes())[1],
                },
                options={"maxiter": STEPS, "ftol": 1e-4},
            ).x
        return self.surveyed(z[:size], z[size:-1])

    def widened(self, known: Candidate) -> Candidate:
        """The same crossings with wider margins, which survive coarser rounding."""
        floors = np.full(len(known.margins), np.nan)
        found = self.pushed(known.unknowns, known.witnesses, np.sign(known.margins), floors)
        return found if found.crossings >= known.crossings else known

    def grown(self, known: Candidate, most: int) -> Candidate:
        """An attempt at more crossings: one more at an end, or two more inside a stretch."""
        held = [
            (w, np.sign(m), abs(m) / 100)
            for w, m in zip(known.witnesses, known.margins, strict=True)
        ]
        gap = self.rng.uniform(0.7, 4)
        if most - known.crossings >= 2 and self.rng.random() < 0.4:
            k = self.rng.integers(len(held))
            (where, sign, floor), side = held[k], self.rng.choice([-1, 1])
            room = abs(where - held[k + side][0]) / 4 if 0 <= k + side < len(held) else gap
            held += [
                (where + side * room, -sign, np.nan),
                (where + 2 * side * room, sign, floor / 10),
            ]
        elif self.rng.random() < 0.5:
            held.append((held[0][0] - gap, -held[0][1], np.nan))
        else:
            held.append((held[-1][0] + gap, -held[-1][1], np.nan))
        return self.pushed(known.unknowns, *np.array(sorted(held)).T)

    def drawn(self, crossings: int) -> Candidate:
        values = self.rng.normal(0, 1.5, len(self.symbols))
        arcs = None
        if crossings > 1 and self.rng.random() < 0.75:
            numbers = np.exp(values)
            count = (
                crossings if self.rng.random() < 0.7 else int(self.rng.integers(2, crossings + 1))
            )
            arcs = planted(self.family, numbers, self._isolated(numbers), count, self.rng)
        if arcs is None:
            arcs = self.rng.normal(0, self.rng.uniform(1, 5), self.arcs)
        return self.surveyed(np.concatenate([arcs, values]))

    def candidates(self, crossings: int, attempts: int) -> Iterator[tuple[int, Candidate]]:
        """The number of each attempt that did not fail outright, and what it found."""
        best, failures, record = None, 0, 0
        for attempt in range(1, attempts + 1):
            try:
                failures += 1
                if best and record - 1 <= best.crossings < crossings and failures <= RETRIES:
                    found = self.grown(best, crossings)
                else:
                    best, found = None, self.drawn(crossings)
            except ArithmeticError:
                continue
            if best is None or found.crossings > best.crossings:
                best, failures, record = found, 0, max(record, min(found.crossings, crossings))
            yield attempt, found


def _start(isolated: Array) -> Array:
    return np.where(isolated > 0, isolated, isolated.max())
