"""A whole derivation for people to read: as plain text, or as LaTeX to paste."""

from collections.abc import Iterator
from fractions import Fraction
from textwrap import indent

from symbolic_patch.derive.derivation import Derivation, entries
from symbolic_patch.derive.formula import Formula
from symbolic_patch.derive.system import FEW_PATCHES
from symbolic_patch.errors import listed
from symbolic_patch.syntax.numerals import short

# Readers look for these, so their absence is explained.
_EXPECTED = ("delta", "slope_at_zero", "total_at_infinity", "threshold")

Block = tuple[str, list[str], list[str]]  # a heading, formulas, remarks


def account(result: Derivation, *, latex: bool = False) -> str:
    """In LaTeX, the words are comments, so that no name of a user's is typeset."""
    blocks = []
    for heading, formulas, remarks in _blocks(result, latex):
        if latex:
            comments = [f"% {line}" for text in (heading, *remarks) for line in text.splitlines()]
            blocks.append("\n".join([*comments, *(f"\\[ {each} \\]" for each in formulas)]))
        else:
            blocks.append("\n".join([heading, *(indent(t, "  ") for t in (*formulas, *remarks))]))
    return "\n\n".join(blocks)


def _blocks(result: Derivation, latex: bool) -> Iterator[Block]:
    noted = set()
    for name, found in result.items():
        formulas = entries(found)
        remarks = [note for note in dict.fromkeys(f.note for f in formulas) if note not in noted]
        noted.update(remarks)
        if len(formulas) > FEW_PATCHES:
            remarks.append(f"and {len(formulas) - FEW_PATCHES:,} more, which --json lists")
        shown = [f.latex if latex else _with_value(f) for f in formulas[:FEW_PATCHES]]
        yield f"{formulas[0].title} ({name})", shown, [remark for remark in remarks if remark]
    for region in result.classification.regions if result.classification else ():
        name = f"{region.name} ({region.label})" if region.label else region.name
        where = [region.latex if latex else region.text] if region.conditions else []
        yield f"Region: {name}", where, [region.description + "."]
    for test in result.criteria:
        if test.holds is not False:
            where = [test.latex if latex else test.text] if test.conditions else []
            opening = "If" if test.conditions else "Here"
            yield f"{opening} {test.statement} ({test.name})", where, [f"Then {test.implies}."]
    remarks = [f"These patches stay equal: {listed(group)}." for group in result.groups]
    remarks = remarks[:FEW_PATCHES]
    if failed := [test.name for test in result.criteria if test.holds is False]:
        remarks.append(f"Conditions that do not hold: {listed(failed)}.")
    for name, reason in result.omitted.items():
        if name in _EXPECTED or "budget" in reason:
            remarks.append(f"No formula for {name}: {reason}.")
    if remarks or result.notes:
        yield "Notes", [], [*remarks, *result.notes]


def _with_value(formula: Formula) -> str:
    if formula.expr.free_symbols or formula.expr.is_Integer or formula.expr.is_infinite:
        return formula.text
    if "≈" in formula.text and formula.expr.is_Rational:
        return formula.text
    first, *others = formula.text.split("\n")
    value = short(formula.value(12), 12)
    exact = formula.expr.is_Rational and Fraction(value) == formula.expr
    return "\n".join([f"{first} {'=' if exact else '≈'} {value}", *others])
