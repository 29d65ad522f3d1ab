from dataclasses import replace
from pathlib import Path

import mpmath
import pytest
import sympy

from symbolic_patch import InputError, Model, check, check_claim, load, quantity
from symbolic_patch.ledger.check import truth

PAIR = Model("logistic", [[0, "g12"], ["g21", 0]], rows="to")
RICHARDS = Model(["logistic", "richards"], {(2, 1): "a", (1, 2): "b"}, parameters={"mu": 2})
SOURCE_SINK = Model(["logistic", "sink"], {(1, 2): "theta1", (2, 1): "theta2"})
HARVESTED = Model("harvested", "chain", names=["a", "b"])
THREE = Model("logistic", {(1, 2): "a", (2, 3): "b", (3, 1): "c", (2, 1): 1})
ALPHA = {"alpha_i": "r_i/K_i"}

BETA0 = (
    r"$$\beta_0 = \frac{r_2 - r_1}{\frac{\gamma_{12}}{\alpha_2} - \frac{\gamma_{21}}{\alpha_1}}"
    r" \frac{1}{\alpha_1 + \alpha_2}.$$"
)
SLOPE = "(g12*K2 - g21*K1)*(1/r1 - 1/r2)"
SIGMA = {
    r"\sigma": r"{K_{{2 }}}^{2} \left({r_{{2}}}^{2}{K_{{1}}}^{2}+6\,r_{{2}}K_{{1}}K_{{2}}r_{{ 1}}"
    r"+{r_{{1}}}^{2}{K_{{2}}}^{2}+4\,r_{{1}}r_{{2}}{K_{{1}}}^{2} \right)"
}
EPSILON0 = (
    r"\epsilon_0={\frac {r_{{2}}K_{{1}}}{-\gamma_{{12}}r_{{2}}K_{{1}}K_{{2}}-\gamma_{{ 12}}r_{{1}}"
    r"{K_{{2}}}^{2}-3\,\gamma_{{21}}r_{{2}}K_{{1}}K_{{2}}-\gamma_{{21}}r_{{1}}{K_{{2}}}^{2}"
    r"-2\,\gamma_{{21} }r_{{2}}{K_{{1}}}^{2}+(\gamma_{12}+\gamma_{{21}})\sqrt {\sigma }}}"
)
SINK_11 = (
    r"\epsilon_0 = \frac{(r_1 - r_2)(K_1 + K_2)}{(\theta_2(r_1 - r_2) + \theta_1 \alpha_1"
    r"(K_1 + K_2))(\alpha_1^{-1} + \alpha_2^{-1})}, \quad (11)"
)


def at(result, text):
    """A formula's value at the counterexample, by sympy alone."""
    return float(sympy.sympify(text).subs(result.counterexample.point))


def test_the_two_patch_threshold_is_proved_from_its_latex():
    result = check(PAIR, "threshold", BETA0, let=ALPHA)
    assert result.verdict == "proved" and result.samples == 3
    assert str(result.readings["gamma_12"]) == "g12"


def test_the_printed_richards_threshold_is_refuted_and_its_correction_proved():
    assert check(RICHARDS, "threshold", EPSILON0, let=SIGMA).verdict == "refuted"
    let = SIGMA | {"xi2": "(sqrt(sigma) - K2*(r2*K1 + r1*K2))/(2*r2*K1)", "xi1": "K1 + K2 - xi2"}
    corrected = r"\frac{r_1\xi_1(\xi_1-K_1)}{K_1(\gamma_{12}\xi_2-\gamma_{21}\xi_1)}"
    assert check(RICHARDS, "threshold", corrected, let=let).verdict == "proved"


