import random

import flint
import pytest
import sympy
from sympy import Abs, Eq, Max, Min, Piecewise, Rational, exp, log, sqrt

from symbolic_patch.ledger.check.identity import is_identity, is_implied
from symbolic_patch.ledger.check.points import admissible_points
from symbolic_patch.ledger.check.values import differ_at, enclose, holds_at
from symbolic_patch.syntax.symbols import spow

a, b, c, d, mu = sympy.symbols("a b c d mu", positive=True)
z = sympy.Symbol("z", real=True)
third, tiny = Rational(1, 3), Rational(1, 10**40)
square = sqrt(a**2 - 2 * a * b + b**2)
mean = exp((c * log(a) + d * log(b)) / (c + d))

TRUE = [
    (Max(0, a * sqrt(c) - b * sqrt(d)), a * sqrt(c) - b * sqrt(d), [d / c <= a**2 / b**2]),
    (Abs(sqrt(a**2 + b) - a), sqrt(a**2 + b) - a, []),
    (1 / a - 1 / b, (b - a) / (a * b), []),
    (2 * c / (b + sqrt(b**2 + 4 * a * c)), (sqrt(b**2 + 4 * a * c) - b) / (2 * a), []),
    (sqrt(a**3 / b + a**2), a * sqrt(a * b + b**2) / b, []),
    (sqrt(8 * a + 8 * b), 2 * sqrt(2) * sqrt(a + b), []),
    (square, Abs(a - b), []),
    (square, a - b, [a >= b]),
    (square, a - b, [a > c, c > b]),
    (Max(a - b, 0), (a - b + Abs(a - b)) / 2, []),
    (Min(a, b) + Max(a, b), a + b, []),
    (Piecewise((a, a * d < b * c), (0, True)), a, [a / b < c / d]),
    (Piecewise((a - b, a > b), (0, True)), Piecewise((a - b, a >= b), (0, True)), []),
    (a * c, b * d, [Eq(a / b, d / c)]),
    (a**2 + b**2, sympy.S.One, [Eq(a**2 + b**2, 1)]),
    ((sqrt(a) - a**third) * (sqrt(a) + a**third), a - a ** (2 * third), []),
    ((a ** (mu + 1) / b**mu + c) ** (1 / mu), (a * a**mu + c * b**mu) ** (1 / mu) / b, []),
    (mean, a ** (c / (c + d)) * b ** (d / (c + d)), []),
    (mean, a * (b / a) ** (d / (c + d)), []),
    (log(a**2 + a * b), log(a) + log(a + b), []),
    (spow(a - b, mu), -((b - a) ** mu), [a < b]),
    (sqrt((a - b) * (c - d)), sqrt(a - b) * sqrt(c - d), [a > b]),
]
FALSE = [
    (Max(0, a * sqrt(c) - b * sqrt(d)), a * sqrt(c) - b * sqrt(d), [d / c <= a / b]),
    (Abs(sqrt(a**2 + b) - 2 * a), sqrt(a**2 + b) - 2 * a, []),
    (a, a + tiny, []),
    (a, a ** (1 + tiny), []),
    (square, a - b, []),
    (square, a - b, [a > c]),
    (sqrt(z**2 + 2 * z + 1), z + 1, []),
    (Max(a - b, 0), a - b, []),
    (Max(a, 10**12), 10**12, []),
    (Piecewise((1, Eq(a, 7 * b)), (0, True)), 0, []),
    (Piecewise((1, a >= b), (0, True)), Piecewise((1, a > b), (0, True)), []),
    (sqrt((a - b) * (c - d)), sqrt(a - b) * sqrt(c - d), []),
    (sqrt(1 / (a - b)), 1 / sqrt(a - b), []),
    (log((a - b) ** 2), 2 * log(a - b), []),
    (((a - b) ** 3) ** third, a - b, []),
    (a, b, [Eq((a - b) * (c - d), 0)]),
    (mean, a ** (d / (c + d)) * b ** (c / (c + d)), []),
]


@pytest.mark.parametrize(("left", "right", "conditions"), TRUE)
def test_identities_are_proved_and_agree_at_points(left, right, conditions):
    assert is_identity(left, right, conditions)
    for point in admissible_points([a, b, c, d, mu], conditions, count=8):
        assert differ_at(left, right, point) is False


@pytest.mark.parametrize(("left", "right", "conditions"), FALSE)
def test_near_identities_are_not_proved_and_have_a_counterexample(left, right, conditions):
    left, right = sympy.S(left), sympy.S(right)
    assert not is_identity(left, right, conditions)
    points = admissible_points([a, b, c, d, z], conditions, formulas=[left, right])
    assert any(differ_at(left, right, point) for point in points)


def test_what_is_proved_holds_in_floating_point():
    rng = random.Random(1)
    atoms = [a - b, b - a, a - c, a * b - c, a + b, a - 1, sqrt(a) - b, sqrt(a + c) - sqrt(c)]
    forms = [
        Abs,
        lambda e: e,
        lambda e: -e,
        lambda e: sqrt(sympy.expand(e**2)),
        lambda e: Max(e, 0),
    ]
    proved = 0
    for _ in range(80):
        first, second = rng.choices(atoms, k=2)
        left, right = rng.choice(forms)(first * second), rng.choice(forms)(first)
        right *= rng.choice(forms)(second)
        conditions = [atom > 0 for atom in rng.sample(atoms, 2)]
        if is_identity(left, right, conditions):
            proved += 1
            gap, admitted = (
                sympy.lambdify([a, b, c], e, "math") for e in (left - right, sympy.And(*conditions))
            )
            for _ in range(60):
                point = [10 ** rng.uniform(-1, 1) for _ in range(3)]
                assert not admitted(*point) or abs(gap(*point)) < 1e-4
    assert 10 < proved < 70


def test_implications():
    assert is_implied(a > c, [a > b, b > c])
    assert is_implied(a**2 + b**2 >= 2 * a * b)
    assert not is_implied(a**2 + b**2 > 2 * a * b)
    assert not is_implied(a > c, [a > b, c > b])


@pytest.mark.parametrize(
    "conditions",
    [
        [a > 1000, a < 1000 + tiny],
        [Eq(a, b), Eq(b, c), Eq(a * d, 7)],
        [a**2 > 2, a**2 < 2 + Rational(1, 10**9)],
        [a > 10**6 * b, b > 10**6 * c, sqrt(d + a) > 3],
    ],
)
def test_thin_regions_are_found(conditions):
    points = list(admissible_points([a, b, c, d], conditions, count=10))
    assert len(points) == 10
    assert all(condition.subs(point) for point in points for condition in conditions)


def test_an_empty_region_has_no_point():
    assert not list(admissible_points([a, b], [a > b, b > a]))


def test_undefined_values_decide_nothing_and_precision_is_kept():
    before, point = flint.ctx.prec, {a: sympy.S(1), b: sympy.S(1)}
    assert not enclose(1 / (a - b), point).is_finite()
    assert differ_at(1 / (a - b), a, point) is None
    assert holds_at(1 / (a - b) > 0, point) is None
    assert flint.ctx.prec == before
