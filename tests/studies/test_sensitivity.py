from pathlib import Path

import mpmath
import pytest
import sympy

from symbolic_patch import Model, critical_rates, load, sensitivities
from symbolic_patch.studies import sensitivity

CASES = Path(__file__).parents[1] / "cases"
STEP = sympy.Rational(1, 10**12)


def test_two_patches_against_the_closed_form():
    at = {"r1": 1, "r2": 3, "K1": 2, "K2": 5, "a": 4, "b": 1}
    (found,) = sensitivities(Model("logistic", {(2, 1): "a", (1, 2): "2*b"}), at=at).derivatives
    threshold = sympy.sympify("(r2 - r1)/((a*K2/r2 - 2*b*K1/r1)*(r1/K1 + r2/K2))")
    with mpmath.workdps(40):
        for name in at:
            assert abs(found[name] - mpmath.mpf(threshold.diff(name).subs(at).n(40))) < 1e-30
        assert abs(2 * found["gamma_21"] - found["b"]) < 1e-30


@pytest.mark.parametrize(
    ("model", "at"),
    [
        (
            Model(["gompertz", "richards", "harvested"], {(1, 2): "g", (2, 3): 9, (3, 1): 1}),
            {"r": 1, "r1": 3, "K": 2, "K1": 5, "mu2": 2, "h3": 1.5, "g": 2},
        ),
        (
            Model(["logistic", "sink"], {(1, 2): "g", (2, 1): 4}, flux="x^p"),
            {"r1": 1.5, "r2": 1, "K1": 0.5, "K2": 5, "g": 12, "p": 2},
        ),
        (
            Model("logistic", {(1, 2): "g", (2, 1): 1}, dispersal="biased", theta="t"),
            {"r1": 5, "r2": 1, "K1": 3, "K2": 1, "g": 1, "t": 1.1},
        ),
        (
            Model("sis", {(1, 2): "g", (2, 1): 1}),
            {"beta1": 3, "beta2": 0.7, "gamma1": 1, "gamma2": 1.2, "N": 100, "g": 3},
        ),
    ],
)
def test_other_systems_against_differences(model, at):
    result = sensitivities(model, at=at, digits=10)
    assert result.critical.rates
    for name in set(at) & set(result.values):
        moved = critical_rates(model.subs(at | {name: sympy.Rational(str(at[name])) + STEP}), 30)
        with mpmath.workdps(30):
            slope = (moved.rates[0] - result.critical.rates[0]) * STEP.q
        assert float(result.derivatives[0][name]) == pytest.approx(
            float(slope), rel=1e-7, abs=1e-12
        )


def test_scaling_laws_and_the_sparse_solver(monkeypatch):
    model = load(CASES / "five_crossings.toml")
    dense = sensitivities(model)
    monkeypatch.setattr(sensitivity, "LARGEST_DENSE", 0)
    refined = sensitivities(model)
    with mpmath.workdps(40):
        for rate, found, other in zip(
            dense.critical.rates, dense.derivatives, refined.derivatives, strict=True
        ):
            for stem, power in (("gamma", -1), ("r", 1), ("K", 0)):
                scaled = sum(found[p] * dense.values[p] for p in found if p.startswith(stem))
                assert abs(scaled / rate - power) < 1e-28
            assert all(mpmath.almosteq(found[p], other[p], 1e-30) for p in found)
    assert dense.to_frame().shape == (11, 5)


def test_the_command_and_a_double_root(cli):
    assert "multiple root" in cli("sensitivity", CASES / "touching.toml").stdout
    (entry,) = cli("sensitivity", CASES / "two_patches.toml", "--json").json["sensitivities"]
    assert set(entry["derivatives"]) == {"r1", "r2", "K1", "K2", "gamma_12", "gamma_21"}
