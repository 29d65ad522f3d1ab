"""Ties, extremes of scale, and models whose equilibrium is not unique."""

import math
from pathlib import Path

import mpmath
import numpy as np
import pytest
import reference
import sympy
from reference import agree, logistic

from symbolic_patch import (
    InputError,
    Model,
    UndecidedError,
    analyze,
    branch,
    critical_rates,
    equilibrium,
    load,
    reproduction,
)

CASES = Path(__file__).parent.parent / "cases"
BOTH_WAYS = [[0, 1], [1, 0]]
CYCLE = [[0, 0, 1], [3, 0, 0], [0, 2, 0]]
CHAIN = [[int(abs(i - j) == 1) for j in range(8)] for i in range(8)]


def case(name):
    return load(CASES / f"{name}.toml")


@pytest.mark.parametrize("powers", [(12, -12, 12), (-12, 12, 12), (12, 12, -12), (200, -200, 0)])
def test_scaling_the_parameters_scales_the_rates(powers):
    time, size, flow = (sympy.Integer(10) ** power for power in powers)
    matrix = sympy.Matrix([[0, 1, 48], [1, 0, 64], [0, 86, 0]]) * flow
    result = critical_rates(
        logistic([time * r for r in (3, 27, 28)], [size * K for K in (46, 10, 1)], matrix)
    )
    assert result.proved and result.signs == "+-+-+-"
    assert agree(
        result.rates[4], sympy.Rational("70.08435435027240793345672115846") * time / flow, 28
    )


@pytest.mark.parametrize(("size", "flow"), [(400, 0), (0, -300)])
def test_numbers_beyond_the_range_of_doubles(size, flow):
    def rate(size, flow):
        matrix = sympy.Matrix([[0, 2], [1, 0]]) * sympy.Integer(10) ** flow
        parameters = {"r": [1, 3], "K": [10**size, 5 * 10**size]}
        result = critical_rates(Model("gompertz", matrix, rows="to", parameters=parameters))
        assert result.proved
        return result.rates[0]

    with mpmath.workdps(40):
        assert agree(rate(size, flow) * mpmath.mpf(10) ** flow, rate(0, 0), 29)


def test_a_double_root_that_elimination_cannot_reach_is_undecided():
    # The touching case with time in irrational units.
    r = [sympy.sqrt(2) * value for value in (2, sympy.Rational(45, 4), 1)]
    result = critical_rates(logistic(r, [4, 9, 1], CYCLE), max_bits=128)
    assert not result.proved and result.signs == "+?+-" and len(result.rates) == 1
    ((low, high),) = result.undecided
    with mpmath.workdps(60):
        assert low < mpmath.sqrt(2) < high < low + 1e-10


@pytest.mark.parametrize(("change", "signs"), [("1e-40", "+-+-"), ("-1e-40", "+-")])
def test_a_near_tie_is_decided_once_the_budget_allows(change, signs):
    r = [sympy.sqrt(2) * sympy.Rational(value) for value in (2, "11.25")]
    model = logistic([*r, sympy.sqrt(2) * (1 + sympy.Rational(change))], [4, 9, 1], CYCLE)
    assert not critical_rates(model, max_bits=64).proved
    result = critical_rates(model)
    assert result.proved and result.signs == signs


@pytest.mark.parametrize(
    ("law", "r", "K", "signs"),
    [
        ("logistic", 2, [5, 1, 4, 9, 2, 7, 3, 8], "-"),
        ("gompertz", 2, [5, 1, 4, 9, 2, 7, 3, 8], "-"),
        ("logistic", [5, 1, 4, 9, 2, 7, 3, 8], [5, 1, 4, 9, 2, 7, 3, 8], "+"),
        ("r*x*(exp(-x) - x/K)", [5, 1, 4, 9, 2, 7, 3, 8], 2, "0"),
    ],
)
def test_exact_ties_beyond_the_reach_of_elimination(law, r, K, signs):
    result = critical_rates(Model(law, CHAIN, parameters={"r": r, "K": K}))
    assert result.proved and result.signs == signs


def test_a_tie_at_infinity_missed_by_1e_minus_30_has_a_far_root():
    r = [5, 1, 4, 9, 2, 7, 3, 8]
    result = critical_rates(logistic(r, [*r[:3], "9 + 1e-30", *r[4:]], CHAIN))
    assert result.proved and result.signs == "+-" and 1e29 < result.rates[0] < 1e35


@pytest.mark.parametrize(
    ("level", "signs", "multiplicities"),
    [
        ("3.45", "-+-", [1, 1]),
        ("3.5", "--", [2]),
        ("3.4", "+-", [1]),
        (9, "-", []),
        ("1e400", "-", []),
        ("1e-400", "+", []),
        ("70/29", "+", []),
    ],
)
def test_levels(level, signs, multiplicities):
    model = case("two_patches")
    result = critical_rates(model, level=level)
    assert (result.proved, result.signs, result.multiplicities) == (True, signs, multiplicities)
    assert all(agree(reference.total(model, rate), result.level, 28) for rate in result.rates)


@pytest.mark.parametrize(
    "options", [{"level": 0}, {"level": "a"}, {"digits": 0}, {"digits": 10**9}, {"max_bits": 0}]
)
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        critical_rates(case("two_patches"), **options)


