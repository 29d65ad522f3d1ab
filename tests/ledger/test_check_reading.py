import random

import pytest
import sympy

from symbolic_patch import InputError, Model
from symbolic_patch.ledger.check.names import Names
from symbolic_patch.ledger.check.reading import read_condition
from symbolic_patch.syntax.symbols import symbol

a, b, c = sympy.symbols("a b c")
PIECES = r"""k k r_1 r_i 2 0 + - * / ^ _ ( ) { } [ ] | , = < \frac \sqrt \left( \right) \sum_i \ln
\max max( sign( Piecewise(( True \begin{cases} \end{cases} & \\ and or \infty $ . T(0) \gamma_{ij}
\text{if} Eq( \prod^3"""
RING = Model("richards", "ring", parameters={"r": list(range(1, 13)), "K": "k", "mu": 2})


@pytest.mark.parametrize(
    ("text", "condition"),
    [
        ("0 < a <= b", sympy.Lt(0, a) & (a <= b)),
        ("a = b or b != c and c ≥ 1", sympy.Eq(a, b) | (sympy.Ne(b, c) & (c >= 1))),
        ("(a > b or a > c) and max(a, b) < 2", ((a > b) | (a > c)) & (sympy.Max(a, b) < 2)),
        ("(a > b) | Eq(a, c)", (a > b) | sympy.Eq(a, c)),
        (r"$\frac{a}{b} \leq \left(c\right), \; a \neq 1$", (a / b <= c) & sympy.Ne(a, 1)),
    ],
)
def test_conditions(text, condition):
    assert read_condition(text, "here", 2) == condition


def test_names_follow_the_model():
    model = Model("logistic", [[0, "out", 0], [2, 0, "g"], ["gamma13", 0, 0]], rows="from")
    names = Names(model, {}, {})
    found = [names.find(name) for name in ("gamma_21", "gamma12", "gamma_2_2", "gamma_31", "K_3")]
    assert found == [symbol("out"), 2, -2 - symbol("g"), 0, symbol("K3")]
    names = Names(RING, {"a_i": "r_i/K", "a_2": 7}, {})
    written = names.written(r"\gamma_{1,12} + 2\gamma_{11,2} + r_{12}\mu + a_3 + a_2", "here")
    assert names.resolved(written, "here") == 32 + 3 / symbol("k")
    assert names.find("gamma_112") is None and names.find("r") is None


def test_any_text_is_read_or_refused():
    rng, names = random.Random(0), Names(RING, {}, {})
    pieces = PIECES.split()
    read = 0
    for _ in range(2500):
        text = " ".join(rng.choices(pieces, k=rng.randint(1, 7)))
        for reader in (
            lambda t: names.resolved(names.written(t, "here"), "here"),
            names.assumptions,
        ):
            try:
                reader(text)
                read += 1
            except InputError:
                pass
    assert read > 50
