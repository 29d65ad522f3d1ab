"""Formulas as users hold them: evaluated, read back from JSON, and typeset."""

import pickle
import random

import mpmath
import pytest
import sympy
from derive.models import RICHARDS_2, agree, complete, draw, symbols
from typeset import compile_body, needs_pdflatex

from symbolic_patch import InputError, Model
from symbolic_patch.derive import Formula, NotDerivedError, derive, derive_any_size, quantity
from symbolic_patch.derive.account import account
from symbolic_patch.derive.algebra import compare, sign, tidy
from symbolic_patch.derive.derivation import Derivation, entries
from symbolic_patch.syntax.printer import symbol_latex, to_latex

ALLEE = "x*(r*x/(A + x)*(1 - x/K) - d)"
AWKWARD = {"r": ["lambda", "E"], "K": ["S", "I"]}


@pytest.mark.parametrize(
    "name, latex",
    [
        ("K1", "K_1"),
        ("K12", "K_{12}"),
        ("gamma12", r"\gamma_{12}"),
        ("gamma_1_11", r"\gamma_{1,11}"),
        ("gamma1_11", r"\gamma_{1,11}"),
        ("r_max", r"r_{\mathrm{max}}"),
        ("epsilon", r"\varepsilon"),
        ("β2", r"\beta_2"),
        ("input", r"\mathit{input}"),
        ("rdot", r"\mathit{rdot}"),
        ("Île", r"\mathit{Ile}"),
        ("a%\\b", r"\mathit{a[U0025][U005C]b}"),
    ],
)
def test_names_in_latex(name, latex):
    assert symbol_latex(name) == latex


def test_products_and_sums_read_like_a_paper():
    r, K, x, g, h = symbols("r1 K1 x gamma12 h")
    assert to_latex(r * x * (1 - x / K)) == r"r_1 x \left(1 - \frac{x}{K_1}\right)"
    assert to_latex(K * g - r) == r"\gamma_{12} K_1 - r_1"
    assert to_latex(-K * (r + h) / g) == r"- \frac{K_1 \left(h + r_1\right)}{\gamma_{12}}"
    assert to_latex(sympy.sqrt(r * K) / 2) == r"\frac{\sqrt{r_1 K_1}}{2}"
    assert to_latex(3 * 2**r) == r"3 \cdot 2^{r_1}"


def test_tidy_and_compare_keep_values():
    rng, pool = random.Random(1), [*symbols("a b c"), sympy.Integer(2)]
    pool += [sympy.sqrt(pool[0]), sympy.sqrt(pool[1] + 1), sympy.exp(pool[2])]

    def build(depth):
        if not depth:
            return rng.choice(pool)
        a, b = build(depth - 1), build(depth - 1)
        return rng.choice([a + b, a - b, a * b, a / (b**2 + 1), -(a**2)])

    for _ in range(30):
        expr = build(3)
        point = {s: sympy.Rational(rng.randint(1, 999), 313) for s in pool[:3]}
        value = expr.subs(point).evalf(30)
        assert abs(tidy(expr).subs(point).evalf(30) - value) < 1e-20 * (1 + abs(value))
        assert bool(compare(tidy(expr), ">").subs(point)) == bool(value > 1e-25)


def test_a_condition_on_one_symbol_is_solved_for_it():
    g = symbols("g")
    assert str(compare(17 * g / 12 - sympy.Rational(119, 60), ">")) == "g > 7/5"
    assert str(compare(3 - 2 * g, ">=")) == "g <= 3/2"


def test_exact_ties_and_near_ties():
    tie = sympy.sqrt(3 + 2 * sympy.sqrt(2)) - 1 - sympy.sqrt(2)
    assert (sign(tie), sign(tie + sympy.Rational(1, 10**80))) == (0, 1)


@pytest.mark.parametrize(
    "build",
    [
        lambda: complete("logistic", parameters=AWKWARD),
        lambda: complete("harvested"),
        lambda: complete(["logistic", RICHARDS_2]),
        lambda: complete("blumberg", parameters={"mu1": 1, "mu3": "k"}),
    ],
)
def test_sympify_reads_every_expression_back(build):
    model = build()
    formulas = derive(model, order=1)
    names = {s.name: s for s in [*model.symbols, *symbols("epsilon X u")]}
    point = {names[k]: v for k, v in draw(model, random.Random(1)).items()}
    point |= dict.fromkeys(symbols("epsilon X u"), sympy.Rational(3, 7))
    for name, record in formulas.record()["formulas"].items():
        records = record if isinstance(record, list) else [record]
        for formula, data in zip(entries(formulas[name]), records, strict=True):
            read = sympy.sympify(data["expr"], locals=names)
            conditions = [sympy.sympify(text, locals=names) for text in data["conditions"]]
            if not formula.implicit:
                assert read.free_symbols <= set(names.values())
                at = formula.subs(point)
                assert all(c.subs(point) for c in conditions) == at.holds
                assert not at.holds or agree(at.value(), read.subs(point)), name


