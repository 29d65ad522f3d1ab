"""Numbers as spreadsheets spell them: decimal commas, grouped digits, marks for "missing"."""

import re
from collections.abc import Iterable

from symbolic_patch.errors import quoted
from symbolic_patch.syntax.formula import NUMBER

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "null", "none", "nil", "-", "--", "–", "—", ".", "?"}
_SPACES = " \u00a0\u202f\u2009'’"
_SPELLED = re.compile(rf"[+\-−]?[0-9.,][0-9.,{_SPACES}]*([eE][+\-−]?[0-9]+)?")
# 1,234 and 1.234 are each a thousand and more in one country, and a little over 1 in another.
_TWO_WAYS = re.compile(r"[+\-−]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_DATE = re.compile(
    r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{2,4}\b.*|[0-9]{1,2}-(jan|feb|mar|apr|may|jun|jul|aug|sep"
    r"|oct|nov|dec)\b.*",
    re.IGNORECASE,
)


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    return bool(_SPELLED.fullmatch(cell)) and not is_missing(cell)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell shows beyond doubt."""
    marks = set()
    for cell in cells:
        found = [mark for mark in ".," if mark not in marks and mark in cell]
        if found and not _TWO_WAYS.fullmatch(cell) and not _DATE.fullmatch(cell):
            marks |= {mark for mark in found if _with_mark(cell, mark)}
    return marks


def plain_number(cell: str, marks: set[str]) -> str:
    """The cell as a formula spells it, given the table's decimal marks. Raises ValueError."""
    if marks == {"."} and NUMBER.fullmatch(cell):
        return cell
    if is_missing(cell):
        raise ValueError("the value is missing; write 0 if that is meant")
    if _DATE.fullmatch(cell):
        raise ValueError(f"{quoted(cell)} is a date; did the spreadsheet convert a number?")
    if not is_number(cell):
        return cell
    if _TWO_WAYS.fullmatch(cell) and len(marks) != 1:
        raise ValueError(
            f"{quoted(cell)} can be read in two ways; "
            'name the decimal mark with decimal = "." or decimal = ","'
        )
    for mark in sorted(marks, reverse=True) or ".,":
        if plain := _with_mark(cell, mark):
            return plain
    raise ValueError(f"{quoted(cell)} is not a number, or not spelled like the table's others")


def _with_mark(cell: str, mark: str) -> str | None:
    """The plain spelling if `mark` is the decimal mark, and any other groups the thousands."""
    group = f"[{_SPACES}{',' if mark == '.' else '.'}]"
    whole = f"[0-9]*|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+"
    cell = cell.replace("−", "-")
    if not re.fullmatch(rf"[+-]?(?:{whole})(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]+)?", cell):
        return None
    return re.sub(group, "", cell).replace(mark, ".")
