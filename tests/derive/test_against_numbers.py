"""Symbolic formulas, with values put in, against the numerical analysis of the raw equations."""

import json
import random
from functools import cache
from pathlib import Path

import mpmath
import pytest
import reference
import sympy
from derive.models import RICHARDS_2, agree, complete, draw

from symbolic_patch import Model, analyze, equilibrium, load, reproduction
from symbolic_patch.derive import NotDerivedError, derive, quantity

CASES = Path(__file__).parents[1] / "cases"
PAIRS = {
    "logistic": lambda: complete("logistic"),
    "logistic-richards": lambda: complete(["logistic", RICHARDS_2]),
    "richards-richards": lambda: complete(RICHARDS_2),
    "cubic": lambda: complete(["logistic", "r*x*(1 - (x/K)^3)"]),
    "square root": lambda: complete(["logistic", "r*x*(1 - sqrt(x/K))"]),
    "gompertz": lambda: complete("gompertz"),
    "logistic-gompertz": lambda: complete(["logistic", "gompertz"]),
    "bertalanffy": lambda: complete("bertalanffy"),
    "source-sink": lambda: complete(["logistic", "sink"]),
    "sink-source": lambda: complete(["sink", "logistic"]),
    "richards-sink": lambda: complete([RICHARDS_2, "sink"]),
    "gompertz-sink": lambda: complete(["gompertz", "sink"]),
    "decay": lambda: complete(["logistic", "decay"]),
    "quadratic sink": lambda: complete(["logistic", "sink"], flux="x^2"),
    "quadratic": lambda: complete("logistic", flux="x^2"),
    "harvested": lambda: complete("harvested"),
    "sis": lambda: complete("sis"),
    "saturating": lambda: complete("x*(r/(1 + x/K) - d)"),
    "island": lambda: complete("island", parameters={"m": ["m", 0]}),
}


@cache
def derived(name):
    model = PAIRS[name]()
    return model, derive(model)


def value(formulas, name, point):
    """The formula's value, or None where there is no formula or its conditions fail."""
    formula = formulas[name].subs(point) if name in formulas else None
    assert formula is None or formula.holds is not None
    return formula.value(25) if formula and formula.holds else None


def assert_matches(formulas, point, truth):
    peaks = [extremum for extremum in truth.extrema if extremum.kind == "max"]
    threshold = "threshold" if "threshold" in formulas else "threshold_implicit"
    expected = {
        "total_at_zero": truth.total_at_zero,
        "total_at_infinity": truth.total_at_infinity,
        threshold: next(iter(truth.critical.rates), None),
        "peak_rate": peaks[0].rate if peaks else None,
        "peak_total": peaks[0].total if peaks else None,
        "extinction_rate": truth.extinction_rate if truth.total_at_zero else None,
    }
    if value(formulas, "slope_at_zero", point) is not None:
        expected["slope_at_zero"] = truth.slope_at_zero
    for name, number in expected.items():
        found = value(formulas, name, point)
        assert (found is None) == (number is None), (name, point)
        assert found is None or agree(found, number), (name, point)


@pytest.mark.parametrize("name", PAIRS)
def test_two_patches_in_symbols_and_in_numbers(name):
    model, formulas = derived(name)
    rng = random.Random(name)
    for trial in range(4 if name in ("harvested", "sis") else 2):
        point = draw(model, rng)
        truth = analyze(model.subs(point), 25)
        assert_matches(formulas, point, truth)
        if trial == 0 and name not in ("bertalanffy", "gompertz", "gompertz-sink"):
            assert_matches(derive(model.subs(point)), {}, truth)


