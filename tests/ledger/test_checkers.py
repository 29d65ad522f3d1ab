"""Each checker passes a true entry, and fails the same entry once it is corrupted."""

from dataclasses import replace

import pytest

from symbolic_patch.ledger.entries import PAPERS, chapter, entry
from symbolic_patch.ledger.verify import Judge

ENTRIES = {id: e for paper in PAPERS for e in chapter(paper).entries for id in e.ids}
PAIR = "r = 1 2, K = 7/5 2, gamma12 = 2, gamma21 = 1"


def judged(verdict="holds", system="logistic2", **check):
    table = {"ids": "als.test", "where": "", "statement": "", "verdict": verdict, "system": system}
    return Judge().claim(entry(table | {"checks": [check]}))


def corrupted(id, old, new):
    """The entry, with `old` replaced in the first check that holds it."""
    checks = list(ENTRIES[id].checks)
    place = next(k for k, c in enumerate(checks) if old in repr((c.statements, c.assume, c.at)))
    check = checks[place]
    checks[place] = replace(
        check,
        statements=tuple(text.replace(old, new) for text in check.statements),
        assume=tuple(text.replace(old, new) for text in check.assume),
        at=check.at.replace(old, new),
    )
    return replace(ENTRIES[id], checks=(checks[place],)), check.kind


@pytest.mark.parametrize(
    ("kind", "id", "old", "new"),
    [
        ("prove", "gen.dermuepsilon", "1/(2*r2)", "1/r2"),
        ("prove", "gen.per0", "total_at_infinity =", "total_at_infinity + 1e-40 ="),
        ("prove", "asym.table-2", "gamma32*gamma13", "gamma23*gamma13"),
        ("prove", "asym.conj-4.4", "gamma_ij/alpha_j*at", "gamma_ji/alpha_j*at"),
        ("prove", "asym.new-five-rates", "degree(P, m) = 5", "degree(P, m) = 3"),
        ("prove", "sink.new-link", "(x1 + x2)", "x1"),
        ("prove", "als.prop-2", "signs is +-", "signs is +"),
        ("prove", "als.prop-2", "q < sigma", "q < 1.001*sigma"),
        ("prove", "sink.eq-10", "= r1*r2/", "= theta1*r1*r2/"),
        ("refute", "sink.eq-10", "= theta2*r1*r2/", "= r1*r2/"),
        ("refute", "sink.eq-10", "theta = 6 2", "theta = 6 1"),
        ("refute", "gen.p55", "gamma12 = 4", "gamma12 = 5"),
        ("refute", "gen.p55", "epsilon = 2", "epsilon = 1"),
        ("refute", "asym.conclusion-three", "count <= 3", "count <= 5"),
        ("example", "asym.table-3-4", "+-+-", "+-"),
        ("example", "asym.fig-2", "graphs = 5", "graphs = 6"),
        ("table", "sym.table-1-2", "-79.19", "-79.21"),
        ("table", "sink.table-2-11", "-1.76", "-1.67"),
        ("table", "sink.fig-14", "crossing2 = 0.77", "crossing3 = 0.77"),
        ("sample", "als.stability", "abscissa < 0", "abscissa > 0"),
        ("sample", "asym.cor-4.9", "twin(T)", "(1 + 1e-20)*twin(T)"),
        ("sample", "sink.conj-4.1-1a", "order is -", "order is +"),
        ("limit", "asym.prop-4.5", "/epsilon = sum(b_i/r_i)", "/epsilon = sum(b_i/r_i) + 1e-4"),
        ("limit", "sink.thm-2.3", "y1 = p*Z", "y1 = (1 - p)*Z"),
    ],
)
def test_a_corrupted_entry_fails(kind, id, old, new):
    changed, found = corrupted(id, old, new)
    claim = Judge().claim(replace(changed, parts=()))
    assert found == kind
    assert not claim.checks[0].passed
    assert not claim.confirmed


@pytest.mark.parametrize(
    ("id", "recorded", "computed"),
    [("sink.eq-10", "holds", "erratum"), ("gen.per0", "erratum", "holds")],
)
def test_a_recorded_verdict_decides_nothing(id, recorded, computed):
    claim = Judge().claim(replace(ENTRIES[id], verdict=recorded))
    assert (claim.verdict, claim.confirmed) == (computed, False)


def test_an_entry_without_checks_is_not_confirmed():
    assert not Judge().claim(replace(ENTRIES["gen.per0"], checks=())).confirmed


def test_an_entry_fails_with_one_of_its_parts():
    claim = Judge().claim(replace(ENTRIES["gen.per0"], parts=("sink.eq-10",)))
    assert (claim.verdict, claim.confirmed) == ("erratum", False)


def test_a_false_formula_gets_a_counterexample():
    claim = judged(prove="slope_at_zero = (gamma12*K2 - gamma21*K1)/r1")
    assert (claim.verdict, claim.evidence) == ("erratum", "counterexample")
    assert claim.counterexample.point.keys() >= {"r1", "r2", "K1", "K2"}


@pytest.mark.parametrize(
    "check",
    [
        {"prove": "r1 = r2"},
        {"sample": "T > 0"},
        {"limit": "T = T", "along": {"epsilon": ["1", "2"]}},
        {"example": "r1 > 0", "at": PAIR},
        {"refute": "r1 < 0", "at": PAIR},
        {"table": "r1 = 1", "at": PAIR},
    ],
)
def test_nothing_passes_on_an_empty_region(check):
    claim = judged(assume=["r1 < r2", "r2 < r1"], **check)
    assert (claim.verdict, claim.evidence, claim.confirmed) == ("open", "none", False)


def test_a_derived_formula_proves_nothing_outside_its_conditions():
    beta0 = "(r2 - r1)/((gamma12/alpha2 - gamma21/alpha1)*(alpha1 + alpha2))"
    inside = ["r1 < r2", "gamma12*alpha1 > gamma21*alpha2"]
    assert judged(prove=f"threshold = {beta0}", assume=inside).evidence == "proof"
    assert not judged(prove=f"threshold = {beta0}").confirmed


def test_agreeing_digits_are_a_sample_and_never_a_proof():
    at = PAIR + ", epsilon = 1/3"
    assert judged(sample="f1 + f2 = 0", at=at).evidence == "sample"
    assert not judged(example="f1 + f2 = 0", at=at).confirmed
    assert not judged("erratum", refute="f1 + f2 > 0", at=at).confirmed


def test_a_trajectory_refutes_nothing():
    at = PAIR + ", epsilon = 1, t = 1/10, start = 1 1"
    assert judged(sample="Y < 3", at=at).confirmed
    assert not judged("erratum", refute="Y > 3", at=at).confirmed


def test_a_proof_for_three_patches_is_a_sample_of_any_number():
    statement = "slope_at_zero = sum(b_i/r_i)"
    assert judged(prove=statement).evidence == "proof"
    assert judged(prove=statement, system="logistic3").evidence == "sample"


def test_a_name_without_a_value_fails():
    claim = judged(example="slope_at_zro > 0", at=PAIR)
    assert not claim.confirmed
    assert "slope_at_zro has no value" in claim.checks[0].detail


def test_a_shorthand_keeps_its_sign():
    assert not judged(prove="abs(d) = d", let={"d": "r1 - r2"}).confirmed
