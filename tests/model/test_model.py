import dataclasses
import pickle
import subprocess
import sys

import pytest
import sympy

from symbolic_patch import InputError, Model
from symbolic_patch.model.laws import LAWS
from symbolic_patch.syntax.symbols import symbol

x = symbol("x")
BOTH = {(1, 2): 1, (2, 1): 2}


def pair(growth="logistic", migration=BOTH, **parameters):
    return Model(growth, migration, parameters=parameters)


def names_of(model):
    return [s.name for s in model.symbols]


def test_omitted_parameters_become_numbered_symbols():
    assert names_of(pair(r=1)) == ["K1", "K2"]
    assert names_of(pair("blumberg", r=1, K=1, mu3=1)) == ["mu1_1", "mu1_2"]
    assert names_of(pair("sis")) == ["N", "beta1", "beta2", "gamma1", "gamma2"]
    assert names_of(pair(["x*(r1 - x)", "x*(r2 - x)"])) == ["r1", "r2"]


def test_sis_shares_its_hosts_by_delta():
    model = pair("sis", beta=3, gamma=1, N=30)
    assert [sympy.expand(f) for f in model.growth] == [2 * x - 3 * x**2 / n for n in (20, 10)]


@pytest.mark.parametrize("law", LAWS)
def test_every_law_builds_in_symbols_and_pickles(law):
    model = pair(law)
    assert pickle.loads(pickle.dumps(model)) == model
    assert all(f.has(x) for f in model.growth)


def test_a_pickled_model_is_equal_in_another_process():
    script = "import pickle, sys, symbolic_patch as s; m = pickle.load(sys.stdin.buffer); "
    script += "assert m == s.Model('sis', {(1, 2): 1, (2, 1): 2}); print(m.growth[0])"
    data = pickle.dumps(pair("sis"))
    done = subprocess.run([sys.executable, "-c", script], input=data, capture_output=True)
    assert done.stdout.decode().strip() == str(pair("sis").growth[0])


def test_is_immutable_and_hashable():
    model = pair()
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.name = "other"
    assert len({model, pair(), pair(r=1)}) == 2


@pytest.mark.parametrize(
    ("growth", "parameters", "cause"),
    [
        ("logistik", {}, "did you mean 'logistic'"),
        ("von Bertalanffy", {}, "did you mean 'bertalanffy'"),
        ("r*N*(1 - N/K)", {}, "does not depend on x"),
        ("epsilon*x", {}, "epsilon is the migration rate"),
        (None, {}, "give a law's name"),
        ("logistic", {"k": 1}, "did you mean 'K'"),
        ("logistic", {"r": [1, 2], "K": [1, 2, 3]}, "r is for 2 patches, but K is for 3"),
        ("logistic", {"r": [1, -2]}, "patch 2: .* r to be positive, not -2"),
        ("logistic", {"K": 0}, "K to be positive"),
        ("logistic", {"K": float("nan")}, "K of patch 1: nan is not a finite"),
        ("logistic", {"K": sympy.oo}, "not a finite"),
        ("logistic", {"K": True}, "not a number"),
        ("logistic", {"K": "2*x"}, "x is the population"),
        ("logistic", {"K": sympy.sin(1)}, "not a known function"),
        ("logistic", {"K": sympy.Symbol("a;b")}, "cannot name a symbol"),
        ("harvested", {"h": -0.5}, "at least 0, not -0.5"),
        ("richards", {"mu": 10**9}, "limit"),
        ("turner", {"mu2": 1, "mu3": 2}, r"mu3 < 1 \+ 1/mu2"),
        ("sis", {"N": [1, 2]}, "one total"),
        (["sis", "logistic"], {}, "cannot mix"),
        ("x*(1 - x/K)", {"K": 0}, "not finite"),
        ("x*(abs(a) - x)", {"a": -1}, "needs a to be positive"),
        ("x*(a^a^a^a - x)", {"a": 9}, "limit"),
    ],
)
def test_refuses_bad_patches(growth, parameters, cause):
    with pytest.raises(InputError, match=cause):
        pair(growth, **parameters)


