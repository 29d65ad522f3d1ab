"""Compiles LaTeX for the tests that read the result."""

import shutil
import subprocess

import pytest

needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is absent")


def compile_tex(path):
    """Run pdflatex beside `path`, and return its log."""
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", path.name]
    run = subprocess.run(command, cwd=path.parent, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-2000:]
    return run.stdout


def compile_body(body, folder):
    """Compile these lines in a document that loads amsmath alone."""
    start = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    (folder / "all.tex").write_text(f"{start}\n{body}\n\\end{{document}}", "utf-8")
    compile_tex(folder / "all.tex")


def text_of(pdf):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is absent")
    return subprocess.run(["pdftotext", pdf, "-"], capture_output=True, check=True).stdout.decode()
