"""Discs in doubles and in Arb, at very low precision too, against Arb's own functions."""

import random

import numpy as np
import pytest
import sympy
from flint import arb, arb_series, ctx

from symbolic_patch.arithmetic.backends import Doubles, arithmetic, objects
from symbolic_patch.arithmetic.constants import Root, is_zero, number_sign, to_ball
from symbolic_patch.arithmetic.disc import Disc, NotAnalytic
from symbolic_patch.arithmetic.sparse import Matrix, Pattern
from symbolic_patch.syntax.symbols import POPULATION as x

LONG = 60
OPERATIONS = {
    "square": (lambda u: u * u, lambda u: u * u),
    "sum": (lambda u: u * u + u - u * u * u, lambda u: u * u + u - u * u * u),
    "reciprocal": (Disc.reciprocal, arb_series.inv),
    "log": (Disc.log, arb_series.log),
    "exp": (Disc.exp, arb_series.exp),
    "atan": (Disc.atan, arb_series.atan),
}


@pytest.fixture(autouse=True)
def long_series():
    before, ctx.cap = ctx.cap, LONG
    yield
    ctx.cap = before


def excess(disc, series, entry=0):
    """By how much the series lies outside the disc; not positive if it is inside."""
    terms = [*map(arb, disc.terms[:, entry]), *[arb(0)] * LONG]
    distance = sum(abs(series[k] - terms[k]).lower().max(0) for k in range(LONG))
    return distance.lower() - arb(disc.radius[entry]).upper()


@pytest.mark.parametrize("bits", [53, 4, 100])
@pytest.mark.parametrize("name", OPERATIONS)
def test_the_true_series_lies_in_the_result(name, bits):
    ours, true = OPERATIONS[name]
    numbers, draw = arithmetic(bits), random.Random(name)
    for _ in range(40):
        first, decay = draw.uniform(0.1, 3), draw.choice([0.2, 1e-3, 1e-9])
        terms = [
            first * draw.uniform(-1, 1) ** bool(k) * decay**k for k in range(draw.randint(1, 7))
        ]
        radius = draw.choice([0.0, 1e-12, 1e-3])
        with numbers.working():
            result = ours(Disc(numbers, *map(numbers.convert, (np.c_[terms], np.array([radius])))))
        with ctx.workprec(400):
            member = arb_series(terms) + arb_series([0] * draw.randint(0, 3) + [-radius])
            assert excess(result, true(member)) <= 0
            if bits >= 53 and decay < 0.1 and len(terms) > 5 and not radius:
                assert result.radius[0] < 1e-10


def test_the_comparison_notices_a_missing_radius():
    result = Disc(Doubles(), np.c_[[1.0, 0.1]]).log()
    with ctx.workprec(400):
        assert excess(Disc(Doubles(), result.terms), arb_series([1, 0.1]).log()) > 0


@pytest.mark.parametrize("operation", [Disc.log, Disc.reciprocal, Disc.sign])
def test_a_disc_that_holds_a_zero_is_refused(operation):
    with pytest.raises(NotAnalytic):
        operation(Disc(Doubles(), np.c_[[1.0, 1.01]]))


def test_exp_and_log_in_doubles_keep_their_error_bounds():
    draw = np.random.default_rng(1)
    powers = np.concatenate([draw.uniform(-800, 700, 1500), draw.normal(0, 1e-3, 200)])
    positive = np.exp(np.concatenate([draw.uniform(-600, 600, 1500), draw.normal(0, 1e-9, 200)]))
    with ctx.workprec(200):
        for ours, true, values in (
            (Doubles.exp, arb.exp, powers),
            (Doubles.log, arb.log, positive),
        ):
            for value, result, error in zip(values, *ours(Doubles(), values), strict=True):
                assert abs(true(arb(value)) - result) < error < 1e-12 * (1 + abs(result))


@pytest.mark.parametrize("size", [3, 60])
def test_a_product_in_doubles_holds_the_product_in_arb(size):
    draw, rows = random.Random(size), np.arange(size)
    rates = [sympy.Rational(draw.randint(1, 10**9), 7) for _ in rows]
    pattern = Pattern(size, (rows + 1) % size, rows, rates, rows, rates)
    # Close to the kernel, so that nearly everything cancels.
    vector = np.array([[1 / float(rate) for rate in rates]])
    fast = Disc(Doubles(), vector).times(Matrix(pattern, Doubles()))
    numbers = arithmetic(200)
    with numbers.working():
        true = Matrix(pattern, numbers).dot(objects(map(arb, vector[0])))
        assert (abs(true - fast.terms[0]) < fast.radius).all()
        assert (abs(true - fast.terms[0]) > 0).any()


def test_a_root_is_enclosed_to_any_precision():
    omega = Root(sympy.exp(-x) - x, sympy.Rational(1, 4), sympy.Integer(1))
    with ctx.workprec(500):
        assert to_ball(omega).overlaps(arb(1).lambertw())
        assert to_ball(omega).rel_accuracy_bits() > 480


def test_zero_is_told_from_almost_zero():
    zero = sympy.log(6) - sympy.log(2) - sympy.log(3)
    assert is_zero(zero)
    assert not is_zero(zero + sympy.Rational(1, 10**200))
    assert number_sign(sympy.sqrt(10**80 + 1) - 10**40) == 1
