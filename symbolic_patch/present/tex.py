"""A document as LaTeX source, and as PDF through pdflatex."""

import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from symbolic_patch.errors import InputError
from symbolic_patch.present.blocks import Block, Equation, Heading, Paragraph, Picture, Table
from symbolic_patch.present.style import rendered
from symbolic_patch.present.tex_text import declarations, escape

_PREAMBLE = r"""\documentclass[10pt,a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage[utf8]{inputenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage[margin=25mm]{geometry}
\usepackage{amsmath,amssymb,graphicx,array,longtable}
\setcounter{MaxMatrixCols}{20}
\setlength{\parindent}{0pt}
\setlength{\parskip}{5pt plus 2pt}
\setlength{\emergencystretch}{4em}
\renewcommand{\arraystretch}{1.2}
\raggedbottom
% Shrinks what is wider than the page.
\newsavebox{\fitbox}
\newcommand{\fit}[1]{\sbox{\fitbox}{#1}%
  \ifdim\wd\fitbox>\linewidth\resizebox{\linewidth}{!}{\usebox{\fitbox}}\else\usebox{\fitbox}\fi}
\newcommand{\formula}[1]{\[\fit{$\displaystyle #1$}\]}
\newcounter{plot}
"""
_LINE_WIDTH = 105  # characters of a table that fit across the page
_PAGE_ROWS = 20
_INSTALL = (
    "install TeX Live (Debian and Ubuntu: apt install texlive-latex-base), MacTeX or MiKTeX, "
    "or write .html or .tex instead"
)


def to_tex(title: str, blocks: Sequence[Block], folder: str) -> tuple[str, dict[str, bytes]]:
    """The source, and the figure files that it includes from `folder`."""
    figures: dict[str, bytes] = {}
    body = [rf"\begin{{center}}\LARGE {escape(title)}\end{{center}}"]
    for block in blocks:
        match block:
            case Heading(text):
                body.append(f"\n\\section{{{escape(text)}}}")
            case Paragraph(text, lead):
                bold = rf"\textbf{{{escape(lead)}}} " if lead else ""
                body.append(f"\n{bold}{escape(text)}")
            case Equation(latex):
                body.append(rf"\formula{{{latex}}}")
            case Table():
                body.append(_table(block))
            case Picture(figure, caption):
                name = f"{folder}/figure-{len(figures) + 1}.pdf"
                figures[name] = rendered(figure, "pdf")
                body.append(
                    "\n\\begin{center}\\begin{minipage}{\\linewidth}\\centering\n"
                    rf"\fit{{\includegraphics[scale=0.85]{{{name}}}}}\par\smallskip"
                    "\n"
                    rf"\small\stepcounter{{plot}}\textbf{{Figure \theplot.}} {escape(caption)}"
                    "\n\\end{minipage}\\end{center}"
                )
    text = "\n".join(body)
    source = f"{_PREAMBLE}{declarations(text)}\\begin{{document}}\n{text}\n\\end{{document}}\n"
    return source, figures


def _table(table: Table) -> str:
    widths = [max(map(len, column)) + 3 for column in zip(table.header, *table.rows, strict=True)]
    columns = "l" * len(widths)
    if sum(widths) > _LINE_WIDTH:  # the widest columns give way, and wrap
        cap = max(c for c in range(_LINE_WIDTH) if sum(min(w, c) for w in widths) <= _LINE_WIDTH)
        wrapped = rf">{{\raggedright\arraybackslash}}p{{{(cap - 3) / _LINE_WIDTH:.2f}\linewidth}}"
        columns = "".join("l" if width <= cap else wrapped for width in widths)
    head, *rows = (" & ".join(map(escape, row)) + r" \\" for row in (table.header, *table.rows))
    body = "\n".join(rows)
    if len(rows) > _PAGE_ROWS:  # only these may break, since a longtable needs a second run
        top = rf"\begin{{longtable}}{{{columns}}}\hline {head} \hline\endhead\hline\endfoot"
        return f"\n{{\\small{top}\n{body}\n\\end{{longtable}}}}"
    top = rf"\begin{{center}}\small\fit{{\begin{{tabular}}{{{columns}}}\hline {head} \hline"
    return f"\n{top}\n{body}\n\\hline\\end{{tabular}}}}\\end{{center}}"


def pdflatex() -> str:
    """The path of pdflatex."""
    if path := shutil.which("pdflatex"):
        return path
    raise InputError(f"a .pdf needs pdflatex, which was not found: {_INSTALL}")


def to_pdf(title: str, blocks: Sequence[Block]) -> bytes:
    command = [pdflatex(), "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "d"]
    source, figures = to_tex(title, blocks, ".")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for path, content in {"d.tex": source.encode(), **figures}.items():
            (folder / path).write_bytes(content)
        for _ in range(3):  # a long table settles its columns in a later run
            run = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
            log = run.stdout.decode(errors="replace")
            if run.returncode:
                errors = [line for line in log.splitlines() if line.startswith("!")]
                cause = errors[0].lstrip("! ") if errors else f"status {run.returncode}"
                raise InputError(f"pdflatex failed ({cause}): {_INSTALL}")
            if "Rerun" not in log:
                break
        return (folder / "d.pdf").read_bytes()
