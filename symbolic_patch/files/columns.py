"""A formula in the columns of a table."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy

from symbolic_patch.errors import InputError
from symbolic_patch.model.exact import brief
from symbolic_patch.syntax import bounded


def per_row(
    formula: sympy.Expr, columns: Mapping[sympy.Symbol, Sequence[Any]], place: str
) -> list[Any]:
    """The formula's value in each row; "" where a cell that it needs is empty."""
    rows = list(zip(*columns.values(), strict=True))
    found = {}
    for row in dict.fromkeys(rows):
        values = dict(zip(columns, row, strict=True))
        try:
            empty = any(isinstance(cell, str) for cell in row)
            found[row] = "" if empty else bounded.checked(bounded.substitute(formula, values))
        except ValueError as error:
            where = ", ".join(f"{name} = {brief(value)}" for name, value in values.items())
            raise InputError(f"{place}: at {where}, {error}") from None
    return [found[row] for row in rows]