def test_the_printed_extinction_rate_is_wrong_by_a_factor():
    printed = r"\epsilon^* = \frac{\theta_2 r_1 r_2}{\theta_1 r_2 - \theta_2 r_1}"
    result = check(SOURCE_SINK, "extinction_rate", printed)
    assert result.verdict == "refuted" and "1/theta2" in result.diagnosis
    true = "r1*r2/(theta1*r2 - theta2*r1)"
    assert float(result.counterexample.actual) == pytest.approx(at(result, true))
    assert all(max(v.p, v.q) < 10 for v in result.counterexample.point.values())
    assert check(SOURCE_SINK, "extinction_rate", true).verdict == "proved"


def test_the_printed_source_sink_threshold_has_two_faults():
    result = check(SOURCE_SINK, "threshold", SINK_11, let=ALPHA)
    assert result.verdict == "refuted"
    assert "wrong sign" in result.diagnosis and "alpha_1 and alpha_2" in result.diagnosis
    corrected = SINK_11.replace(r"(\theta_2", r"(-\theta_2").replace(r"1 \alpha_1", r"1 \alpha_2")
    assert check(SOURCE_SINK, "threshold", corrected, let=ALPHA).verdict == "proved"


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (f"-{SLOPE}", "the sign"),
        (f"{SLOPE}/2", "multiplied by 2"),
        (f"{SLOPE} + 1e-40", "too large by about 1.00e-40"),
        ("(g21*K2 - g12*K1)*(1/r1 - 1/r2)", "indices of each rate are swapped"),
        ("(g12*K1 - g21*K2)*(1/r1 - 1/r2)", "K1 and K2 are swapped"),
        ("(g12*K2 + g21*K1)*(1/r1 - 1/r2)", "K1*g21 has the wrong sign"),
    ],
)
def test_a_simple_fault_is_named(formula, words):
    result = check(PAIR, "slope_at_zero", formula)
    assert result.verdict == "refuted" and words in result.diagnosis
    assert result.counterexample.claimed != result.counterexample.actual


@pytest.mark.parametrize(
    "error",
    ["1e-900*sqrt(r1 + 1/7)", "max(0, K1 - 10^9)", "Piecewise((1, Eq(r1, 17*r2)), (0, True))"],
)
def test_a_tiny_or_rare_error_is_found(error):
    assert check(PAIR, "slope_at_zero", f"{SLOPE} + {error}").verdict == "refuted"


def test_a_formula_that_ignores_sinks_is_refuted_unless_they_are_assumed_away():
    sources = ["r1 > h1", "r2 > h2"]
    formulas = {
        "total_at_zero": r"\sum_i K_i(1 - h_i/r_i)",
        "total_at_infinity": "2*(r1 - h1 + r2 - h2)/(r1/K1 + r2/K2)",
        "slope_at_zero": "(K2*(1 - h2/r2) - K1*(1 - h1/r1))*(1/(r1 - h1) - 1/(r2 - h2))",
    }
    for name, formula in formulas.items():
        assert check(HARVESTED, name, formula, assume=sources).verdict == "proved"
        result = check(HARVESTED, name, formula)
        assert result.verdict == "refuted" and at(result, "Min(r1 - h1, r2 - h2)") <= 0


def test_cases_are_read():
    formula = r"""\begin{cases} (1 + s)\frac{r_1 - s r_2}{\alpha_1 + s^2\alpha_2} & \text{if }
        s < r_1/r_2, \\ 0 & \text{otherwise}. \end{cases}"""
    let = ALPHA | {"s": "theta1/theta2"}
    assert check(SOURCE_SINK, "total_at_infinity", formula, let=let).verdict == "proved"
    shifted = formula.replace("s < r_1/r_2", "1.001 s < r_1/r_2")
    assert check(SOURCE_SINK, "total_at_infinity", shifted, let=let).verdict == "refuted"


