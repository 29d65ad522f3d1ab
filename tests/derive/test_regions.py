"""The region derived in symbols predicts the proved behaviour, on its edges too."""

import random

import pytest
import sympy
from derive.models import RICHARDS_2, complete, draw

from symbolic_patch import analyze
from symbolic_patch.derive import NotDerivedError, classify, derive, phase_plane
from symbolic_patch.derive.criteria import criteria
from symbolic_patch.derive.formula import Formula

SYSTEMS = {
    "logistic": (lambda: complete("logistic"), 5),
    "logistic-richards": (lambda: complete(["logistic", RICHARDS_2]), 5),
    "source-sink": (lambda: complete(["logistic", "sink"]), 8),
    "source-sink, quadratic": (lambda: complete(["logistic", "sink"], flux="x^2"), 6),
    "sources, quadratic": (lambda: complete("logistic", flux="x^2"), 5),
}
# Parameters at which C or M is rational, so that B can be put exactly on it.
RATIONAL = {
    "logistic": [(1, 2, "7/5", 2), (2, 1, 2, "7/5"), (3, 3, 1, 2)],
    "logistic-richards": [(1, 2, 2, 2), (2, 1, 1, 3), (4, 1, "216/23", "23/8")],
    "source-sink": [(7, 1, 7, 1), (2, 1, 1, 1), (2, 2, 1, 3), (1, 3, 2, 1)],
}
RATIONAL["source-sink, quadratic"] = RATIONAL["source-sink"]
RATIONAL["sources, quadratic"] = RATIONAL["logistic"]


def edge_points(name, model, rng):
    """Rates that put B on A, C, M or the origin, and a little to one side."""
    power, plane = 2 if "quadratic" in name else 1, phase_plane(model)
    for values in RATIONAL[name]:
        point = dict(zip(("r1", "r2", "K1", "K2"), map(sympy.Rational, values), strict=True))
        ratios = [point["r1"] / point["r2"]] if "sink" in name else []
        for letter in "ACM":
            first, second = (formula.subs(point) for formula in plane.points[letter])
            if first.holds and second.expr != 0:
                ratio = sympy.Rational(str((second.expr / first.expr).evalf(40)))
                ratios.append(ratio.limit_denominator(1000))
        for ratio in dict.fromkeys(ratios):
            for step in (1, sympy.Rational(rng.choice([49, 51]), 50)):
                yield point | {"gamma12": 1, "gamma21": (ratio * step) ** power}


def assert_predicts(regions, model, point):
    (region,) = [r for r in regions if Formula(sympy.S.One, r.conditions).subs(point).holds]
    truth = analyze(model.subs(point), 8)
    assert truth.critical.proved and region.signs == truth.critical.signs, point
    if truth.extrema_proved:
        assert [e.kind for e in truth.extrema] == ["max"] * (region.shape == "peaks"), point
    assert (region.fate == "persists") == (truth.total_at_infinity > 0), point
    if truth.total_at_zero:
        assert (region.fate == "extinct") == (truth.extinction_rate is not None), point
    return region.name


@pytest.mark.parametrize("name", SYSTEMS)
def test_regions_predict_the_proved_behaviour(name):
    build, count = SYSTEMS[name]
    model, rng = build(), random.Random(name)
    classification = classify(model)
    assert classification.region is None and len(classification.regions) == count
    points = [*edge_points(name, model, rng), *(draw(model, rng) for _ in range(3))]
    names = [assert_predicts(classification.regions, model, point) for point in points]
    assert set(names) == {region.name for region in classification.regions}
    for point, found in list(zip(points, names, strict=True))[::4]:
        assert classify(model.subs(point)).region.name == found


def test_patches_whose_status_is_open_get_regions_for_each_case():
    model, rng = complete("harvested"), random.Random(5)
    regions = classify(model).regions
    names = {assert_predicts(regions, model, draw(model, rng)) for _ in range(10)}
    assert "empty" in names and len(names) >= 3


def test_the_labels_of_the_literature():
    def label(growth, values, **options):
        names = ("r1", "r2", "K1", "K2", "gamma21", "gamma12")
        model = complete(growth, **options).subs(dict(zip(names, values, strict=True)))
        return classify(model).region.label

    assert label(["logistic", RICHARDS_2], (1, 2, 2, 2, 1, 4)) == "J1"
    assert label(["logistic", RICHARDS_2], (1, 2, 2, 2, 1, 2)) == "J0"
    assert label(["logistic", "sink"], (2, 1, 1, 1, 6, 2)) == "L2"
    assert label(["logistic", "sink"], (2, 1, 1, 1, 1, 1), flux="x^2") == "Delta3"


def test_other_laws_get_the_general_criterion():
    model = complete("r*x*(exp(-x/K) - 1/2)")
    with pytest.raises(NotDerivedError, match="crossing_criterion"):
        classify(model)
    assert "crossing_criterion" in derive(model)


def test_the_points_lie_on_their_curves():
    model = complete(["logistic", RICHARDS_2]).subs(draw(complete("logistic"), random.Random(2)))
    plane = phase_plane(model)
    on = {"A": ("equilibria", "total"), "B": ("equilibria", "mixing"), "C": ("equilibria", "total")}
    for letter, point in plane.points.items():
        for curve in on.get(letter, ["equilibria"]):
            function = plane.curves[curve].lambdify(*plane.variables)
            assert abs(function(*(formula.value() for formula in point))) < 1e-20
    assert set(plane.points) == set("ABCM")


@pytest.mark.parametrize(
    "growth, values, holding, signs",
    [
        ("logistic", (1, 2, 1, 2, 1, 2), {"balanced", "ordered_alike", "ordered_oppositely"}, "0"),
        ("logistic", (1, 1, 1, 2, 1, 1), {"tangent", "ordered_oppositely"}, "-"),
        (
            "logistic",
            (1, 2, 1, 2, 1, 1),
            {"inverse_balanced", "ordered_alike", "ordered_oppositely"},
            "+",
        ),
        ("logistic", (1, 5, 1, 2, 1, 1), {"ordered_alike"}, "+"),
        (["logistic", RICHARDS_2], (1, 2, 2, 2, 4, 1), {"inverse_balanced"}, "+-"),
        ("sink", (1, 2, 2, 2, 4, 1), {"all_sinks"}, "0"),
    ],
)
def test_criteria_promise_only_what_is_true(growth, values, holding, signs):
    names = ("r1", "r2", "K1", "K2", "gamma12", "gamma21")
    model = complete(growth).subs(dict(zip(names, values, strict=True)))
    met = {test.name: test.implies for test in criteria(model) if test.holds}
    assert set(met) == holding and analyze(model, 8).critical.signs == signs
    if "inverse_balanced" in met:
        assert met["inverse_balanced"].startswith("T > T(0)") == (signs == "+")
