"""CSV output whose text a spreadsheet shows and never runs."""

import csv
import io
import re
from collections.abc import Iterable

from symbolic_patch.syntax.formula import NUMBER

_NUMBER = re.compile(f"{NUMBER.pattern}|[+-]?inf")
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def plain_cell(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would take it for a formula."""
    risky = text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r"))
    return f"'{text}" if risky and not _NUMBER.fullmatch(text) else text


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """The rows as CSV, with every cell guarded."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([plain_cell(str(cell)) for cell in row] for row in rows)
    return buffer.getvalue()