@pytest.mark.parametrize("path", sorted(CASES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_reference_answers_are_reached_to_45_digits(path):
    formulas = derive(load(path))
    answers = json.loads(path.with_suffix(".json").read_text())
    with mpmath.workdps(60):
        for name in ("total_at_zero", "slope_at_zero", "total_at_infinity", "extinction_rate"):
            if answers.get(name) is not None:
                assert agree(formulas[name].value(50), mpmath.mpf(answers[name]), 45), name
        if "threshold" in formulas:
            (rate,) = answers["critical_rates"]
            assert agree(formulas["threshold"].value(50), mpmath.mpf(rate), 45)


@pytest.mark.parametrize("name", ["river"])
def test_real_networks(name, shared):
    formulas = derive(load(shared / "cases" / f"{name}.toml"))
    answers = json.loads((shared / "cases" / f"{name}.json").read_text())
    record = formulas.record(50)["formulas"]
    with mpmath.workdps(60):
        for key in ("slope_at_zero", "total_at_infinity"):
            read = sympy.sympify(record[key]["expr"]).evalf(55)
            assert agree(mpmath.mpf(read), mpmath.mpf(answers[key]), 45)


NETWORKS = {
    "logistic": lambda: complete("logistic", 3),
    "richards": lambda: complete("richards", 3, parameters={"mu": "1/3"}),
    "mixed": lambda: complete(["gompertz", "bertalanffy", "r*x*(exp(-x/K) - 1/2)"], 3),
    "sinks": lambda: complete(["logistic", "sink", "decay"], 3),
    "harvested": lambda: complete("harvested", 3),
    "sis": lambda: complete("sis", 3),
    "four": lambda: complete(["logistic", "sink", "sink", "decay"], 4),
    "power": lambda: complete("logistic", 3, flux="x^(3/2)"),
    "biased": lambda: complete("logistic", 3, dispersal="biased"),
    "biased, lossy": lambda: complete("logistic", 3, dispersal="biased", theta=2),
    "biased island": lambda: complete("island", dispersal="biased", parameters={"m": ["m", 0]}),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_the_ends_of_networks(name):
    model, rng = NETWORKS[name](), random.Random(name)
    formulas = derive(model)
    for _ in range(1 if name == "mixed" else 2):
        point = draw(model, rng)
        truth = analyze(model.subs(point), 25)
        for key in ("total_at_zero", "slope_at_zero", "total_at_infinity"):
            assert agree(value(formulas, key, point), getattr(truth, key)), (key, point)
        rate = value(formulas, "extinction_rate", point)
        assert (rate is None) == (truth.extinction_rate is None or truth.total_at_zero == 0)
        assert rate is None or agree(rate, truth.extinction_rate)


def stiff_total(model, rate):
    """Newton's method on the raw equations, from where the dynamics end at a gentler rate."""
    with mpmath.workdps(40):
        start = list(reference.settled(model, min(float(rate), 30)))
        return sum(mpmath.findroot(reference.field(model, mpmath.mpf(rate)), start, maxsteps=50))


def total(model, rate):
    return equilibrium(model, rate, 50).total


@pytest.mark.parametrize(
    "name", ["logistic", "logistic-richards", "gompertz", "quadratic", "source-sink", "harvested"]
)
def test_series_leave_an_error_of_the_next_order(name):
    model = PAIRS[name]()
    point = {"r1": 3, "r2": 1, "K1": 2, "K2": 5, "h1": 1, "h2": 2, "gamma12": 2, "gamma21": 1}
    point = {s.name: point[s.name] for s in model.symbols}
    for key, rate in (("series_at_zero", "1e-8"), ("series_at_infinity", "1e8")):
        truth = total(model.subs(point), rate)
        for source, order in ((model, 2), (model.subs(point), 3)):
            series = quantity(source, key, order=order).subs(point | {"epsilon": rate})
            assert series.holds and agree(series.value(50), truth, 8 * order + 1)
            assert not agree(series.value(50), truth, 8 * order + 13)


@pytest.mark.parametrize("name", ["sis", "biased"])
def test_series_of_networks(name):
    model = NETWORKS[name]()
    model = model.subs(draw(model, random.Random(3)) | ({"beta1": 40} if name == "sis" else {}))
    ends = [("series_at_zero", "1e-10"), ("series_at_infinity", "1e10")]
    for key, rate in ends[: 1 if name == "biased" else 2]:
        series = quantity(model, key, order=2).subs({"epsilon": rate})
        assert agree(series.value(40), total(model, rate), 22)


@pytest.mark.parametrize("flux", ["x + x^3", "x/(1 + x)"])
def test_a_typed_flux(flux):
    values = {"r": [1, 2], "K": [3, 1]}
    model = complete("logistic", flux=flux, parameters=values).subs({"gamma12": 2, "gamma21": 1})
    for key, rate in (("series_at_zero", "1e-5"), ("series_at_infinity", "1e5")):
        series = quantity(model, key, order=2).subs({"epsilon": rate})
        assert agree(series.value(), stiff_total(model, rate), 9)


def test_a_high_order():
    model = load(CASES / "five_crossings.toml")
    series = quantity(model, "series_at_zero", order=20).subs({"epsilon": "1e-7"})
    assert agree(series.value(50), total(model, "1e-7"), 48)


@pytest.mark.parametrize("size", [2, 3])
def test_r0(size):
    model = complete("sis", size)
    formulas = derive(model)
    for seed in range(3):
        point = draw(model, random.Random(seed))
        truth = reproduction(model.subs(point), "2/3", 25)
        assert agree(value(formulas, "r0", point | {"epsilon": "2/3"}), truth.value)
        assert agree(value(formulas, "r0_at_zero", point), truth.at_zero)
        assert agree(value(formulas, "r0_at_infinity", point), truth.at_infinity)
        rate = value(formulas, "r0_threshold", point)
        assert rate is truth.threshold is None or agree(rate, truth.threshold)


@pytest.mark.parametrize("mu3, slope", [("1/2", 0), (3, -sympy.oo), ("3/2", -sympy.oo)])
def test_signed_powers_do_not_use_the_slope_formula(mu3, slope):
    values = {"r": [1, 9], "K": [3, 1], "mu1": 1, "mu3": mu3}
    model = complete("blumberg", parameters=values).subs({"gamma12": 1, "gamma21": 1})
    assert quantity(model, "slope_at_zero").expr == slope
    term = quantity(model, "leading_term").subs({"epsilon": "1e-15"})
    with mpmath.workdps(60):
        assert agree(term.value(), total(model, "1e-15") - 4, 4)
    with pytest.raises(NotDerivedError, match="leading_term"):
        quantity(model, "series_at_zero")


def test_a_flat_patch_behind_a_sink_has_a_finite_slope():
    model = complete(["logistic", "sink", "-x^2"], 3).subs({"gamma31": 0})
    model = model.subs(draw(model, random.Random(1)))
    slope = quantity(model, "slope_at_zero").value()
    with mpmath.workdps(60):
        assert agree(slope, (total(model, "1e-15") - total(model, 0)) * 10**15, 10)


def test_laws_that_are_not_concave_can_have_two_thresholds():
    law = "r*x*((1 - x/K) + 2*(1 - x/K)^2 + 4*(1 - x/K)^3)"
    model = complete(law, parameters={"r": ["5/7", 1], "K": 1}).subs({"gamma12": 1, "gamma21": 4})
    first, second = quantity(model, "thresholds")
    assert first.expr == sympy.Rational(15, 112)
    assert agree(second.value(), analyze(model, 25).critical.rates[1])
    assert not quantity(complete(law), "slope_at_zero").implicit


@pytest.mark.parametrize(
    "law, has_limit",
    [
        ("r*x*(1 - x/K)*(5*x - 1)", True),
        ("r*x^2*(1 - x/K)", True),
        ("x*(r*x*exp(-x/K/30) - 2)", False),
        ("r*x*(1 - x/K)*abs(1 - x/K)", True),
    ],
)
def test_laws_whose_growth_per_head_need_not_fall(law, has_limit):
    model = complete(law, parameters={"r": [1, 3], "K": [4, 1]}).subs({"gamma12": 2, "gamma21": 1})
    formulas = derive(model)
    assert agree(formulas["total_at_zero"].value(), total(model, 0))
    assert ("total_at_infinity" in formulas) == has_limit
    if has_limit:
        assert agree(formulas["total_at_infinity"].value(), stiff_total(model, 10**6), 4)


@pytest.mark.parametrize("law", ["gompertz", "r*x*(1 - (x/K)^0.7312345678)"])
def test_a_long_delta_under_roots_and_logarithms(law):
    """Sympy would not end on these powers; the formula must also read back."""
    rates = [[0, 10**30 + 1, 3], [7, 0, 10**29 + 9], [10**30 + 7, 1, 0]]
    model = Model(law, rates, rows="to", parameters={"r": [1, 2, 3], "K": [54, 5, 12]})
    record = quantity(model, "total_at_infinity").record(25)
    assert not record["implicit"] and "rounded" in record["note"]
    assert agree(total(model, "inf"), sympy.sympify(record["expr"]))


def test_biased_diffusion_with_a_theta_for_each_arc():
    options = {"parameters": {"r": [1, 3], "K": [4, 1]}, "dispersal": "biased"}
    model = complete("logistic", theta=[[0, 2], ["t", 0]], **options)
    model = model.subs({"gamma12": 2, "gamma21": 1})
    limit = quantity(model, "total_at_infinity")
    assert limit.subs({"t": "1/3"}).holds is False and limit.subs({"t": 1}).expr == 0
    assert agree(limit.subs({"t": "1/2"}).value(), total(model.subs({"t": "1/2"}), "1e12"), 9)


def test_biased_threshold():
    model = complete("logistic", dispersal="biased", theta="theta")
    formulas, outcomes = derive(model), set()
    for seed in range(6):
        point = draw(model, random.Random(seed)) | {"theta": "21/20"}
        rates = analyze(model.subs(point), 25).critical.rates
        found = [f.subs(point) for f in formulas.get("thresholds") or [formulas["threshold"]]]
        values = sorted(f.value() for f in found if f.holds)
        assert len(values) == len(rates) and all(map(agree, values, rates))
        outcomes.add(len(rates))
    assert len(outcomes) > 1
