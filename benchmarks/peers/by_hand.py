"""Lambdify the equations, then run `mpmath.findroot` at 50 digits along a scan."""

from itertools import pairwise

import mpmath
import sympy
from peers.logistic import SCAN, Logistic


def critical_rates(model: Logistic) -> list[float]:
    x, rate = list(sympy.symbols(f"x:{len(model.r)}")), sympy.Symbol("rate")
    equations = model.equations(x, rate)
    field = sympy.lambdify([*x, rate], equations, "mpmath")
    with mpmath.workdps(50):
        level, point = mpmath.mpf(sum(model.K)), [mpmath.mpf(K) for K in model.K]
        path = []
        for value in map(mpmath.mpf, SCAN):
            point = list(mpmath.findroot(lambda *y, at=value: field(*y, at), point))
            path.append((point, value, sum(point) - level))
        roots = []
        for (point, value, excess), (_, following, next_excess) in pairwise(path):
            if excess * next_excess < 0:
                start = [*point, (value + following) / 2]
                both = mpmath.findroot(
                    lambda *y: [*field(*y), sum(y[:-1]) - level], start, maxsteps=50, verify=False
                )
                roots.append(float(both[len(x)]))
        return roots
