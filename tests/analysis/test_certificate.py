import copy
import json
from functools import cache
from pathlib import Path

import pytest

from symbolic_patch import InputError, RejectedError, critical_rates, load, recheck
from symbolic_patch.analysis.certificate import _digest
from symbolic_patch.files.dump import model_to_data
from symbolic_patch.solve.expansion import Expansion

HERE = Path(__file__).parent


def model(name):
    return load(HERE.parent / "cases" / f"{name}.toml")


@cache
def proof(name):
    result = critical_rates(model(name), certificate=True)
    return result, json.loads(json.dumps(result.certificate))


@pytest.mark.parametrize(
    "name",
    ["five_crossings", "mixed_laws", "far_crossing", "equal_competition", "balanced"]
    + ["source_sink", "source_sink_quadratic", "touching"],
)
def test_a_certificate_is_confirmed(name, monkeypatch):
    result, certificate = proof(name)
    if certificate["method"] == "pieces" and not name.startswith("source_sink"):
        monkeypatch.delattr(Expansion, "correct")  # no search
    again = recheck(certificate)
    assert again.proved and (again.signs, again.rates) == (result.signs, result.rates)


def test_a_stored_certificate_of_version_1_still_opens():
    assert recheck(json.loads((HERE / "certificate_v1.json").read_text())).signs == "+-"


def _other_model(record):
    record["model"] = model_to_data(model("five_crossings").subs({"r2": "27.00000000001"}))


def _other_model_and_digest(record):
    _other_model(record)
    record["model_sha256"] = _digest(record["model"])


def _stretched(record):
    record["pieces"][2]["to"] = record["pieces"].pop(3)["to"]


def _two_roots_dropped(record):
    del record["critical_rates"][:2]
    record["signs"] = record["signs"][2:]


def _first_piece_alone(record):
    record.update(pieces=[record["pieces"][0] | {"to": "inf"}], critical_rates=[], signs="+")


DAMAGE = {
    "first piece alone": _first_piece_alone,
    "pivot": lambda record: record["pieces"][-1].update(pivot=1.0),
    "first piece": lambda record: record["pieces"].pop(0),
    "middle piece": lambda record: record["pieces"].pop(4),
    "last piece": lambda record: record["pieces"].pop(),
    "stretched piece": _stretched,
    "root": lambda record: record["critical_rates"].pop(),
    "two roots": _two_roots_dropped,
    "digit": lambda record: record["critical_rates"][0].update(
        rate="0.01532795417212928716698743712"
    ),
    "more digits": lambda record: record.update(digits=40),
    "multiplicity": lambda record: record["critical_rates"][0].update(multiplicity=3),
    "signs": lambda record: record.update(signs="-+-+-+"),
    "level": lambda record: record.update(level="56.999"),
    "term": lambda record: record["pieces"][3]["terms"][0].__setitem__(0, "-7"),
    "text": lambda record: record["pieces"][3]["terms"][0].__setitem__(0, "print(1)"),
    "kind": lambda record: record["pieces"][-1].update(kind="extinct"),
    "box": lambda record: record["pieces"][3].update(kind="box", bits=128),
    "constant": lambda record: record.update(method="constant", critical_rates=[], signs="0"),
    "key": lambda record: record.pop("pieces"),
    "model": _other_model,
    "model and digest": _other_model_and_digest,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_certificate_is_rejected(damage):
    record = copy.deepcopy(proof("five_crossings")[1])
    DAMAGE[damage](record)
    with pytest.raises(RejectedError):
        recheck(record)


def test_a_double_root_cannot_be_dropped():
    record = copy.deepcopy(proof("touching")[1])
    record.update(critical_rates=record["critical_rates"][1:], signs="+-")
    with pytest.raises(RejectedError, match="2 critical rates"):
        recheck(record)


@pytest.mark.parametrize("record", [{}, [], {"format": "symbolic-patch certificate", "version": 9}])
def test_something_else_is_bad_input(record):
    with pytest.raises(InputError):
        recheck(record)
