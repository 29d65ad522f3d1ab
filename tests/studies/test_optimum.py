import itertools
import math

import mpmath
import numpy as np
import pytest
from scipy.optimize import fsolve

from symbolic_patch import (
    InputError,
    Model,
    best_allocation,
    best_network,
    best_rate,
    branch,
    load,
)


def pair(g12, g21):
    return Model("logistic", {(2, 1): g12, (1, 2): g21}, parameters={"r": [1, 2], "K": [1.4, 2]})


@pytest.mark.parametrize(
    ("model", "rate", "total"),
    [(pair(1, 0.5), 0.5, 3.5), (pair(0.2, 0.25), math.inf, 294 / 85), (pair(0.5, 1), 0, 3.4)],
)
def test_the_best_rate_may_be_a_peak_or_either_end(model, rate, total):
    best = best_rate(model)
    assert best.proved and (float(best.rate), float(best.total)) == pytest.approx((rate, total))


@pytest.mark.parametrize("graph", ["chain", "complete", {(1, 2): 1, (2, 3): 1, (3, 1): "g"}])
def test_any_logistic_network_reaches_the_closed_form(graph):
    r, K = np.array([3, 27, 28]), np.array([46, 10, 1])
    best = best_network(Model("logistic", graph, parameters={"r": r, "K": K}))
    most = (K.sum() + math.sqrt((r * K).sum() * (K / r).sum())) / 2
    assert best.proved and best.total <= best.bound
    assert (float(best.total), float(best.bound)) == pytest.approx((most, most), rel=1e-12)


@pytest.mark.parametrize("laws", [["gompertz", "richards", "sink"], ["logistic", "decay", "decay"]])
def test_no_random_network_beats_the_best(laws):
    parameters = {"r": [2, 1, 0.3], "K": [1, 2, 3]} | ({"mu": 2} if "richards" in laws else {})
    best = best_network(Model(laws, "ring", parameters=parameters))
    assert best.proved
    rng = np.random.default_rng(0)
    for _ in range(8):
        other = Model(laws, rng.integers(1, 30, (3, 3)), rows="to", parameters=parameters)
        assert branch(other, np.geomspace(1e-3, 10, 20)).sum(axis=1).max() < best.total


def test_a_law_that_is_not_concave_gives_only_the_best_found():
    best = best_network(Model("r*x*(2/(1 + x^2) - 1)", "chain", parameters={"r": [1, 3]}))
    assert not best.proved and best.bound is None and best.total > 2


@pytest.mark.parametrize("rate", [0.05, 2])
def test_no_allocation_on_a_grid_beats_the_one_found(rate):
    model = Model("island", "chain", parameters={"m": [0.25] * 4})
    best = best_allocation(model, rate, attempts=5)
    assert sum(patch.values[0] for patch in best.model.patches) == 1 and not best.proved
    matrix = np.array(model.network.matrix(), dtype=float)
    totals = [
        fsolve(lambda x, m=m: x * (np.array(m) / 6 - x) + rate * matrix @ x, np.ones(4)).sum()
        for m in itertools.product(range(7), repeat=4)
        if sum(m) == 6
    ]
    assert 1 < max(totals) <= best.total + 1e-7 and best.total < best.bound


def test_the_command(cli, tmp_path):
    found = cli("optimise", "example:five_crossings", "--json").json
    assert found["proved"] and mpmath.mpf(found["total"]) > 57
    path = tmp_path / "best.toml"
    assert (
        "Proved" in cli("optimise", "example:five_crossings", "--over=network", "-o", path).stdout
    )
    assert load(path).size == 3
    islands = ["optimise", "example:islands", "--over=allocation"]
    assert "Not proved" in cli(*islands, "--rate=0.1").stdout
    assert "--rate" in cli(*islands, status=2).stderr
    with pytest.raises(InputError, match="island"):
        best_allocation(pair(1, 1), 1)
