"""The sign of T′ on a confirmed box, under linear flux.

Where it is not shown, a function gives 0 or raises ArithmeticError.

T′ = Σ ℓ_i·(Γx)_i, where ℓ > 0 solves (c_i + ε·loss_i)·ℓ_i = 1 + ε·Σ_k γ_ki·ℓ_k and c = −f′.
A larger c makes ℓ smaller, so bounds on c give bounds on ℓ.
"""

from collections.abc import Iterator

import sympy
from flint import arb, fmpq

from symbolic_patch.arithmetic.backends import Array, objects
from symbolic_patch.arithmetic.constants import ball_sign, to_ball
from symbolic_patch.model.hypotheses import Group
from symbolic_patch.prove.contraction import require
from symbolic_patch.prove.onset import LocalForm, hull, local_forms
from symbolic_patch.solve.linear import factor
from symbolic_patch.syntax.symbols import POPULATION, spow
from symbolic_patch.system.charts import Linear
from symbolic_patch.system.system import System


def _damping(system: System, x: Array) -> Array:
    """c on balls x, also where a signed power of exponent above 1 passes through 0."""
    problem = system.problem
    require(problem.flux == POPULATION and problem.is_sublinear and not problem.is_biased)

    def slope(group: Group) -> sympy.Expr:
        derivative = group.growth.diff(POPULATION)
        powers = (part for part in derivative.atoms(spow) if part.args[1] != 0)
        return derivative.xreplace(
            {p: p.args[0] * abs(p.args[0]) ** (p.args[1] - 1) for p in powers}
        )

    return -system.values(slope, x)


def _adjoint_bound(system: System, diagonal: Array, side: int) -> Array:
    """A bound from above (`side` 1) or below (−1) on the m with (diag(diagonal) − Γᵀ)·m = 1."""
    linear, ones = (
        Linear(system.matrix.transposed, -diagonal),
        system.numbers.zeros(system.size) + 1,
    )
    bound = system.numbers.mid(factor(linear, ones, exactly=True).solve(-ones * (1 + side / 4096)))
    require((bound > 0) & (side * (linear.apply(bound).terms[0] + 1) < 0))
    return bound


def trend(system: System, lower: Array, upper: Array, rates: tuple[fmpq, fmpq]) -> int:
    """On a range of positive rates."""
    x = objects(map(arb.union, lower, upper))
    require(x > 0)
    scaled = _damping(system, x) / arb(rates[0]).union(arb(rates[1]))
    most = _adjoint_bound(system, objects(map(arb.lower, scaled)), 1)
    least = _adjoint_bound(system, objects(map(arb.upper, scaled)), -1)
    return ball_sign((objects(map(arb.union, least, most)) * system.migration(x)).sum())


def initial_trend(system: System, lower: Array, upper: Array, rate: fmpq) -> int:
    """On (0, rate], where c_i is ε^(1 − a_i) times a positive ball.

    An empty patch may have c = 0 and no upper bound on ℓ, but its (Γx)_i = −f_i/ε is at least 0.
    """
    x, end, matrix = hull(system, lower, upper), arb(rate), system.matrix.transposed
    c, moved, exponents = _damping(system, x), system.migration(x), [sympy.S.One] * system.size
    is_flat = system.problem.is_empty & ~(c > 0)
    for i, form, elasticity in _signed_powers(system, x):
        # c = elasticity·|f|/|x − K|, where |f| = ε·|Γx| = |factor|·|x − K|^order.
        exponents[i], size = 1 / form.order, abs(moved[i])
        c[i] = elasticity * size * (-form.factor / size) ** to_ball(exponents[i])
    require((c > 0) | is_flat)
    least = objects(value.lower() if value > 0 else arb(0) for value in c)
    powers = objects(end ** to_ball(exponent) for exponent in exponents)
    # A bound on ε·ℓ that serves for every ε up to the rate.
    bound, loss = _adjoint_bound(system, least / powers, 1), -matrix.diagonal
    smallest = 1 / (objects(map(arb.upper, c)) + powers * loss)
    largest = (1 + matrix.dot(bound) + loss * bound) / least
    first, slope = min(exponents), arb(0)
    for i, exponent in enumerate(exponents):
        weight = 1 if exponent == first else (powers[i] / end ** to_ball(first)).union(0)
        if is_flat[i]:
            slope += weight * smallest[i] * moved[i].lower().max(0)
        else:
            slope += weight * smallest[i].union(largest[i]) * moved[i]
    return 1 if slope > 0 else -1 if slope < 0 and not is_flat.any() else 0


def _signed_powers(system: System, x: Array) -> Iterator[tuple[int, LocalForm, arb]]:
    """The sources whose law vanishes to an order other than 1, each with (x − K)·f′/f on x."""
    forms = local_forms(system, x)
    for group in system.problem.groups:
        for row, i in enumerate(group.members):
            if group.start != 0 and forms[i].order != 1:
                at, elasticity = {POPULATION: x[i]}, arb(0)
                for part in sympy.Mul.make_args(group.numeric(group.growth, row)):
                    base, power = part.args if part.is_Pow or part.func is spow else (part, 1)
                    require(not sympy.S(power).has(POPULATION))
                    value, slope = to_ball(base, at), to_ball(base.diff(POPULATION), at)
                    # The one base that vanishes at K is (x − K) times a value of its slope.
                    ratio = (x[i] - system.start[i]) / value if ball_sign(value) else 1 / slope
                    elasticity += to_ball(sympy.S(power)) * slope * ratio
                yield i, forms[i], elasticity
