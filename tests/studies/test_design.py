from pathlib import Path

import numpy as np
import pytest
import reference

from symbolic_patch import InputError, Model, critical_rates, design, load
from symbolic_patch.files.dump import model_to_toml

THREE = Model("logistic", "complete", parameters={"r": [3, 27, 28], "K": [46, 10, 1]})


def signs_between(model, rates):
    """The signs of T − T(0) around these rates, from the raw equations."""
    ends = np.array([rates[0] / 4, *rates, 4 * rates[-1]], dtype=float)
    isolated = sum(patch.values[0] for patch in model.patches)
    totals = [reference.total(model, rate, 20) for rate in np.sqrt(ends[1:] * ends[:-1])]
    return "".join("+" if total > isolated else "-" for total in totals)


@pytest.mark.parametrize("crossings", range(1, 6))
def test_each_count_up_to_five_from_a_complete_graph(crossings):
    result = design(THREE, crossings)
    assert result.found and result.critical.proved and len(result.critical.rates) == crossings
    assert result.model.patches == THREE.patches
    assert all(arc.rate.is_Rational and arc.rate.q <= 1000 for arc in result.model.network.arcs)
    assert signs_between(result.model, result.critical.rates) in (
        "+-+-+-"[: crossings + 1],
        "-+-+-+"[: crossings + 1],
    )


def test_only_the_models_arcs_are_used_and_open_parameters_are_chosen():
    chain = Model(["logistic", "gompertz", "richards", "sink"], "chain", parameters={"mu": 2})
    result = design(chain, 2)
    assert result.found and not result.model.symbols
    assert [arc[:2] for arc in result.model.network.arcs] == [a[:2] for a in chain.network.arcs]


@pytest.mark.parametrize(
    ("model", "crossings", "bound"),
    [
        (THREE, 6, "at most 5"),
        (Model("gompertz", "chain", names=["a", "b"]), 2, "at most 1"),
        (THREE.subs({"r": 2}), 1, "equal growth rates"),
    ],
)
def test_a_proved_bound_is_cited(model, crossings, bound):
    with pytest.raises(InputError, match=bound):
        design(model, crossings)


def test_the_command_writes_a_model_or_says_that_it_found_none(cli, write, tmp_path):
    path = tmp_path / "five.toml"
    four = Model("logistic", "ring", parameters={"r": [1, 2, 3, 4], "K": 1})
    asked = ["design", write(model_to_toml(four)), "--crossings", 30, "-o", path, "--attempts", 4]
    assert "Found no rates" in cli(*asked, status=3).stdout and not path.exists()
    found = cli("design", write(model_to_toml(THREE)), "--crossings", 5, "-o", path, "--json").json
    assert found["proved"] and len(critical_rates(load(path)).rates) == 5


def test_the_best_four_patch_model_is_proved():
    model = load(Path(__file__).parents[2] / "examples" / "four_patches_best.toml")
    found = critical_rates(model)
    assert found.proved and len(found.rates) == 7
    assert signs_between(model, found.rates) == found.signs