def test_extinction():
    model = case("source_sink")
    assert agree(analyze(model, 50).extinction_rate, "0.25", 50)
    assert analyze(case("source_sink_quadratic")).extinction_rate is None
    assert [equilibrium(model, rate).total for rate in ("1/4", "1/4 + 1e-40", 3, math.inf)] == [
        0
    ] * 4
    assert 0 < equilibrium(model, "1/4 - 1e-40").total < 1e-38


def test_growth_at_zero_is_taken_with_the_values_put_in():
    # With K = 1 the fraction is 1 everywhere, though it is 0 at x = 0 for any other K.
    laws = ["x*(r + x/(x + K - 1) - x)", "x*(1 - x)"]
    model = Model(laws, BOTH_WAYS, parameters={"r": -3, "K": 1})
    assert agree(analyze(model).extinction_rate, 2, 30)


@pytest.mark.parametrize("level", ["1e-10", "1e-40"])
def test_a_level_just_above_extinction(level):
    result = critical_rates(Model(["x*(1 - x)", "-3*x"], BOTH_WAYS), 60, level=level)
    assert result.proved and result.signs == "+-"
    with mpmath.workdps(70):
        assert 0.1 < (mpmath.mpf(3) / 2 - result.rates[0]) / mpmath.mpf(level) < 10


def test_every_patch_a_sink():
    found = analyze(Model("sink", BOTH_WAYS, parameters={"r": [1, 2], "K": 3}))
    assert found.critical.proved and found.critical.signs == "0" and found.total_at_infinity == 0
    assert "Every patch is a sink" in found.notes[0]


def test_a_patch_without_surplus_gives_an_infinite_slope():
    model = Model("island", BOTH_WAYS, parameters={"m": [1, 0]})
    assert analyze(model).slope_at_zero == mpmath.inf
    assert agree(equilibrium(model, "1e-20").total - 1, "1e-10", 5)


def test_equilibrium_at_both_ends_and_at_an_irrational_rate():
    model = case("two_patches")
    assert all(map(agree, equilibrium(model, 0).populations, ("1.4", 2), (30, 30)))
    assert agree(equilibrium(model, "inf").populations[0], sympy.Rational(56, 29), 30)
    with mpmath.workdps(60):
        assert agree(
            equilibrium(model, "sqrt(2)").total, reference.total(model, mpmath.sqrt(2)), 30
        )
    with pytest.raises(InputError, match="rate"):
        equilibrium(model, -1)


def test_the_quick_branch_matches_the_proved_one():
    model, rates = case("source_sink"), [3.0, 0, 0.01, 0.2, math.inf]
    proved = [[float(x) for x in equilibrium(model, rate).populations] for rate in rates]
    assert np.allclose(branch(model, rates), proved, rtol=1e-9)


def test_a_fold_is_reported_and_nothing_is_called_proved():
    model = Model(["x*(x - 1)*(1 - x/4)", "-9*x"], BOTH_WAYS)
    found = analyze(model)
    assert not found.critical.proved and found.critical.undecided == [(0, mpmath.inf)]
    # The source's largest per-capita growth, 9/16, meets its loss 9ε/(9 + ε).
    assert agree(found.fold, sympy.Rational(3, 5), 29)
    assert not equilibrium(model, 0.5).proved
    with pytest.raises(UndecidedError, match="fold"):
        equilibrium(model, 1)


def test_among_three_equilibria_the_branch_from_zero_is_followed():
    model = Model(
        "blumberg", BOTH_WAYS, parameters={"r": [1, 20], "K": [16, 1], "mu1": 2, "mu3": 1}
    )
    found = equilibrium(model, 5)
    assert not found.proved and "branch from ε = 0" in found.notes[0]
    assert np.allclose([float(x) for x in found.populations], [8.085231, 1.617780])


def test_sinks_under_quadratic_flux_on_a_network_are_followed_without_proof():
    model = Model(
        ["logistic"] + ["sink"] * 3,
        [row[:4] for row in CHAIN[:4]],
        parameters={"r": [2, 1, 1, 1], "K": 4},
        flux="x^2",
    )
    result = critical_rates(model)
    assert not result.proved and result.signs == "+-"
    assert agree(reference.total(model, result.rates[0]), 4, 28)


def test_many_sharp_bends_are_passed_with_boxes():
    matrix = np.eye(60, k=-1) * 9 + np.eye(60, k=1)
    model = logistic([3, 1, 2, 5, 1, 2] * 10, [2, 7, 1, 4, 9, 3] * 10, matrix)
    result = critical_rates(model, level=255, certificate=True)
    assert result.proved and result.signs == "+-"
    assert "box" in {piece["kind"] for piece in result.certificate["pieces"]}
    assert abs(reference.settled(model, result.rates[0]).sum() - 255) < 1e-3


def test_r0():
    model = Model("sis", CYCLE, rows="to", parameters={"beta": [3, 0.2, 0.3], "gamma": 2, "N": 10})
    found = reproduction(model, 0.7)
    gamma = np.array(model.network.matrix(), dtype=float)

    def radius(rate):
        matrix = np.diag([3, 0.2, 0.3]) @ np.linalg.inv(2 * np.eye(3) - rate * gamma)
        return max(abs(np.linalg.eigvals(matrix)))

    assert agree(found.at_zero, "1.5", 30) and agree(found.at_infinity, sympy.Rational(21, 55), 30)
    assert agree(found.value, radius(0.7), 13) and agree(radius(float(found.threshold)), 1, 13)
    assert agree(reproduction(model, mpmath.nstr(found.threshold, 30)).value, 1, 28)
    with pytest.raises(InputError, match="sis"):
        reproduction(case("two_patches"))
