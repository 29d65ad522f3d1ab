"""The numerical commands against reference answers and hand results."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from symbolic_patch.files.examples import example_paths

CASES = Path(__file__).parents[1] / "cases"


def near(text, expected, digits=28):
    return abs(Decimal(text) - Decimal(expected)) <= abs(Decimal(expected)) / 10**digits


@pytest.mark.parametrize("case", ["five_crossings", "touching", "balanced", "source_sink", "sis"])
def test_analyze_gives_the_reference_answers(cli, case):
    expected = json.loads((CASES / f"{case}.json").read_text())
    found = cli("analyze", CASES / f"{case}.toml", "--json", "--digits", 45).json
    assert (found["proved"], found["undecided"], found["signs"]) == (True, [], expected["signs"])
    for key in expected.keys() & {"total_at_zero", "slope_at_zero", "total_at_infinity"}:
        assert near(found[key], expected[key], 44)
    rates = found["critical_rates"]
    for rate, value in zip(rates, expected["critical_rates"], strict=True):
        assert near(rate["rate"], value, 44)
    assert [r["multiplicity"] for r in rates] == expected.get("multiplicities", [1] * len(rates))
    assert near(sum(map(Decimal, found["delta"])), 1, 25)


def test_the_account_starts_with_the_conclusion_and_repeats_the_direction(cli):
    text = cli("analyze", "example:two_patches").stdout
    assert text.startswith("Migration raises the total for ε < 0.2244 and lowers it beyond.\n")
    assert "the 4 in row 1, column 2 goes from patch 2 to patch 1" in text
    assert "J1" in text


@pytest.mark.parametrize("name", [name for name in example_paths() if "symbolic" not in name])
def test_every_example_is_proved(cli, name):
    assert cli("critical", f"example:{name}", "--json", "--digits", 8).json["proved"]


def test_set_turns_the_symbolic_example_into_the_numeric_one(cli):
    values = ["r1=1", "r2=2", "K1=1.4", "K2=2", "gamma12=4", "γ21=1"]
    filled = cli(
        "critical", "example:two_patches_symbolic", "--json", *(f"--set={v}" for v in values)
    )
    plain = cli("critical", "example:two_patches", "--json")
    assert filled.json["critical_rates"] == plain.json["critical_rates"] != []


def test_equilibrium_at_both_ends_and_a_level_that_it_reaches(cli):
    def at(rate):
        return cli("equilibrium", "example:two_patches", "--rate", rate, "--json").json

    assert list(map(Decimal, at(0)["populations"])) == [Decimal("1.4"), 2]
    assert near(at("inf")["total"], Decimal(70) / 29, 26)  # δ = (4, 1): 5·Σδr / Σδ²r/K
    found = cli("critical", "example:two_patches", "--level", at(2)["total"], "--json").json
    assert near(found["critical_rates"][0]["rate"], 2, 25)


def test_compare_finds_where_the_totals_agree(cli):
    pair = "example:source_sink", "example:source_sink_quadratic"
    assert "'q'" in cli("compare", *pair, "--set", "q=1", status=2).stderr
    found = cli("compare", *pair, "--json", "--set", "K1=5").json
    assert found["critical_rates"]
    for crossing in found["critical_rates"]:
        options = "--rate", crossing["rate"], "--json", "--set", "K1=5"
        assert near(*(cli("equilibrium", model, *options).json["total"] for model in pair), 25)


def test_r0(cli):
    found = cli("r0", "example:sis", "--rate", 1, "--json").json
    assert (
        Decimal(found["r0_at_zero"]) == 3 > Decimal(found["r0"]) > Decimal(found["r0_at_infinity"])
    )
    for beta, words in ("1 + 1e-99", "R0 > 1 at every"), ("1", "R0 ≤ 1 at every"):
        text = cli("r0", "example:sis", "--set", f"beta={beta}", "--set", "gamma=1").stdout
        assert text.startswith(words)
    assert "R0(∞)" in cli("analyze", "example:sis").stdout


def test_an_undecided_answer_is_printed_with_status_3(cli, write, tmp_path):
    path = write(
        cli("examples", "blumberg").stdout.replace("mu1 = 1\n", "mu1 = 2\n").replace("1.5", "1")
    )
    proof = tmp_path / "proof.json"
    found = cli("critical", path, "--json", "--certificate", proof, status=3).json
    assert (found["proved"], found["undecided"]) == (False, [["0", "inf"]])
    assert not proof.exists()
    assert cli("analyze", path, status=3).stdout.startswith("Undecided at every rate.")


def test_a_certificate_is_confirmed_and_a_changed_one_rejected(cli, write, tmp_path):
    proof = tmp_path / "proof.json"
    found = cli("critical", "example:five_crossings", "--certificate", proof, "--json").json
    again = cli("recheck", proof, "--json").json
    assert (again["proved"], again["critical_rates"]) == (True, found["critical_rates"])
    data = json.loads(proof.read_text())
    data["model"]["patches"]["K"][0] = "45"
    assert "rejected" in cli("recheck", write(json.dumps(data), "bad.json"), status=1).stderr
    for text in "{", "[]", "{}", "[" * 100_000:
        assert "bad.json" in cli("recheck", write(text, "bad.json"), status=2).stderr


@pytest.mark.parametrize("level", [(), ("--level", "3")])
def test_recheck_words_its_result_as_critical_did(cli, tmp_path, level):
    proof = tmp_path / "proof.json"
    first = cli("critical", "example:two_patches", "--certificate", proof, *level).stdout
    assert first.endswith(f"Wrote {proof}.\n")
    assert cli("recheck", proof).stdout.splitlines()[1:5] == first.splitlines()[:4]
