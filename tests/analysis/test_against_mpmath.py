"""Every kind of system against the raw equations. MIXED_MODELS=200 makes it a long run."""

import os
import random

import mpmath
import pytest
import reference
from reference import agree

from symbolic_patch import Model, analyze, compare, equilibrium

TRIANGLE = [[0, 1, 2], [3, 0, 1], [1, 2, 0]]
PAIR = [[0, 1], [4, 0]]
THREE = {"r": [1, 2, 3], "K": [3, 2, 5]}
SOURCE_AND_SINK = {"r": [2, 1], "K": 1}


def chain(size):
    return [[int(abs(i - j) == 1) for j in range(size)] for i in range(size)]


def build(growth, matrix, parameters, **options):
    return Model(growth, matrix, rows="to", parameters=parameters, **options)


SYSTEMS = {
    "harvested": (("harvested", TRIANGLE, THREE | {"h": [2, 1, 0]}), {}),
    "marginal": (("harvested", TRIANGLE, THREE | {"h": [1, 1, 0]}), {}),
    "islands": (("island", chain(7), {"m": [1, 0, 0, 3, 0, 2, 0]}), {}),
    "decay": ((["logistic"] + ["decay"] * 5, chain(6), {"r": [9, 1, 1, 1, 1, 1], "K": 4}), {}),
    "borderline": ((["logistic", "sink"], [[0, 1], [2, 0]], SOURCE_AND_SINK), {}),
    "borderline quadratic": ((["logistic", "sink"], PAIR, SOURCE_AND_SINK), {"flux": "x^2"}),
    "fading": ((["logistic", "sink"], PAIR, SOURCE_AND_SINK), {"flux": "x^1.5"}),
    "gompertz with sinks": ((["gompertz", "sink", "decay"], TRIANGLE, THREE), {}),
    "richards dying out": (
        (["richards", "richards", "decay"], TRIANGLE, THREE | {"r": [1, 0.5, 5], "mu": 0.7}),
        {},
    ),
    "quadratic": (("logistic", TRIANGLE, THREE), {"flux": "x^2"}),
    "typed flux": (("logistic", TRIANGLE, THREE), {"flux": "x + x^2"}),
    "biased": (("logistic", TRIANGLE, THREE), {"dispersal": "biased"}),
    "biased, losing": (("logistic", TRIANGLE, THREE), {"dispersal": "biased", "theta": 2}),
    "biased with a sink": (
        (["logistic", "logistic", "sink"], TRIANGLE, THREE | {"r": [3, 2, 1]}),
        {"dispersal": "biased"},
    ),
    "turner": (("turner", TRIANGLE, THREE | {"K": [3, 1, 5], "mu2": 0.5, "mu3": 1.5}), {}),
    "steep at K": (("blumberg", TRIANGLE, THREE | {"K": [3, 1, 5], "mu1": 0.7, "mu3": 0.5}), {}),
    "tsoularis": (("tsoularis", TRIANGLE, THREE | {"mu1": 0.8, "mu2": 2, "mu3": 1}), {}),
    "no closed form": (("r*x*(exp(-x) - x/K)", TRIANGLE, THREE), {}),
    "atan": (("r*x*(1 - atan(x/K))", TRIANGLE, THREE), {}),
    "irrational": (("logistic", TRIANGLE, {"r": ["sqrt(2)", 2, 3], "K": [3, "pi", 5]}), {}),
    "sis": (("sis", chain(4), {"beta": [3, 1, 2, 0.5], "gamma": 1, "N": 100}), {}),
}

NEEDS_BOXES = {"fading", "richards dying out", "biased with a sink"}


def check(model, probes=("0.013", "0.37", "21")):
    found = analyze(model)
    critical = found.critical
    assert critical.proved
    for rate in critical.rates:
        assert agree(reference.total(model, rate, 30), critical.level, 25)
    for turn in found.extrema:
        assert agree(reference.total(model, turn.rate, 30), turn.total, 28)
        beside = [reference.total(model, turn.rate * factor, 30) for factor in (0.9999, 1.0001)]
        assert all((total < turn.total) == (turn.kind == "max") for total in beside)
    for text in probes:
        true = reference.total(model, text, 30)
        assert agree(equilibrium(model, text).total, true, 29)
        sign = critical.signs[sum(rate < mpmath.mpf(text) for rate in critical.rates)]
        assert sign == ("+" if true > critical.level else "-")
    return found


@pytest.mark.parametrize("name", SYSTEMS)
def test_system(name):
    arguments, options = SYSTEMS[name]
    model = build(*arguments, **options)
    found = check(model)
    assert found.extrema_proved or name in NEEDS_BOXES
    assert abs(sum(reference.settled(model, 1e5)) - found.total_at_infinity) < 5e-3
    if found.slope_at_zero and mpmath.isfinite(found.slope_at_zero):
        quotient = (reference.total(model, "1e-5", 30) - found.total_at_zero) * 10**5
        assert abs(quotient - found.slope_at_zero) < 0.02 * (1 + abs(quotient))


def random_model(seed):
    draw = random.Random(seed)
    size = draw.randint(2, 5)
    sources = ["logistic", "richards", "gompertz", "bertalanffy"]
    laws = [
        draw.choice(sources),
        *draw.choices([*sources, "sink", "decay", "harvested"], k=size - 1),
    ]
    matrix = [[draw.choice([0, draw.randint(1, 20)]) for _ in laws] for _ in laws]
    for j in range(size):
        matrix[(j + 1) % size][j] = draw.randint(1, 20)
    values = {name: [draw.randint(2, 30) / 10 for _ in laws] for name in ("r", "K", "mu", "h")}
    used = {"r", "K"} | ({"mu"} if "richards" in laws else set())
    used |= {"h"} if "harvested" in laws else set()
    return build(laws, matrix, {name: values[name] for name in used})


@pytest.mark.parametrize("seed", range(int(os.environ.get("MIXED_MODELS", 6))))
def test_random_mixed_laws(seed):
    check(random_model(seed), probes=("0.011", "0.23"))


def test_the_totals_of_two_models_cross_three_times():
    numbers = (["logistic", "sink"], chain(2), {"r": [2, 1], "K": 0.95})
    linear, quadratic = build(*numbers), build(*numbers, flux="x^2")
    result = compare(linear, quadratic)
    assert result.proved and result.signs == "+-+-"
    with mpmath.workdps(40):
        assert agree(result.rates[0], mpmath.mpf(130) / 627, 30)
        assert agree(result.rates[2], mpmath.mpf(12) / 19, 30)
    middle = result.rates[1]
    assert agree(reference.total(linear, middle), reference.total(quadratic, middle), 28)
    assert compare(quadratic, linear).signs == "-+-+"
    assert compare(linear, linear).signs == "0"


@pytest.mark.parametrize(
    ("r", "K", "signs", "first"),
    [
        ([2, 1], 1, "-+-", None),  # tangent at 0, and equal at infinity
        ([0.25, 1], [2, 20], "+-", "0.163031119147928"),  # one dies out, the other fades
        ([0.25, 0.1], [1, 2], "-+", "0.101145967806724"),
    ],
)
def test_linear_against_quadratic(r, K, signs, first):
    numbers = (["logistic", "sink"], chain(2), {"r": r, "K": K})
    result = compare(build(*numbers), build(*numbers, flux="x^2"))
    assert result.proved and result.signs == signs
    assert first is None or agree(result.rates[0], first, 14)
