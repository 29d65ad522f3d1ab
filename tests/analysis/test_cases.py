"""The reference cases, to 45 digits."""

import json
from pathlib import Path

import mpmath
import pytest
from flint import ctx
from reference import agree

from symbolic_patch import analyze, critical_rates, load

CASES = Path(__file__).parent.parent / "cases"


def check(path):
    expected, found = json.loads(path.with_suffix(".json").read_text()), analyze(load(path), 50)
    critical, rates = found.critical, expected["critical_rates"]
    assert critical.proved and not critical.undecided and found.extrema_proved
    assert critical.signs == expected["signs"]
    assert critical.multiplicities == expected.get("multiplicities", [1] * len(rates))
    assert all(agree(a, b, 45) for a, b in zip(critical.rates, rates, strict=True))
    for key in ("total_at_zero", "slope_at_zero", "total_at_infinity"):
        assert agree(getattr(found, key), expected[key], 45), key


@pytest.mark.parametrize("path", sorted(CASES.glob("*.toml")), ids=lambda path: path.stem)
def test_case(path):
    check(path)


@pytest.mark.parametrize("name", ["chile_coast", "river"])
def test_real_network(shared, name):
    check(shared / "cases" / f"{name}.toml")


def test_thousands_of_digits():
    (rate,) = critical_rates(load(CASES / "two_patches.toml"), 3000).rates
    with mpmath.workdps(3050):
        assert agree(rate, mpmath.mpf(35) / 156, 3000)


@pytest.mark.parametrize("digits", [1, 2, 7])
def test_few_digits(digits):
    result = critical_rates(load(CASES / "close_pair.toml"), digits)
    assert result.proved and result.signs == "+-+-" and agree(result.rates[2], "1.12539823", digits)


def test_the_callers_precision_is_left_alone():
    with mpmath.workdps(7), ctx.workprec(20):
        cap = ctx.cap
        (rate,) = critical_rates(load(CASES / "logistic_richards.toml"), 40).rates
        assert (mpmath.mp.dps, ctx.prec, ctx.cap) == (7, 20, cap)
    assert agree(rate, "1.5", 40)
