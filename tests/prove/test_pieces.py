"""Enclosures hold the true solution, and wrong proposals are refused."""

import random
from dataclasses import replace

import mpmath
import numpy as np
import pytest
import reference
from flint import arb, arb_poly, ctx, fmpq
from reference import logistic

from symbolic_patch import Model
from symbolic_patch.analysis.cover import march
from symbolic_patch.analysis.cover.search import Effort, Search
from symbolic_patch.analysis.curve import Curve
from symbolic_patch.arithmetic.backends import Balls
from symbolic_patch.prove.pieces import BOX, EXTINCT, FADING, Piece, confirm
from symbolic_patch.prove.span import Span, count_zeros
from symbolic_patch.solve.boxes import boxes_between
from symbolic_patch.system.system import working

TRIANGLE = [[0, 1, 2], [3, 0, 1], [1, 2, 0]]
THREE = {"r": [1, 2, 3], "K": [3, 2, 5]}
MODELS = {
    "logistic": lambda: logistic(*reference.random_logistic(5)),
    "mixed": lambda: Model(
        ["gompertz", "bertalanffy", "sink"], TRIANGLE, rows="to", parameters=THREE
    ),
    "quadratic": lambda: Model("logistic", TRIANGLE, rows="to", parameters=THREE, flux="x^2"),
}


def cover(curve, bits, order=4):
    effort = Effort(bits, order, 0.5, 53)
    return march.cover(Search(curve.branch, effort, arb(0), curve.mixing_sign), fmpq(0), None)


def inside(span, draw):
    a, b = span.position(span.low), span.position(span.high)
    return span.rate(a + (b - a) * fmpq(draw.randint(1, 63), 64))


@pytest.mark.parametrize("bits", [53, 14, 24])
@pytest.mark.parametrize("name", MODELS)
def test_enclosures_hold_the_total_and_its_slope(name, bits):
    model, draw = MODELS[name](), random.Random(bits)
    spans = cover(Curve(model, 53), bits)
    assert spans[0].low == 0 and spans[-1].high is None
    for span in [spans[0], *draw.sample(spans[1:-1], 2), spans[-1]]:
        rate = inside(span, draw)
        step = fmpq(1, 10**15)
        with mpmath.workdps(60), ctx.workprec(200):
            near = (rate, span.rate(span.position(rate) + step))
            here, there = (
                arb(str(reference.total(model, mpmath.mpf(int(r.p)) / int(r.q), 40))) for r in near
            )
            assert span.bound(0, rate, rate).contains(here)
            assert span.bound(1, rate, rate).contains((there - here) / step)
            assert span.bound(0, rate, rate).rad() < here / 2


@pytest.mark.parametrize("name", MODELS)
def test_the_fast_path_bounds_no_less_than_arb_does(name):
    curve = Curve(MODELS[name](), 53)
    for span in cover(curve, 53, order=12):
        plain = confirm(
            curve.problem, replace(span.piece, bits=200, terms=Balls.mid(span.piece.terms))
        )
        assert plain.error < span.error * 1.2
        assert plain.bound(0, span.low, span.low).overlaps(span.bound(0, span.low, span.low))


@pytest.mark.parametrize("bits", [53, 8])
def test_a_poor_polynomial_gets_a_radius_that_covers_its_fault(bits):
    curve, draw = Curve(MODELS["mixed"](), 53), np.random.default_rng(bits)
    for span in cover(curve, 53, order=12):
        terms = span.piece.terms * (1 + draw.normal(0, 3e-5, span.piece.terms.shape))
        if span.piece.kind == "flow" and span.error < 1e-4:
            terms = terms if bits == 53 else Balls.mid(terms)
            poor = confirm(curve.problem, replace(span.piece, terms=terms, bits=max(bits, 16)))
            assert poor.bound(0, span.low, span.low).contains(
                span.bound(0, span.low, span.low).mid()
            )
            return
    pytest.fail("no piece was accurate enough to compare with")


def point(kind, values, rate=1):
    rate = fmpq(rate)
    return Piece(kind, rate, rate, 53, np.array([values], dtype=float), 1 / rate, fmpq(1, 2**60), 0)


@pytest.mark.parametrize("kind", ["flow", "direct"])
def test_solutions_that_are_not_the_attractor_are_refused(kind):
    model = logistic([1, 2], [1, 3], [[0, 1], [1, 0]])
    problem, field = Curve(model, 53).problem, reference.field(model, mpmath.mpf(1) / 8)
    for start in ([1, 3], [-0.5, 3], [1, -0.1], [0, 0]):
        solution = [float(value) for value in mpmath.findroot(field, start)]
        piece = point(kind, solution, fmpq(1, 8))
        if min(solution) > 0:
            assert confirm(problem, piece).error < 1e-12
        else:
            with pytest.raises(ArithmeticError):
                confirm(problem, piece)


def test_wrong_bounds_are_refused():
    numbers = {"r": [2, 1], "K": 1}
    dying = Curve(Model(["logistic", "sink"], [[0, 1], [4, 0]], rows="to", parameters=numbers), 128)
    extinct = dying.extinction[1]
    assert confirm(dying.problem, extinct).polynomial[0] == 0

    def box(lower, upper):
        return Piece(BOX, fmpq(1, 100), fmpq(1, 50), 128, Balls.mid(np.array([lower, upper])))

    assert confirm(dying.problem, box([0.5, 0.001], [1.5, 0.5])).polynomial[0].contains(1)
    for wrong in (
        replace(extinct, low=dying.extinction[0].low),
        box([0.5, 0.001], [0.9, 0.5]),
        box([0.5, 0.4], [1.5, 0.5]),
        box([np.nan, 0.0], [1.5, 0.5]),
        Piece(FADING, fmpq(9), None, 128, Balls.mid(np.array([[1.0, 1.0]]))),
        replace(point("ray", [-1, 1], 9), kind=EXTINCT, high=None),
    ):
        with pytest.raises(ArithmeticError):
            confirm(dying.problem, wrong)


def counted(
    roots,
    error,
):
    """Two spans of a polynomial in ε on 0 ≤ ε ≤ 0.9, which meet at 1/2."""
    cut = fmpq(1, 2)
    span = Span(fmpq(0), cut, arb_poly.from_roots(roots), arb(error), 53, fmpq(0), fmpq(1), False)
    return count_zeros([span, replace(span, low=cut, high=fmpq(9, 10))], 0, fmpq(9, 10))


def test_a_root_on_a_cut_counts_once():
    count = counted([0.5], 1e-9)
    assert (count.signs, len(count.brackets), count.gaps) == ("-+", 1, [])


def test_roots_closer_than_the_error_shows_are_a_gap():
    assert counted([0.3, 0.3001], 1e-12).signs == "+-+"
    count = counted([0.3, 0.3001], 1e-7)
    assert count.signs == "+?+" and not count.brackets and len(count.gaps) == 1


def test_a_box_gives_the_slope_only_away_from_an_extremum():
    # The total peaks at ε = 1/2.
    curve = Curve(logistic([1, 2], [1.4, 2], [[0, 1], [0.5, 0]]), 128)
    trends = []
    for low in (fmpq(1, 4), fmpq(9999, 20000), fmpq(1)):
        high = low * fmpq(5001, 5000)
        with working(curve.problem, 53) as system:
            box = next(boxes_between(curve.branch, system, low, high, arb(0)))
        trends.append(confirm(curve.problem, Piece(BOX, low, high, 128, box)).trend)
    assert trends == [1, 0, -1]