def test_sums_and_derived_names_on_any_network():
    limit = r"\left(\sum_i \delta_i\right) \frac{\sum_i \delta_i r_i}{\sum_i \delta_i^2\alpha_i}"
    assert check(THREE, "total_at_infinity", limit, let=ALPHA).verdict == "proved"
    slope = r"\sum_{i=1}^n \frac{1}{r_i} \sum_{j=1}^n \gamma_{ij} K_j"
    assert check(THREE, "slope_at_zero", slope).verdict == "proved"
    assert check(THREE, "slope_at_zero", slope.replace("ij", "ji")).verdict == "refuted"
    assert check(THREE, "delta", "c*(b + 1), a*c, a*b").verdict == "proved"
    assert check(THREE, "delta", ["c*(b + 1)", "a*b", "a*b"]).reason.startswith("entry 2")
    assert check(THREE, "delta[3]", "a*b").verdict == "proved"


def test_sympy_objects():
    r1, r2, K1, K2, g12, g21, b = sympy.symbols("r1 r2 K1 K2 g12 g21 b")
    let = {b: g12 * K2 - g21 * K1}
    assert check(PAIR, "slope_at_zero", 0.5 * b / r1, let=let, assume=sympy.Eq(r2, 2 * r1))
    assert not check(PAIR, "slope_at_zero", 0.5 * b / r1, let=let, assume=r2 >= 2 * r1)


def test_an_identity_beyond_the_prover_is_sampled_on_the_raw_equations():
    one = "(tanh(r1)*(exp(2*r1) + 1)/(exp(2*r1) - 1))"
    result = check(PAIR, "slope_at_zero", f"{SLOPE}*{one}", samples=6)
    assert (result.verdict, result.samples) == ("sampled", 6) and "raw equations" in result.reason


@pytest.mark.parametrize(
    ("name", "formula", "assume"),
    [
        ("slope_at_zero", SLOPE, "r1 > r2 > r1"),
        ("slope_at_zero", "1", "r1 < 0"),
        ("threshold", "1", "r1 = r2"),
        ("slope_at_zero", "(r1^2 - r2^2)/(r1 - r2)", "r1 = r2"),
    ],
)
def test_no_admissible_point_is_no_pass(name, formula, assume):
    assert check(PAIR, name, formula, assume=assume, samples=3).verdict == "undecided"


@pytest.mark.parametrize("name", ["slope_at_zero", "threshold", "peak_total", "total_at_infinity"])
def test_a_faulty_derivation_is_caught_by_the_raw_equations(monkeypatch, name):
    right = quantity(PAIR, name)
    wrong = replace(right, expr=right.expr * (1 + sympy.Rational(1, 10**45)))
    monkeypatch.setattr(
        truth, "quantity", lambda m, asked, **_: wrong if asked == name else quantity(m, asked)
    )
    assert check(PAIR, name, wrong.expr).verdict == "refuted"
    assert check(PAIR, name, right.expr).verdict == "undecided"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"formula": r"\alpha_1"}, "alpha_1.* not known"),
        ({"formula": "gamma13"}, "not known"),
        ({"formula": "print(1)"}, "not a function"),
        ({"formula": "a", "let": {"a": "b", "b": "a"}}, "in terms of itself"),
        ({"formula": "1", "let": {"r1": "2"}}, "symbol of the model"),
        ({"formula": "1", "assume": "r1"}, "compares nothing"),
        ({"formula": "1/(a - r1)", "let": {"a": "r1"}}, "not finite"),
        ({"formula": "1", "quantity": "treshold"}, "did you mean"),
        ({"formula": "1", "quantity": "delta"}, "2 entries"),
        ({"formula": "1", "quantity": "delta3"}, "no entry 3"),
    ],
)
def test_bad_input(options, cause):
    with pytest.raises(InputError, match=cause):
        check(PAIR, **({"quantity": "slope_at_zero"} | options))


