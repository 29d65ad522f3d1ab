"""The ledger's entries and its command. The tests of the derivation scripts run every check."""

import re
from dataclasses import replace
from pathlib import Path

import flint
import mpmath
import pytest
from typeset import compile_body, needs_pdflatex

from symbolic_patch import InputError, verify
from symbolic_patch.ledger import verify as verifier
from symbolic_patch.ledger.entries import PAPERS, chapter
from symbolic_patch.ledger.errata import page
from symbolic_patch.ledger.records import Ledger

ERRATA = Path(__file__).resolve().parents[2] / "docs" / "errata.md"
ENTRIES = [entry for paper in PAPERS for entry in chapter(paper).entries]


def audit_rows(shared):
    """The ids and the verdict of each row of the audits that has both."""
    for path in sorted((shared / "audits").glob("*.md")):
        column = None
        for line in path.read_text().splitlines():
            cells = [cell.strip(" *") for cell in line.split("|")[1:-1]]
            if not cells:
                column = None
            elif cells[0] == "id":
                column = cells.index("verdict")
            elif column and (ids := re.findall("`([^`]+)`", cells[0])):
                yield ids, cells[column]


def audited(verdict):
    """A row that finds any fault is an erratum."""
    if re.search("erratum|false|garbled|^as `|true iff", verdict):
        return "erratum"
    return "open" if verdict == "open" else "holds"


def test_the_head_of_the_errata_page_adds_up_its_papers():
    head, *sections = ERRATA.read_text("utf-8").split("\n\n## ")
    tallies = [re.findall(r"\d+", re.search("Claims checked.*", s)[0]) for s in sections]
    sums = iter([sum(map(int, column)) for column in zip(*tallies, strict=True)])
    start, mark, zeros = page(Ledger({}, (), ())).rstrip().partition("Claims checked")
    assert head == start + mark + re.sub("0", lambda _: str(next(sums)), zeros)
    assert [section.split("`")[1] for section in sections] == list(PAPERS)
    assert f"{mark}: {len(ENTRIES)}." in head and len(ENTRIES) >= 180


def test_each_row_of_the_audits_has_an_entry_with_its_verdict(shared):
    recorded = {id: entry.verdict for entry in ENTRIES for id in entry.ids}
    recorded |= {o.id: "erratum" for paper in PAPERS for o in chapter(paper).omitted}
    rows = list(audit_rows(shared))
    assert len(rows) > 190
    assert [(id, v) for ids, v in rows for id in ids if recorded.get(id) != audited(v)] == []
    text = "".join(path.read_text() for path in (shared / "audits").glob("*.md"))
    assert set(re.findall(rf"`((?:{'|'.join(PAPERS)})\.[^`]+)`", text)) <= recorded.keys()


def test_entries_are_complete():
    ids = [id for entry in ENTRIES for id in entry.ids]
    assert len(ids) == len(set(ids))
    for entry in ENTRIES:
        assert entry.checks or entry.parts, entry.ids
        assert set(entry.parts) <= set(ids), entry.ids
        assert bool(entry.correction) == (entry.verdict == "erratum"), entry.ids


@pytest.mark.parametrize(
    ("id", "claimed", "actual"),
    [
        ("gen.eps0", "1/2", "3/2"),
        ("gen.lambda0", "1", "1/2"),
        ("gen.p55", "4", "3.903723"),
        ("sink.eq-10", "2", "1"),
        ("sink.eq-11", "2/39", "2/15"),
        ("sink.eq-41", "1/3", "1"),
        ("asym.eq-5.8", "-5/4", "-1/4"),
        ("asym.remark-5.5", "9/5", "5/3"),
        ("asym.prop-4.10-beta0", "-2/5", "1/2"),
    ],
)
def test_counterexamples_give_the_values_found_by_hand(id, claimed, actual):
    (entry,) = (entry for entry in ENTRIES if id in entry.ids)
    found = verifier.Judge().claim(replace(entry, checks=entry.checks[:1])).counterexample
    assert (found.claimed.split()[-1], found.actual.split()[-1]) == (claimed, actual)


@needs_pdflatex
def test_every_formula_compiles(tmp_path):
    shown = [part for entry in ENTRIES for part in verifier.displays(entry) if part]
    lines = {line.latex for part in shown for line in (part, *part.conditions, *part.definitions)}
    body = "\n".join(rf"\[{line}\]\par" for line in sorted(lines))
    assert len(lines) > 200
    compile_body(body, tmp_path)


def test_a_claim_is_found_by_any_of_its_ids():
    before = mpmath.mp.prec, flint.ctx.prec
    found = verify("sym", ids=["sym.fig-4"])
    assert [claim.id for claim in found.claims] == ["sym.table-1-4"]
    cells = [(value.printed, value.computed) for value in found["sym.fig-4"].values]
    assert cells == [("-24.58", "-24.583333"), ("9.42", "9.4257426")]
    assert (mpmath.mp.prec, flint.ctx.prec) == before
    with pytest.raises(InputError, match="no claim is called"):
        verify("als", ids=["sym.fig-4"])


def test_the_command(cli):
    (claim,) = cli("verify", "sink", "--id", "sink.eq-10", "--json").json["claims"]
    assert (claim["id"], claim["verdict"]) == ("sink.eq-10", "erratum")
    assert claim["counterexample"]["point"]["theta1"] == "6"
    assert "Drop the leading θ2" in cli("verify", "--id", "sink.eq-10").stdout
    assert "### Theorem 2.2, (10)" in cli("verify", "--id", "sink.eq-10", "--errata").stdout
    assert "Wording alone" in cli("verify", "--id", "gen.H3").stdout
    assert "did you mean 'sink'?" in cli("verify", "snik", status=2).stderr
    assert "did you mean 'gen.eps0'?" in cli("verify", "--id", "gen.epso", status=2).stderr


def test_the_command_fails_when_a_verdict_changes(cli, monkeypatch):
    real = chapter("gen")
    (entry,) = (entry for entry in real.entries if "gen.dermuepsilon" in entry.ids)
    wrong = replace(entry, checks=(replace(entry.checks[0], statements=("slope_at_zero = 1/7",)),))
    monkeypatch.setattr(verifier, "chapter", lambda _: real._replace(entries=(wrong,)))
    assert "No longer as recorded: gen.dermuepsilon" in cli("verify", "gen", status=1).stdout
    assert cli("verify", "gen", "--json", status=1).json["claims"][0]["verdict"] == "erratum"
