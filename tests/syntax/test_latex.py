import random

import pytest
import sympy

from symbolic_patch.errors import InputError
from symbolic_patch.syntax.formula import parse_formula
from symbolic_patch.syntax.latex import parse_latex
from symbolic_patch.syntax.symbols import symbol


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (
            r"\frac{r_2-r_1}{\gamma_{12}/\alpha_2-\gamma_{21}/\alpha_1}",
            "(r_2-r_1)/(gamma_12/alpha_2-gamma_21/alpha_1)",
        ),
        (r"-3\,\gamma_{{ 21} }r_{{2}}{K_{{1}}}^{2}", "-3*gamma_21*r_2*K_1^2"),
        (
            r"\left(\alpha_1^{-1} + \alpha^{-1}_2\right)\sqrt {\sigma }",
            "(1/alpha_1+1/alpha_2)*sigma^0.5",
        ),
        (r"\dfrac12 \sqrt[3]{ab} \cdot \sqrt2", "(a*b)^(1/3)*sqrt(2)/2"),
        (r"\frac{a}{b}c(d+1)[d-1]\{d\}", "a/b*c*(d+1)*(d-1)*d"),
        (r"-a^2b", "-(a^2)*b"),
        (r"a/b \cdot c/d", "a/b*c/d"),
        (r"K_1^2r_2 + K^\mu + 2^{-\mu}", "K_1^2*r_2 + K^mu + 2^(-mu)"),
        (r"\gamma_{1,11} \varepsilon x_1^* x^{\ast}_2", "gamma_1_11*epsilon*x_1*x_2"),
        (r"\ln\frac{a}{b} + \exp\left(a\right)b + \ln a \ln b", "log(a/b)+exp(a)*b+log(a)*log(b)"),
        (r"|a-b|c\left|a-c\right|", "abs(a-b)*c*abs(a-c)"),
        (r"a + 10^{-40} + 1e-3 + 0.7", "a + 1e-40 + 0.701"),
        (r"\sum_{i=1}^n r_i K_i + 1", "r_1*K_1 + r_2*K_2 + 1"),
        (r"a\sum_{i} r_i/K_i", "a*(r_1/K_1 + r_2/K_2)"),
        (r"\sum_{i \neq j} \gamma_{ij}K_j", "gamma_1_2*K_2 + gamma_2_1*K_1"),
        (r"\sum_i \frac{1}{r_i}\sum_{j=1, j\ne i}^{n} K_j", "K_2/r_1 + K_1/r_2"),
        (r"\prod_{i=1}^{3} K_i^{i}", "K_1*K_2^2*K_3^3"),
    ],
)
def test_papers_notation(latex, plain):
    assert parse_latex(latex, "here", size=2) == parse_formula(plain, "here")


@pytest.mark.parametrize(
    ("latex", "cause"),
    [
        (r"1/2r_1", "two ways"),
        (r"\ln a b", "two ways"),
        (r"\ln(a)^2", "two ways"),
        (r"x^12", "needs braces"),
        (r"1\,000", "between two numbers"),
        (r"\frac{a}{b", "ends too early"),
        (r"\frac{a}{0}", "not finite"),
        (r"\input{file}", "input' is not understood"),
        (r"a \pm b", "not understood"),
        (r"(a, b)", "comma"),
        (r"9^{9^{9^9}}", "too large"),
        (r"\sum_{i=1}^{999999999} i", "too many"),
        ("{" * 5000 + "a" + "}" * 5000, "nesting"),
        ("-" * 5000 + "a", "nesting"),
        ("x.__class__", "not understood"),
    ],
    ids=lambda text: text[:20],
)
def test_ambiguous_and_bad_text_is_refused(latex, cause):
    with pytest.raises(InputError, match=f"^here: .*{cause}"):
        parse_latex(latex, "here", size=2)


def test_reads_what_sympy_typesets():
    rng = random.Random(0)
    leaves = [*map(symbol, ["r_1", "K_2", "gamma_12", "mu"]), sympy.S(2), sympy.Rational(3, 7)]

    def grown(depth):
        if depth == 0:
            return rng.choice(leaves)
        a, b = grown(depth - 1), grown(rng.randrange(depth))
        return rng.choice([a + b, a * b, a / b, sympy.sqrt(a), a**2, a / (a + b), a ** leaves[3]])

    point = dict(zip(leaves, [1.3, 0.7, 2.1, 0.4], strict=False))
    for _ in range(80):
        expr = grown(3) - grown(2)
        read = parse_latex(sympy.latex(expr), "here")
        assert float(read.subs(point)) == pytest.approx(float(expr.subs(point)))
