import random
from fractions import Fraction

import pytest
import sympy

from symbolic_patch.errors import InputError
from symbolic_patch.syntax import bounded
from symbolic_patch.syntax.formula import format_formula, parse_formula
from symbolic_patch.syntax.symbols import spow, symbol

a, b, x = map(symbol, "abx")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2^3", 8),
        ("2**3^2", 512),
        ("-2^2", -4),
        ("2^-1", Fraction(1, 2)),
        ("0.7", Fraction(7, 10)),
        ("4.03E-05", Fraction(403, 10**7)),
        ("8/4/2 - 1 - 1", -1),
        ("2.00000000000000000001 - 2", Fraction(1, 10**20)),
        ("a × x² − b", a * x**2 - b),
        ("γ12*μ", symbol("gamma12") * symbol("mu")),
        ("ln(x) + log10(1000)", sympy.log(x) + 3),
        ("spow(1 - x, 1/2)", spow(1 - x, sympy.S.Half)),
    ],
)
def test_reads(text, expected):
    assert parse_formula(text, "here") == expected


@pytest.mark.parametrize("name", ["gamma", "beta", "lambda", "S", "N", "E", "I", "Q", "e"])
def test_names_that_sympy_reserves_are_ordinary(name):
    assert parse_formula(f"2*{name}", "here") == 2 * symbol(name)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("r(1-x/K)", r"needs its \*"),
        ("2x", r"\* is missing"),
        ("αx", r"\* is missing"),
        ("x.__class__", "not allowed"),
        ("print(1)", "not a function"),
        ("0,5", "with a point"),
        ("(1 - x", r"'\)' is missing"),
        ("", "ends too early"),
        ("NaN", "not a finite"),
        ("1/(1/0)", "not finite"),
        ("0/0", "not finite"),
        ("log(0)", "not finite"),
        ("(-8)^(1/3)", "not real"),
        ("exp(1, 2)", "takes 1 argument"),
        ("9^9^9^9", "limit"),
        ("(9^999)^999", "limit"),
        ("(2*x)^9^9", "limit"),
        ("(x^9999)^9999", "limit"),
        ("exp(9^9*log(9))", "limit"),
        ("exp(exp(exp(9)))", "limit"),
        ("1e999999999", "limit"),
        ("1e-" + "9" * 30, "limit"),
        pytest.param("*".join(["1e1900"] * 2000), "limit", id="product"),
        pytest.param("+".join(f"a/(1e999+{k})" for k in range(999)), "limit", id="sum"),
        pytest.param("(" * 10_000, "limit", id="brackets"),
        pytest.param("-" * 10_000 + "1", "limit", id="signs"),
        pytest.param("x^" * 5000 + "x", "limit", id="tower"),
        pytest.param("x+" * 20_000 + "x", "limit", id="length"),
    ],
)
def test_refuses(text, cause):
    with pytest.raises(InputError, match=f"^here: .*{cause}") as caught:
        parse_formula(text, "here")
    assert len(str(caught.value)) < 250


def test_a_fitted_exponent_is_exact():
    value = parse_formula("54^0.7312345678901237", "here")
    assert float(value) == pytest.approx(54**0.7312345678901237, rel=1e-14)
    assert not value.has(sympy.Float)


def test_substitution_is_bounded_too():
    with pytest.raises(ValueError, match="limit"):
        bounded.substitute(a**a**a**a, {a: sympy.Integer(9)})


def random_formula(rng, depth):
    """A formula's text, and its value at a = 3/2 by Python's fractions."""
    if depth == 0:
        whole, tenths = rng.randint(1, 9), rng.randint(0, 9)
        number = f"{whole}.{tenths}", whole + Fraction(tenths, 10)
        return rng.choice([number, ("a", Fraction(3, 2))])
    (left, u), (right, v) = (random_formula(rng, rng.randrange(depth)) for _ in "uv")
    choices = [(f"{left} + {right}", u + v), (f"{left} - ({right})", u - v)]
    choices += [(f"({left})*({right})", u * v), (f"-({left})^2", -(u**2))]
    choices += [(f"({left})/({right})", u / v)] if v else []
    return rng.choice(choices)


def test_random_formulas_agree_with_fractions_and_survive_printing():
    rng = random.Random(1)
    for _ in range(200):
        text, value = random_formula(rng, 5)
        expr = parse_formula(text, "here")
        again = parse_formula(format_formula(expr), "here")
        assert expr.subs(a, sympy.Rational(3, 2)) == value, text
        assert again.subs(a, sympy.Rational(3, 2)) == value, text


def test_random_text_is_read_or_refused():
    rng = random.Random(2)
    pieces = [*"x9012+-*/^(),. e_'[é", "exp(", "log(", "spow(", "sqrt(", "1e9", "pi", "abs("]
    outcomes = set()
    for _ in range(3000):
        try:
            text = "".join(rng.choices(pieces, k=rng.randint(1, 9)))
            outcomes.add(isinstance(parse_formula(text, "here"), sympy.Expr))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
