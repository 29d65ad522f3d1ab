"""Independent truth for the tests. It shares no code with the engine's solver or prover.

Only a model's raw expressions are read: `growth`, `flux`, `theta` and the arcs.
"""

import random

import mpmath
import numpy as np
import sympy

from symbolic_patch import Model

X = sympy.Symbol("x", positive=True)


def _function(expr, library):
    signed = {"spow": lambda base, power: (1 if base > 0 else -1) * abs(base) ** power}
    return sympy.lambdify(X, expr, [signed, library])


def field(model, rate, library="mpmath"):
    """The right-hand side of the raw equations."""
    number = float if library == "math" else lambda value: mpmath.mpf(sympy.N(value, mpmath.mp.dps))
    growth = [_function(law, library) for law in model.growth]
    flux = _function(model.flux, library)
    arcs = [(arc.source, arc.target, number(arc.rate) * rate) for arc in model.network.arcs]
    theta = model.theta and [number(value) for value in model.theta]

    def change(*x):
        result = [law(value) for law, value in zip(growth, x, strict=True)]
        for k, (source, target, speed) in enumerate(arcs):
            if theta:
                result[target] += speed * x[target] * (x[source] - theta[k] * x[target])
            else:
                result[source] -= speed * flux(x[source])
                result[target] += speed * flux(x[source])
        return result

    return change


def settled(model, rate):
    """Where the dynamics end, in doubles: implicit Euler steps from above, ever longer."""
    change = field(model, float(rate), "math")
    x, step = np.full(model.size, 60.0), 1e-3 / (1 + float(rate))
    for _ in range(600):
        now = np.array(change(*x))
        jacobian = np.array([change(*(x + shift)) - now for shift in np.diag(x * 1e-7)]).T / x * 1e7
        following = x + np.linalg.solve(np.eye(model.size) / step - jacobian, now)
        if not (following > x / 1000).all() or not (following < 4 * x + 1e-3).all():
            step /= 3
            continue
        if step > 1e6 and (abs(following - x) < 1e-9 * x + 1e-15).all():
            break
        x, step = np.maximum(following, 1e-100), min(2 * step, 1e7)
    return x


def equilibrium(model, rate, digits=60):
    """The attracting equilibrium: the end of a long run, polished by Newton's method."""
    with mpmath.workdps(digits + 20):
        rate = mpmath.mpmathify(rate)
        start = settled(model, rate)
        alive = np.flatnonzero(start > 1e-13)
        change = field(model, rate)

        def whole(values):
            x = [mpmath.mpf(0)] * model.size
            for i, value in zip(alive, values, strict=True):
                x[i] = value
            return x

        def residual(*values):
            return (
                [change(*whole(values))[i] for i in alive]
                if len(alive) < model.size
                else change(*values)
            )

        if not len(alive):
            return whole([])
        guess = [mpmath.mpf(start[i]) for i in alive]
        return whole(list(mpmath.findroot(residual, guess, tol=mpmath.mpf(10) ** (-2 * digits))))


def total(model, rate, digits=60):
    with mpmath.workdps(digits + 20):
        return mpmath.fsum(equilibrium(model, rate, digits))


def agree(value, truth, digits):
    with mpmath.workdps(digits + 20):
        truth = mpmath.mpf(sympy.N(truth, digits + 20) if isinstance(truth, sympy.Expr) else truth)
        return value == truth or abs(value - truth) <= abs(truth) * mpmath.mpf(10) ** -digits


def logistic_rates_by_elimination(r, K, gamma):
    """The critical rates of two or three logistic patches; None if the total is constant.

    The solutions with total ΣK lie on a conic through K. Lines through K parametrise it, which
    leaves one polynomial in the direction. `gamma[i][j]` is the rate from j to i.
    """
    size, u = len(r), sympy.Symbol("u")
    matrix = sympy.Matrix(gamma)
    matrix -= sympy.diag(*[sum(matrix[:, j]) for j in range(size)])
    if (matrix * sympy.Matrix(K)).is_zero_matrix:
        return None

    def point(direction):
        curvature = sum(sympy.Rational(r[i]) / K[i] * direction[i] ** 2 for i in range(size))
        step = -sum(r[i] * direction[i] for i in range(size)) / curvature
        x = sympy.Matrix([K[i] + step * direction[i] for i in range(size)])
        return x, sympy.Matrix([r[i] * x[i] * (1 - x[i] / K[i]) for i in range(size)]), matrix * x

    directions = [[1, -1]] if size == 2 else [[0, 1, -1]]
    if size == 3:
        _, growth, moved = point([1, u, -1 - u])
        parallel = sympy.numer(sympy.cancel(growth[0] * moved[1] - growth[1] * moved[0]))
        for factor, _ in sympy.Poly(parallel, u).factor_list()[1]:
            for root in factor.real_roots():
                value = root if root.is_Rational else sympy.Rational(root.evalf(70))
                directions.append([1, value, -1 - value])
    rates = []
    for direction in directions:
        x, growth, moved = point(direction)
        if min(x) > 0 and moved.norm(1) > 1e-50:
            rate = -growth.dot(moved) / moved.dot(moved)
            if rate > 1e-50 and (growth + rate * moved).norm(1) < 1e-50 * (1 + rate):
                rates.append(rate)
    return sorted(rates)


def random_logistic(seed):
    """(r, K, gamma) for two or three patches; small whole numbers make ties common."""
    draw = random.Random(seed)
    size, top = draw.choice([2, 3, 3, 3]), draw.choice([3, 9, 60])
    r, K = ([draw.randint(1, top) for _ in range(size)] for _ in range(2))
    gamma = [[draw.choice([0, draw.randint(1, top)]) for _ in range(size)] for _ in range(size)]
    for j in range(size):
        gamma[j][j], gamma[(j + 1) % size][j] = 0, draw.randint(1, top)
    return r, K, gamma


def logistic(r, K, gamma, **options):
    return Model("logistic", gamma, rows="to", parameters={"r": r, "K": K}, **options)