def test_values_that_need_not_be_positive():
    assert pair("island", m=[1, 0]).growth[1] == -(x**2)
    assert pair("x*(r - alpha*x)", r=[1, -1], alpha=[1, 0]).growth[1] == -x


def test_a_signed_power_is_noted_while_it_matters():
    model = pair("blumberg", r=1, K=1, mu1=1, mu3="p")
    assert "signed power" in model.notes[-1]
    assert "signed power" in model.subs({"p": 2}).notes[-1]
    assert model.subs({"p": 2}).growth[0].subs(x, 3) == -12
    assert "signed" not in "".join(model.subs({"p": 3}).notes)


def test_a_fitted_richards_exponent():
    growth = pair("richards", r=1, K=54, mu=0.7312345678901237).growth[0]
    assert float(growth.subs(x, 1)) == pytest.approx(1 - 54**-0.7312345678901237)


def test_subs_fills_symbols_and_replaces_parameters():
    edges = {("a", "b"): "2*g", ("b", "a"): 1}
    model = Model("logistic", edges, parameters={"r": [1, 2]}, names=["a", "b"])
    done = model.subs({"K": 7, "K2": 0.1, "r_a": "1/3", sympy.Symbol("g"): 3})
    values = {"r": ["1/3", 2], "K": [7, "1/10"]}
    assert done == Model(
        "logistic", [[0, 1], [6, 0]], rows="to", parameters=values, names=["a", "b"]
    )
    assert done.subs({"r2": 5}).growth[1] == 5 * x * (1 - 10 * x)
    assert names_of(model) == ["K1", "K2", "g"]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"gg": 1}, "did you mean 'g'"),
        ({"r3": 1}, "no symbol or parameter 'r3'"),
        ({"g": -1}, "from patch 1 to patch 2 is -1"),
        ({"g": 0}, "reducible"),
        ({"K1": 0}, "K to be positive"),
        ({"a": 2}, "r to be positive"),
        ({"a": -1}, "cannot be negative"),
    ],
)
def test_subs_checks_again(values, cause):
    with pytest.raises(InputError, match=cause):
        pair(migration={(1, 2): "g", (2, 1): 1}, r="1 - a").subs(values)


def test_a_zero_rate_drops_its_arc_and_its_theta():
    edges = {(2, 3): 1, (3, 1): 1, (1, 3): "g", (1, 2): 1}
    model = Model("logistic", edges, dispersal="biased", theta=[23, 31, 13, 12])
    assert model.theta == (12, 13, 23, 31)
    assert model.subs({"g": 0}).theta == (12, 23, 31)


def test_theta_as_a_matrix_follows_rows():
    model = Model(
        "logistic",
        "chain",
        rows="from",
        dispersal="biased",
        theta=[[0, 12], [21, 0]],
        names=["a", "b"],
    )
    assert [arc[:2] for arc in model.network.arcs] == [(0, 1), (1, 0)]
    assert model.theta == (12, 21)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"theta": 2}, "goes with dispersal"),
        ({"dispersal": "biassed"}, "did you mean 'biased'"),
        ({"dispersal": "biased", "theta": [1]}, "one for each of the 2 edges"),
        ({"dispersal": "biased", "theta": 0}, "must be positive"),
        ({"dispersal": "biased", "flux": "x^2"}, "cannot be combined"),
        ({"flux": "2"}, "function of x"),
        ({"rows": "too"}, "did you mean 'to'"),
        ({"names": ["a", "a"]}, "used 2 times"),
    ],
)
def test_refuses_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        Model("logistic", BOTH, **options)


def test_symbols_without_values_are_named():
    with pytest.raises(InputError, match="no value for K1, K2; .*--set K1="):
        pair(r=1).require_numbers()
