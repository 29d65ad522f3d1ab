"""A document of text, formulas, tables and figures, saved as HTML, LaTeX or PDF."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from symbolic_patch.errors import InputError
from symbolic_patch.files.output import require_writable, write_whole
from symbolic_patch.present import tex
from symbolic_patch.present.blocks import Block, Equation, Heading, Paragraph, Picture, Table
from symbolic_patch.present.web_page import to_html


def checked_target(path: str | os.PathLike[str], kinds: Sequence[str]) -> tuple[Path, str]:
    """The path and its kind of file, refused before any long work if it cannot be written."""
    target = Path(path)
    kind = target.suffix.lower().removeprefix(".")
    if kind not in kinds:
        raise InputError(
            f"{target}: the name must end in .{', .'.join(kinds[:-1])} or .{kinds[-1]}"
        )
    require_writable(target)
    return target, kind


class Document:
    """Collects its parts in order. Every string is plain text, but for an equation's LaTeX."""

    KINDS = ("html", "tex", "pdf")

    def __init__(self, title: str) -> None:
        self.title = title
        self._blocks: list[Block] = []

    def heading(self, text: str) -> None:
        self._blocks.append(Heading(text))

    def text(self, text: str, *, lead: str = "") -> None:
        """A paragraph, which opens with `lead` in bold."""
        self._blocks.append(Paragraph(text, lead))

    def equation(self, latex: str) -> None:
        """Displayed mathematics, without dollar signs. It is used as it is."""
        self._blocks.append(Equation(latex))

    def table(self, header: Iterable[Any], rows: Iterable[Iterable[Any]]) -> None:
        table = Table(tuple(map(str, header)), tuple(tuple(map(str, row)) for row in rows))
        if any(len(row) != len(table.header) for row in table.rows):
            raise InputError(f"table: each row needs {len(table.header)} cells, like the header")
        self._blocks.append(table)

    def figure(self, figure: Any, caption: str) -> None:
        """A matplotlib figure, or the whole figure that holds these axes."""
        self._blocks.append(Picture(figure.figure, caption))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `.html`, `.pdf`, or `.tex` with its figures in `NAME-figures` beside it."""
        target, kind = checked_target(path, self.KINDS)
        if kind == "html":
            write_whole(target, to_html(self.title, self._blocks))
        elif kind == "pdf":
            write_whole(target, tex.to_pdf(self.title, self._blocks))
        else:
            # \includegraphics cannot take every file name, so odd characters go by their codes.
            stem = re.sub(r"[^A-Za-z0-9_-]", lambda odd: f"+{ord(odd[0]):x}", target.stem)
            source, figures = tex.to_tex(self.title, self._blocks, f"{stem}-figures")
            for name, content in figures.items():
                try:
                    (target.parent / name).parent.mkdir(exist_ok=True)
                except OSError as error:
                    raise InputError(f"{error.filename}: {error.strerror}") from None
                write_whole(target.parent / name, content)
            write_whole(target, source)
