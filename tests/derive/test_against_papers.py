"""Derived formulas against closed forms that were worked out separately."""

import random

import pytest
import sympy
from derive.models import RICHARDS_2, agree, complete, draw, symbols
from sympy import Rational, exp, log, sqrt

from symbolic_patch.derive import (
    Formula,
    derive,
    derive_any_size,
    phase_plane,
    quantity,
    singular_limit,
    three_patch_graphs,
)
from symbolic_patch.derive.numbers import settled
from symbolic_patch.errors import InputError, UndecidedError

r1, r2, K1, K2, g12, g21, eps = symbols("r1 r2 K1 K2 gamma12 gamma21 epsilon")
a1, a2, S = r1 / K1, r2 / K2, K1 + K2


def assert_equal(formula, expected, positive=()):
    """At seeded points, the conditions hold just where `positive` is, and the values agree."""
    rng, admissible = random.Random(0), 0
    everything = {*formula.symbols, *expected.free_symbols}
    everything |= set().union(*(each.free_symbols for each in positive))
    for _ in range(16):
        point = {s: Rational(rng.randint(1, 30), 7) for s in sorted(everything, key=str)}
        found = formula.subs(point)
        assert found.holds == all(each.subs(point) > 0 for each in positive), point
        if found.holds:
            admissible += 1
            assert agree(found.value(), Formula(expected).subs(point).value()), point
    assert admissible


def test_the_comparison_rejects_a_wrong_formula_and_wrong_conditions():
    threshold = quantity(complete("logistic"), "threshold")
    right = (r2 - r1) / ((g12 / a2 - g21 / a1) * (a1 + a2))
    assert sympy.cancel(threshold.expr - right) == 0
    for formula, conditions in ((2 * right, [right]), (right, [right, r2 - r1])):
        with pytest.raises(AssertionError):
            assert_equal(threshold, formula, conditions)


def test_two_logistic_patches():
    formulas = derive(complete("logistic"))
    D = r1 * K2 + r2 * K1
    m = sqrt(r1 * r2 * (r1 * K1 + r2 * K2) / D)
    M1, M2 = K1 * (1 + m / r1) / 2, K2 * (1 + m / r2) / 2
    threshold = r1 * r2 * K1 * K2 * (r2 - r1) / (D * (r1 * K2 * g12 - r2 * K1 * g21))
    peak = K1 * K2 * (r2**2 - r1**2) / (4 * D * (M2 * g12 - M1 * g21))
    highest = (S + sqrt(D * (r1 * K1 + r2 * K2) / (r1 * r2))) / 2
    assert_equal(formulas["threshold"], threshold, [threshold])
    assert_equal(formulas["peak_rate"], peak, [(r2 - r1) * (M2 * g12 - M1 * g21)])
    assert_equal(formulas["peak_total"], highest, [(r2 - r1) * (M2 * g12 - M1 * g21)])
    assert_equal(formulas["best_total"], highest)
    assert_equal(formulas["best_asymmetry"], M2 / M1)
    assert_equal(formulas["gain_at_infinity"], formulas["total_at_infinity"].expr - S)
    points = phase_plane(complete("logistic")).points
    assert_equal(points["C"][0], S * r2 * K1 / D)
    assert_equal(points["M"][1], M2)


def test_a_logistic_and_a_richards_patch():
    formulas = derive(complete(["logistic", RICHARDS_2]))
    A, B, R = r2 * g21**3 / K2**2, r1 * g12**2 / K1, g12 * r1 + g21 * r2
    sigma = K2**2 * ((r2 * K1 + r1 * K2) ** 2 + 4 * r1 * r2 * K1 * S)
    xi2 = (sqrt(sigma) - K2 * (r2 * K1 + r1 * K2)) / (2 * r2 * K1)
    xi1 = S - xi2
    threshold = r1 * xi1 * (xi1 - K1) / (K1 * (g12 * xi2 - g21 * xi1))
    assert_equal(formulas["threshold"], threshold, [(2 * r2 - r1) * (g12 * xi2 - g21 * xi1)])
    assert_equal(formulas["total_at_infinity"], (g12 + g21) * 2 * R / (B + sqrt(B**2 + 4 * A * R)))
    assert_equal(formulas["slope_at_zero"], (g12 * K2 - g21 * K1) * (1 / r1 - 1 / (2 * r2)))