@pytest.mark.parametrize(
    "claim",
    [
        "T <= T(0) for all ε whenever r1 = r2",
        r"T(\epsilon) \geq T(0) \text{ whenever } \gamma_{12} r_1/K_1 = \gamma_{21} r_2/K_2",
        "T = T(0) whenever g12*K2 = g21*K1",
        "count <= 1",
        "T(inf) = T(0) whenever g12 = g21 and r1/K1 = r2/K2",
        "T > T(0) whenever r1 < r2 and epsilon < threshold",
        "x1 > K1 or x2 > K2 whenever g12*K2 != g21*K1",
    ],
)
def test_true_claims_find_no_counterexample(claim):
    assert check_claim(PAIR, claim, samples=4).verdict == "sampled"


def test_false_claims_are_refuted_on_the_raw_equations():
    result = check_claim(RICHARDS, "T >= T(0)", assume="a*r1/K1 = 2*b*r2/K2")
    assert result.verdict == "refuted"
    p = {name: mpmath.mpf(v.p) / v.q for name, v in result.counterexample.point.items()}

    def sides(x, y):
        flow = p["epsilon"] * (p["a"] * y - p["b"] * x)
        return p["r1"] * x * (1 - x / p["K1"]) + flow, p["r2"] * y * (1 - (y / p["K2"]) ** 2) - flow

    total = sum(mpmath.findroot(sides, (p["K1"], p["K2"])))
    assert total < p["K1"] + p["K2"] and abs(total - result.counterexample.actual) < 1e-12
    # The strict form fails only where the total is constant.
    strict = check_claim(PAIR, "T < T(0) whenever r1 = r2")
    assert strict.verdict == "refuted" and at(strict, "g12*K2 - g21*K1") == 0
    assert check_claim(PAIR, "T > 0", assume="r1 > 2 and r1 < 1").verdict == "undecided"


def test_claims_about_one_model_cover_every_rate():
    cases = Path(__file__).parents[1] / "cases"
    far = check_claim(load(cases / "far_crossing.toml"), "T >= T(0)")
    assert far.verdict == "refuted" and far.counterexample.point["epsilon"] > 1e10
    assert check_claim(load(cases / "equal_growth_rates.toml"), "T < T(0)").verdict == "proved"


def test_the_command(cli):
    model = "example:two_patches_symbolic"
    lets = ["--let", "alpha1=r1/K1", "--let", "alpha2=r2/K2"]
    asked = ["check", model, "--quantity", "threshold", *lets, "--formula"]
    found = cli(*asked, BETA0, "--json").json
    assert (found["verdict"], found["counterexample"]) == ("proved", None)
    assert cli(*asked, BETA0, "--set", "gamma12=3", "--set", "r1=1/2").stdout.startswith("Proved")
    found = cli(*asked, BETA0.replace(".$$", "+10^{-40}"), "--json", status=1).json
    assert found["counterexample"]["claimed"] != found["counterexample"]["true"]
    assert found["correct"]["latex"]
    cli(*asked, BETA0, "--assume", "r1=r2", status=3)
    assert "compared with" in cli("check", model, "--claim", "T >= T(0)", status=1).stdout
    assert "--claim" in cli("check", model, "--formula", "1", status=2).stderr


def test_a_claim_may_compare_the_total_with_zero():
    assert check_claim(PAIR, "T > 0", samples=2).verdict == "sampled"
    dying = load("example:source_sink")
    assert check_claim(dying, "T >= 0").verdict == "sampled"
    example = check_claim(dying, "T > 0").counterexample
    assert example.actual == 0 and 4 * example.point["epsilon"] >= 1


def test_the_region_is_written_for_sympify_and_for_people(cli, write):
    model = write('[patches]\ngrowth = "island"\nm = ["lambda", 1]\n[migration]\ngraph = "chain"')
    asked = ("check", model, "--quantity", "total_at_zero", "--formula", "1 + lambda", "--assume")
    (condition,) = cli(*asked, "lambda > 2", "--json").json["conditions"]
    assert sympy.sympify(condition) == (sympy.Symbol("lambda", positive=True) > 2)
    assert "Region: empty" in cli(*asked, "lambda < 0", status=3).stdout
