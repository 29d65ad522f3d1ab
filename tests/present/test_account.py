import mpmath
import pytest
from mpmath import inf, mpf

from symbolic_patch.analysis.results import CriticalRates
from symbolic_patch.present.conclusion import OF_COMPARISON, of_level, of_migration, pattern
from symbolic_patch.syntax.numerals import interval, real


def result(rates, signs, undecided=()):
    gaps = [(mpf(low), mpf(high)) for low, high in undecided]
    return CriticalRates(list(map(mpf, rates)), [1] * len(rates), signs, not gaps, gaps, mpf(3), 15)


@pytest.mark.parametrize(
    ("found", "words"),
    [
        (result([], "+"), "Migration raises the total at every rate."),
        (result([], "0"), "Migration leaves the total unchanged at every rate."),
        (
            result([0.22441], "+-"),
            "Migration raises the total for ε < 0.2244 and lowers it beyond.",
        ),
        (result([1e20], "-+"), "Migration lowers the total for ε < 1e+20 and raises it beyond."),
        (
            result([1, 1.00002], "+-+"),
            "Migration raises the total for ε < 1 and for ε > 1.00002, "
            "and lowers it for 1 < ε < 1.00002.",
        ),
        (
            result([2], "--"),
            "Migration lowers the total at every rate, except at ε = 2, where it is unchanged.",
        ),
        (result([], "?", [(0, inf)]), "Undecided at every rate."),
        (
            result([], "+", [(0, inf)]),
            "Undecided at every rate. "
            "As far as was found, migration raises the total at every rate.",
        ),
        (
            result([2], "+?", [(3, 4)]),
            "Undecided for 3 < ε < 4. As far as was found, migration raises the total for ε < 2.",
        ),
    ],
)
def test_conclusions(found, words):
    assert pattern(found, of_migration()) == words


def test_levels_and_comparisons():
    found = result([2], "-+")
    assert (
        pattern(found, of_level(mpf(3), 30))
        == "The total is below 3 for ε < 2 and above it beyond."
    )
    assert pattern(found, OF_COMPARISON).startswith(
        "The first model has the smaller total for ε < 2"
    )


def test_reals_keep_their_digits_whatever_the_global_precision():
    with mpmath.workdps(60):
        value = mpf(2) / 3
    assert real(value, 50) == "0." + "6" * 49 + "7"
    assert [real(mpf(v), 1) for v in (0, 2, 2000, inf, -inf)] == ["0", "2", "2e+3", "inf", "-inf"]
    assert real(mpf(1.5), 4) == "1.500"


def test_an_undecided_interval_is_rounded_outwards():
    assert interval((mpf(1.2349), mpf(1.23491)), 3) == ["1.23", "1.24"]