@pytest.mark.parametrize("p", [1, 2])
def test_a_source_and_a_sink(p):
    formulas = derive(complete(["logistic", "sink"], flux=f"x^{p}"))
    d, B, b = r1 - r2, a2 * S, a1 * r2 + a2 * r1
    W = sqrt((a1 + a2) * (a1 * r2**2 + a2 * r1**2))
    u = a1 * d / (b + W)
    crossing = g21 * B**p - g12 * d**p
    threshold = a1 * d * B / crossing / (a1 + a2 if p == 1 else 1)
    peak = u * (a1 * r2 + a2 * r1 * u) / (g21 - g12 * u**p)
    peak /= a1 + a2 * u**2 if p == 1 else r1 - r2 * u
    assert_equal(formulas["threshold"], threshold, [d, crossing])
    assert_equal(formulas["peak_rate"], peak, [d, g21 - g12 * u**p])
    highest = (a2 * r1 - a1 * r2 + W) / (2 * a1 * a2)
    assert_equal(formulas["peak_total"], highest, [d, g21 - g12 * u**p])
    assert_equal(formulas["best_asymmetry"], u**p, [d])
    assert_equal(formulas["slope_at_zero"], g21 * K1**p * (1 / r2 - 1 / r1))
    if p == 1:
        extinction = r1 * r2 / (g21 * r2 - g12 * r1)
        assert_equal(formulas["extinction_rate"], extinction, [extinction])
    else:
        assert "never dies out" in formulas.omitted["extinction_rate"]


def test_the_branch_is_parametrised_by_the_ratio():
    formulas, u = derive(complete(["logistic", "sink"])), symbols("u")
    conditions = [r1 - r2 * u, g21 - g12 * u]
    total = (1 + u) * (r1 - r2 * u) / (a1 + a2 * u**2)
    rate = u * (a1 * r2 + a2 * r1 * u) / ((a1 + a2 * u**2) * (g21 - g12 * u))
    assert_equal(formulas["branch_total"], total, conditions)
    assert_equal(formulas["branch_rate"], rate, conditions)
    quotient = sympy.factor(formulas["crossing_criterion"].expr / (total - K1))
    assert quotient.is_positive


P = [g12 / (g12 + g21), g21 / (g12 + g21)]
ROWS = list(zip(P, (r1, r2), (K1, K2), strict=True))
MU, THIRD = symbols("mu"), Rational(1, 3)
MEAN = sum(p * r for p, r, _ in ROWS)
LIMITS = {
    "logistic": MEAN / sum(p**2 * r / K for p, r, K in ROWS),
    "richards": (MEAN / sum(p ** (MU + 1) * r / K**MU for p, r, K in ROWS)) ** (1 / MU),
    "gompertz": exp(sum(p * r * log(K / p) for p, r, K in ROWS) / MEAN),
    "bertalanffy": (
        sum(r * p ** (2 * THIRD) for p, r, _ in ROWS) / sum(r * p / K**THIRD for p, r, K in ROWS)
    )
    ** 3,
}


@pytest.mark.parametrize("law", LIMITS)
def test_mixing_limits_are_closed_for_two_patches_and_for_n(law):
    model = complete(law, parameters={"mu": "mu"} if law == "richards" else {})
    formula = quantity(model, "total_at_infinity")
    assert not formula.implicit
    assert_equal(formula, LIMITS[law])

    model = complete(law, 3, parameters={"mu": "3/2"} if law == "richards" else {})
    point = draw(model, random.Random(law))
    few, sums = derive(model.subs(point)), derive_any_size(law)
    values = {name: [point[f"{name}{i}"] for i in "123"] for name in "rK"}
    values["gamma"] = [[point.get(f"gamma{i}{j}", 0) for j in "123"] for i in "123"]
    values |= {"delta": [f.expr for f in few["delta"]], "p": [f.expr for f in few["shares"]]}
    for name, formula in sums.items():
        assert formula.expr.has(sympy.Sum) and not formula.implicit
        found = formula.lambdify()(n=3, mu="3/2", X=2, **values)
        assert agree(found, few[name].subs({"X": 2}).value(), 14), name


