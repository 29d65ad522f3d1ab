import itertools

import pytest
import sympy

from symbolic_patch import InputError, Model, critical_rates
from symbolic_patch.model.capacity import capacity
from symbolic_patch.syntax.formula import parse_formula
from symbolic_patch.system.problem import Problem

BOTH_WAYS = [[0, 1], [1, 0]]


def problem(law, **options):
    return Problem.of(Model([law, "x*(1 - x/7)"], BOTH_WAYS, **options))


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ("x*(3 - 2*x)", "3/2"),
        ("8*x*(exp(-x/3) - 1/2)", "3*log(2)"),
        ("x*(1 - x/4) - 2*x", "0"),
        ("x*(x - 1)*(5 - x)", "5"),
        ("x*(2 - x - x^3)", "1"),
        ("x*(-2 - sqrt(x))", "0"),
        ("r*x*(1 - (x/K)^mu)", "K"),
    ],
)
def test_capacity(law, expected):
    assert sympy.simplify(capacity(parse_formula(law, "")) - parse_formula(expected, "")) == 0


@pytest.mark.parametrize(
    "law",
    [
        "x*(exp(-x) - x)",
        "3*x/(1 + x) - x",
        "x*(1/2 - tanh(x))",
        "2 - x",
        "x*((1 - x) + 2*(1 - x)^2 + 4*(1 - x)^3)",
        "x*(2 - x)*(1 + abs(2 - x))",
        "x*(1 - log(1 + x))",
    ],
)
def test_falling_per_capita_growth_is_proved(law):
    assert problem(law).is_unique


@pytest.mark.parametrize(
    "law",
    [
        "10*x^(1/4)*(1 - x^(1/4))",  # falls up to K, and rises far above it
        "x*(1 - (x - 1)*(x - 1 + abs(x - 1))^2)",  # flat up to 1
        "x*(1 - spow(x - 1, 2) - (x - 1)^2)",
        "x*(x - 1)*(5 - x)",
        "x*(1 - x + 1e-6*exp(-(1e8*(x - 30))^2))",  # a bump that no grid would see
        "x*(1/(x - 3) - x)",  # the slope is negative wherever it exists
        "x*(1 - x)*(1 + 50*exp(-(x - 9)^2))",
    ],
)
def test_growth_that_rises_or_rests_somewhere_is_never_taken_to_fall(law):
    assert not problem(law).is_unique


def test_the_signed_power_laws_follow_their_exponent_rule():
    values = [sympy.Rational(k, 4) for k in (1, 4, 6)]
    for m1, m2, m3 in itertools.product(values, values, [*values, 2, 3]):
        parameters = {"r": 1, "K": [1, 2], "mu1": m1, "mu2": m2, "mu3": m3}
        model = Model("tsoularis", BOTH_WAYS, parameters=parameters)
        assert Problem.of(model).is_unique == bool(m1 <= 1 <= m1 + m2 * m3), (m1, m2, m3)


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        ("2*x", "negative for large x"),
        ("x*(x - 1)", "negative for large x"),
        ("x*(1 - x)^2", "negative for large x"),
        ("x*sqrt(1 - x)", "not real"),
    ],
)
def test_a_law_outside_the_hypotheses_is_refused(law, cause):
    with pytest.raises(InputError, match=f"patch 1.*{cause}"):
        critical_rates(Model([law, "x*(1 - x)"], BOTH_WAYS))


@pytest.mark.parametrize("step", ["abs(x - 5)/(x - 5)", "spow(x - 5, 0)"])
def test_a_law_with_a_jump_is_refused(step):
    with pytest.raises(InputError, match="jump"):
        problem(f"x*(5 - x + 3*{step})")


@pytest.mark.parametrize("flux", ["x + 1", "x*exp(-x)", "-x"])
def test_a_flux_must_rise_from_zero(flux):
    with pytest.raises(InputError, match="flux"):
        problem("x*(1 - x)", flux=flux)
