"""A model's equations as LaTeX. Patches go by their numbers, so no name enters mathematics."""

from typing import TYPE_CHECKING

import sympy

from symbolic_patch.model.laws import SHARE, Law
from symbolic_patch.syntax.printer import to_latex
from symbolic_patch.syntax.symbols import POPULATION, symbol

if TYPE_CHECKING:
    from symbolic_patch.model.model import Model

# Up to this many patches the matrix and each patch's values are shown in full.
FEW_PATCHES = 8
FEW_LAWS = 4


def system_latex(model: "Model") -> str:
    if model.theta is not None:
        moves = r"\gamma_{ij} x_i \left(x_j - \theta_{ij} x_i\right)"
    else:
        there, here = (_at(model.flux, index) for index in "ji")
        moves = rf"\left(\gamma_{{ij}} {there} - \gamma_{{ji}} {here}\right)"
    patches = f"1, \\dots, {model.size}" if model.size > 2 else "1, 2"[: 3 * model.size - 2]
    start = r"\frac{dx_i}{dt} = f_i(x_i) + \varepsilon \sum_{j \neq i}"
    return rf"{start} {moves}, \qquad i = {patches}"


def _at(expr: sympy.Expr, index: str) -> str:
    text = to_latex(expr.xreplace({POPULATION: symbol(f"x_{index}")}))
    return rf"\left({text}\right)" if expr.is_Add else text


def law_latex(law: Law) -> str:
    """f_i(x), with each parameter indexed by the patch."""
    own = [p for p in law.parameters if not (law.name == "sis" and p.name == "N")]
    swaps = {p: symbol(f"{p.name}_i") for p in own} | {SHARE: symbol("p_i")}
    share = r", \qquad p_i = \delta_i / \textstyle\sum_j \delta_j" if law.expr.has(SHARE) else ""
    return f"f_i(x) = {to_latex(law.expr.xreplace(swaps))}{share}"


def matrix_latex(model: "Model") -> str:
    """The rates γ_ij from j to i, with θ_ij beside them for biased diffusion."""
    arcs = model.network.arcs
    tables = {r"\gamma": [arc.rate for arc in arcs], r"\theta": model.theta}
    parts = []
    for name, values in tables.items():
        if values is not None:
            cells = [["0"] * model.size for _ in range(model.size)]
            for arc, value in zip(arcs, values, strict=True):
                cells[arc.target][arc.source] = to_latex(value)
            body = r" \\ ".join(" & ".join(row) for row in cells)
            parts.append(rf"\left({name}_{{ij}}\right) = \begin{{pmatrix}} {body} \end{{pmatrix}}")
    return r", \qquad ".join(parts)


def stacked(lines: list[str]) -> str:
    """Lines of mathematics, one under the other, for Jupyter."""
    body = r" \\[4pt] ".join(f"& {line}" for line in lines)
    return rf"$\displaystyle \begin{{aligned}} {body} \end{{aligned}}$"


def model_latex(model: "Model") -> str:
    if model.size <= FEW_PATCHES:
        laws = [f"f_{i}(x) = {to_latex(f)}" for i, f in enumerate(model.growth, start=1)]
        return stacked([system_latex(model), *laws, matrix_latex(model)])
    distinct = list(dict.fromkeys(patch.law for patch in model.patches))
    laws = [law_latex(law) for law in distinct[:FEW_LAWS]] + [r"\dots"] * (len(distinct) > FEW_LAWS)
    return stacked([system_latex(model), *laws, rf"\text{{on {len(model.network.arcs)} arcs}}"])
