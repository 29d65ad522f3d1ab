"""Runs each script of derivations/ and the tutorial notebook as a reader would."""

import ast
import runpy
import shutil
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from traitlets.config import Config
from typeset import compile_tex

import symbolic_patch as sp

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


def run(name, monkeypatch, *arguments):
    monkeypatch.syspath_prepend(SCRIPTS)
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    runpy.run_path(str(SCRIPTS / f"{name}.py"), run_name="__main__")


def test_the_two_patch_script_prints_latex_that_compiles(monkeypatch, capsys, tmp_path):
    run("two_patch_logistic", monkeypatch)
    printed = capsys.readouterr().out
    assert r"\varepsilon_0 = \frac{" in printed.replace("_{0}", "_0") and "% J1" in printed
    if shutil.which("pdflatex"):
        start = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
        (tmp_path / "d.tex").write_text(f"{start}\n{printed}\\end{{document}}", "utf-8")
        compile_tex(tmp_path / "d.tex")


@pytest.mark.parametrize("name", EXPECTED)
def test_a_script_writes_a_document_that_compiles(name, monkeypatch, tmp_path):
    run(name, monkeypatch, tmp_path / "d.tex")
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