def test_sums_over_n_patches_of_a_law_without_a_closed_form():
    total = derive_any_size("r*x*(exp(-x/K) - 1/2)")["total_at_infinity"]
    found = total.lambdify()(n=2, r=[1, 2], K=[3, 4], delta=[1, 2])
    model = complete("r*x*(exp(-x/K) - 1/2)", parameters={"r": [1, 2], "K": [3, 4]})
    truth = quantity(model.subs({"gamma12": 1, "gamma21": 2}), "total_at_infinity")
    assert agree(found, truth.value(), 14)
    with pytest.raises(UndecidedError, match="sources"):
        derive_any_size("harvested")
    with pytest.raises(InputError, match="logistic"):
        derive_any_size("logistc")


def test_the_best_network_reaches_the_bound():
    model = complete("logistic", 3)
    r, K = symbols("r1:4"), symbols("K1:4")
    pairs = list(zip(r, K, strict=True))
    bound = (sum(K) + sqrt(sum(a * b for a, b in pairs) * sum(b / a for a, b in pairs))) / 2
    formulas = derive(model)
    assert_equal(formulas["best_total"], bound)
    best = [formula.expr for formula in formulas["best_delta"]]
    rates = {symbols(f"gamma{i + 1}{j + 1}"): best[i] for i in range(3) for j in range(3)}
    point = dict(zip([*r, *K], [1, 2, 7, 3, 1, 4], strict=True))
    reached = formulas["total_at_infinity"].expr.subs(rates).subs(point)
    assert agree(settled(reached, 30), bound.subs(point))


def test_the_five_graphs_of_three_patches():
    models = three_patch_graphs()
    assert [len(model.network.arcs) for model in models] == [6, 5, 4, 4, 3]
    for model in models:
        delta = sympy.Matrix([formula.expr for formula in quantity(model, "delta")])
        assert (model.network.matrix() * delta).expand().is_zero_matrix
        assert all(entry.is_positive for entry in delta)


def test_fast_growth_and_fast_death():
    model = complete(["logistic", "sink"], flux="x^2")
    death, growth = singular_limit(model, "2"), singular_limit(model, 1)
    x1 = death.variables[0]
    assert_equal(death.reduced[0], r1 * x1 * (1 - x1 / K1) - eps * g21 * x1**2)
    assert_equal(death.total, r1 * K1 / (r1 + eps * g21 * K1))
    assert_equal(death.slope, -(K1**2) * g21 / r1)
    assert death.limit.expr == 0 and [f.expr for f in death.manifold] == [x1, 0]
    crowding = r2 + eps * g12 * K2
    radical = sqrt(r2**2 * K2**2 + 4 * eps * g21 * K1**2 * K2 * crowding)
    assert_equal(growth.total, K1 + (radical - r2 * K2) / (2 * crowding))
    assert_equal(growth.slope, g21 * K1**2 / r2)
    assert_equal(growth.limit, (1 + sqrt(g21 / g12)) * K1)

    richards = singular_limit(complete(["logistic", RICHARDS_2]), 2)
    assert_equal(richards.slope, (g12 * K2 - g21 * K1) / r1)
    assert_equal(richards.limit, (1 + g12 / g21) * K2)


def test_fast_mixing_under_quadratic_flux():
    limit, s = singular_limit(complete(["logistic", "sink"], flux="x^2")), sqrt(g21 / g12)
    (X,) = limit.variables
    assert_equal(limit.manifold[0], X / (1 + s))
    assert_equal(
        limit.reduced[0], X * (r1 - s * r2) / (1 + s) - X**2 * (a1 + s**2 * a2) / (1 + s) ** 2
    )
    assert_equal(limit.total, (1 + s) * sympy.Max(0, r1 - s * r2) / (a1 + s**2 * a2))
