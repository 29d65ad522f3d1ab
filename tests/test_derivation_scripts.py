"""Runs each script of derivations/ and the tutorial notebook as a reader would."""

import ast
import json
import runpy
import shutil
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from traitlets.config import Config
from typeset import compile_body, compile_tex

import symbolic_patch as sp
from symbolic_patch.ledger.entries import PAPERS, chapter
from symbolic_patch.ledger.errata import page

ROOT = Path(__file__).parent.parent
SCRIPTS = ROOT / "derivations"

# Values known by hand or from an independent solver, and an erratum, that each must print.
EXPECTED = {
    "als": ["35/18", "273/79", "Counterexample"],
    "sym": ["0.0479689", "3.57321", "Counterexample"],
    "asym": ["0.00266332", "116.941", "(8.93) *", "Counterexample"],
    "gen": ["3.58899", "Theorem 16", "Counterexample"],
    "sink": ["0.327253", "0.0655757", "Counterexample"],
    "open_questions": ["70.084354350272407933", "6.21302884206", "0.385262"],
}
KINDS_OF_CLAIM = {
    ("holds", "proof"),
    ("holds", "sample"),
    ("erratum", "counterexample"),
    ("open", "sample"),
}
SETTLED = {"asym.new-five-rates", "asym.conj-4.4", "sink.new-link", "sink.conj-4.1-1a"}


def run(name, monkeypatch, *arguments):
    monkeypatch.syspath_prepend(SCRIPTS)
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    runpy.run_path(str(SCRIPTS / f"{name}.py"), run_name="__main__")


def test_the_two_patch_script_prints_latex_that_compiles(monkeypatch, capsys, tmp_path):
    run("two_patch_logistic", monkeypatch)
    printed = capsys.readouterr().out
    assert r"\varepsilon_0 = \frac{" in printed.replace("_{0}", "_0") and "% J1" in printed
    if shutil.which("pdflatex"):
        compile_body(printed, tmp_path)


def assert_as_recorded(ledger):
    """One paper's claims, checked afresh, are confirmed and give its part of the errata page."""
    failures = {c.id: [k.detail for k in c.checks if not k.passed] for c in ledger.claims}
    assert {c.id: failures[c.id] for c in ledger.claims if not c.confirmed} == {}
    claims = json.loads(json.dumps(ledger.record()))["claims"]
    assert {(claim["verdict"], claim["evidence"]) for claim in claims} <= KINDS_OF_CLAIM
    assert all(bool(c["counterexample"]) == (c["verdict"] == "erratum") for c in claims)
    _, section = page(ledger).rstrip().split("\n\n## ")
    printed = (ROOT / "docs" / "errata.md").read_text("utf-8").rstrip().split("\n\n## ")
    assert section in printed, "run: symbolic-patch verify --errata > docs/errata.md"


@pytest.mark.parametrize("name", EXPECTED)
def test_a_script_confirms_its_claims_and_writes_a_document(name, monkeypatch, tmp_path):
    # The ledger is slow, so the run that each script makes is also the ledger's own test.
    ledgers, verify = [], sp.verify

    def recorded(*args, **options):
        ledgers.append(verify(*args, **options))
        return ledgers[-1]

    monkeypatch.setattr(sp, "verify", recorded)
    run(name, monkeypatch, tmp_path / "d.tex")
    (ledger,) = ledgers
    if name in PAPERS:
        assert len(ledger.claims) == len(chapter(name).entries)
        assert_as_recorded(ledger)
    else:
        assert all(ledger[id].evidence == "proof" for id in SETTLED)
    source = (tmp_path / "d.tex").read_text("utf-8").replace("{*}", "*")
    assert [text for text in EXPECTED[name] if text not in source] == []
    assert "includegraphics" in source and "[U+" not in source
    if shutil.which("pdflatex"):
        assert "Overfull" not in compile_tex(tmp_path / "d.tex")


def test_the_scripts_use_the_public_names_alone():
    for script in SCRIPTS.glob("*.py"):
        for node in ast.walk(ast.parse(script.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert "symbolic_patch" not in node.module
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "sp":
                assert node.attr in sp.__all__, f"{script.name}: {node.attr}"


def test_the_tutorial_notebook_runs_and_shows_mathematics_and_figures(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "tutorial.ipynb", as_version=4)
    local = Config({"KernelManager": {"transport": "ipc", "ip": str(tmp_path / "kernel")}})
    NotebookClient(notebook, config=local, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    kinds = [kind for output in outputs for kind in output.get("data", {})]
    assert kinds.count("text/latex") >= 3 and "image/png" in kinds and "text/html" in kinds
    assert (tmp_path / "report.html").exists()
