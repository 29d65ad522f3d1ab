"""A document as one HTML file that loads nothing. Browsers typeset its MathML themselves."""

import base64
import hashlib
import json
import re
from collections.abc import Sequence
from html import escape, unescape
from importlib.resources import files
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element

from symbolic_patch.present.blocks import (
    Block,
    Equation,
    Heading,
    Paragraph,
    Picture,
    Slider,
    Table,
)
from symbolic_patch.present.style import rendered


def to_html(title: str, blocks: Sequence[Block]) -> str:
    sheet, script = (
        (files(__package__) / f"report.{kind}").read_text("utf-8") for kind in ("css", "js")
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    policy += f"script-src 'sha256-{digest}'"
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(title)}</title>\n<style>\n{sheet}</style>",
            f"<main>\n<h1>{escape(title)}</h1>",
            *map(_block, blocks),
            f"</main>\n<script>{script}</script>\n</html>\n",
        ]
    )


def _block(block: Block) -> str:
    match block:
        case Heading(text):
            return f"<h2>{escape(text)}</h2>"
        case Paragraph(text, lead):
            bold = f"<strong>{escape(lead)}</strong> " if lead else ""
            return f"<p>{bold}{escape(text)}</p>"
        case Equation(latex):
            button = f'<button type="button" data-latex="{escape(latex)}">Copy LaTeX</button>'
            return f'<div class="formula"><div>{mathml(latex)}</div>{button}</div>'
        case Table(header, rows):
            lines = [_row("th", header), *(_row("td", row) for row in rows)]
            return '<div class="wide"><table>\n' + "\n".join(lines) + "\n</table></div>"
        case Picture(figure, caption):
            data, words = base64.b64encode(rendered(figure, "svg")).decode(), escape(caption)
            image = f'<img alt="{words}" src="data:image/svg+xml;base64,{data}">'
            return f"<figure>{image}<figcaption>{words}</figcaption></figure>"
        case Slider():
            return (
                f'<figure class="explorer" data-branch="{escape(json.dumps(block._asdict()))}">\n'
                f"<figcaption>{escape(block.caption)}</figcaption>\n"
                '<input type="range" aria-label="migration rate">\n'
                "<output></output>\n<table></table>\n</figure>"
            )


def _row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def mathml(latex: str) -> str:
    # The converter knows neither `aligned` nor the spacing after a row's end.
    latex = re.sub(r"\\\\\[[\d.]+[a-z]{2}\]", r"\\\\", latex.replace("{aligned}", "{split}"))
    root = convert_to_element(latex, display="block")
    del root.attrib["xmlns"]
    for element in root.iter():
        # The converter leaves character references in its text; serialising escapes it once.
        element.text = unescape(element.text or "")
        if element.text == "∞":  # a value, which the converter spaces like an operator
            element.tag = "mi"
    return ElementTree.tostring(root, encoding="unicode", short_empty_elements=False)