def test_lambdify_follows_the_precision_and_leaves_it():
    total = quantity(complete(["gompertz", "bertalanffy"]), "total_at_infinity")
    function = total.lambdify()
    with mpmath.workdps(120):
        by_name = function(K1=2, K2=0.1, gamma12="1/3", gamma21=1, r1=1, r2=3)
        assert mpmath.mp.dps == 120 and by_name == function(2, "1/10", "1/3", 1, 1, 3)
        first, second = by_name / 4, 3 * by_name / 4
        growth = first * mpmath.log(2 / first) + 3 * mpmath.cbrt(second**2) * (
            1 - mpmath.cbrt(10 * second)
        )
        assert abs(growth) < 1e-115
    with pytest.raises(InputError, match="no value for 'K2'"):
        function(K1=1)


def test_an_implicit_root_evaluates_to_any_precision():
    model = complete(["logistic", "r*x*(exp(-x/K) - 1/2)"], parameters={"r": 1, "K": "1e12"})
    total = quantity(model.subs({"gamma12": 1, "gamma21": 1}), "total_at_infinity")
    assert total.implicit
    with mpmath.workdps(1010):
        share = total.value(1000) / 2 / 10**12
        assert abs(1 - share + mpmath.exp(-share) - 0.5) < mpmath.mpf(10) ** -998
        assert agree(total.value(50), total.expr, 45)


def test_formulas_pickle_and_display():
    formula = quantity(complete(["logistic", RICHARDS_2]), "peak_rate")
    copy = pickle.loads(pickle.dumps(formula))
    assert copy == formula and copy._repr_latex_() == f"$\\displaystyle {formula.latex}$"
    assert Formula(symbols("a") + 1).text == "1 + a"


def test_names_of_ours_give_way_to_the_models():
    model = Model("logistic", [[0, "u"], ["X", 0]], rows="to", parameters={"K": ["m", "M1"]})
    formulas = derive(model)
    assert {s.name for s in formulas["reduced_growth"].symbols} >= {"X", "X_b"}
    assert "u_b" in map(str, formulas["crossing_criterion"].symbols)
    assert "M1_b" in formulas["peak_total"].text


def test_delta_stays_a_symbol_past_its_limit():
    formulas = derive(complete("logistic", 7))
    assert formulas["delta"][6].expr == symbols("delta7")
    assert symbols("delta7") in formulas["total_at_infinity"].symbols
    assert "kernel" in formulas["total_at_infinity"].note


@pytest.mark.parametrize(
    "call, error, words",
    [
        (lambda: quantity(complete("logistic"), "treshold"), InputError, "'threshold'"),
        (lambda: quantity(complete("logistic", 3), "threshold"), NotDerivedError, "two patches"),
        (lambda: derive(complete("logistic"), order=10**9), InputError, "order"),
        (lambda: derive(complete("logistic"), budget=0), InputError, "budget"),
        (lambda: derive(complete("r*x")), InputError, "carrying capacity"),
        (lambda: derive(complete("r*x*(x/K - 1)")), InputError, "carrying capacity"),
        (lambda: derive(complete("r*x*(exp(x/K) - 2)")), InputError, "carrying capacity"),
        (lambda: derive(complete("r*x*sqrt(1 - x/K)")), InputError, "spow"),
        (lambda: quantity(complete(ALLEE), "total_at_zero"), NotDerivedError, "settle"),
        (lambda: derive(complete("logistic", flux="1/x")), InputError, "flux"),
        (lambda: derive("model.toml"), InputError, "load"),
        (lambda: quantity(complete("logistic"), "threshold").value(), InputError, "K1"),
    ],
)
def test_refusals(call, error, words):
    with pytest.raises(error, match=words):
        call()


@needs_pdflatex
def test_the_latex_compiles(tmp_path):
    models = [
        complete("logistic", parameters={"r": ["input", "α_1"], "K": ["lambda", "end_"]}),
        complete(["logistic", RICHARDS_2]),
        complete("sis", 3),
        complete("tsoularis"),
        complete("logistic", 5),
    ]
    results = [*map(derive, models), Derivation(derive_any_size("richards"))]
    body = "\n".join(account(result, latex=True) for result in results)
    compile_body(body, tmp_path)
