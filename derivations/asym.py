"""Follows Elbetch, Benzekri, Massart and Sari (2021), on asymmetric migration."""

from companion import Companion, pair, panels, titled

import symbolic_patch as sp

paper = Companion("The multi-patch logistic equation with asymmetric migration", "asym")

paper.heading("Perfect mixing")
paper.text(
    "The paper writes β for ε. The rate γᵢⱼ is from j to i, δ spans the kernel of Γ, and p = δ/Σδ."
)
two, graphs = pair("logistic"), sp.three_patch_graphs()
three, any_size = graphs[0], sp.derive_any_size("logistic")
paper.show(sp.quantity(two, "delta"), "Remark 3.2", "The kernel for two patches:")
paper.show(sp.quantity(three, "delta"), "Equation (3.1)", "The kernel for three patches:")
paper.follow(any_size, total_at_infinity="Equation (3.2)", reduced_growth="Theorem 3.5")
words = "The gain from perfect mixing, as a sum over pairs of patches:"
paper.show(sp.quantity(three, "gain_at_infinity"), "Propositions 3.7 and 3.8", words)

paper.heading("Influence of asymmetric migration on the total")
paper.criterion(two, "tangent", "Proposition 4.1")
paper.criterion(two, "inverse_balanced", "Proposition 4.2")
paper.claim("asym.conj-4.4")
paper.follow(any_size, slope_at_zero="Proposition 4.5")
paper.criterion(two, "balanced", "Proposition 4.6")

paper.heading("Two blocks of equal patches")
paper.text(
    "The blocks have p and q patches. A is the sum of all rates into the first from the second, "
    "and B that of the rates back. Under (4.9) and (4.11) their totals form a two-patch model."
)
blocks = sp.grouped(pair("logistic", ("A", "B")), ["p", "q"])
paper.text("", lead="Proposition 4.10.")
paper.regions(blocks)
paper.show(sp.quantity(blocks, "threshold"), "Proposition 4.10")
paper.show(sp.quantity(two, "threshold"), "Proposition A.1", "The same for p = q = 1:")
axes = panels(2, columns=2, height=3.4)
for ax, r in zip(axes, ((1, 2), (2, 1)), strict=True):
    example = blocks.subs({"p": 2, "q": 3, "r1": r[0], "r2": r[1], "K1": 1, "K2": 1})
    sp.plot_regions(example, {"B": (0, 3), "A": (0, 3)}, ax=ax)
paper.figure(titled(axes, ["r = (1, 2)", "r = (2, 1)"]), "After Figures 1 and 7, with K = (1, 1).")

paper.heading("The SIS patch model")
epidemic = sp.derive(pair("sis"))
paper.text(
    "Two patches with transmission β, recovery γ and N hosts in all; T is the total infection."
)
paper.follow(epidemic, logistic_r="Equation (5.6)", logistic_alpha="Equation (5.6)")
paper.follow(epidemic, r0="Section 5", r0_at_infinity="Proposition 5.1")
paper.follow(epidemic, total_at_infinity="Equation (5.7)", slope_at_zero="Equation (5.8)")

paper.heading("Three patches")
axes = panels(5, columns=5, height=1.7)
for k, (ax, graph) in enumerate(zip(axes, graphs, strict=True), start=1):
    sp.plot_network(graph, ax=ax).set_title(f"graph {k}", fontsize=9.5, pad=14)
paper.figure(axes[0], "After Figures 2 and 3: the strongly connected graphs, in our order.")
for k, graph in enumerate(graphs[1:], start=2):
    paper.show(sp.quantity(graph, "delta"), "Table 2", f"The kernel of graph {k}, {graph.name}:")

paper.text(
    "With r = (4, 0.7, 0.6) and K = (5, 1, 4). Row 6a as printed repeats two rates of the rows "
    "above it; the repair γ₃₁ = 0.01, γ₁₃ = 1 is inferred from the printed slope and limit.",
    lead="Table 3.",
)
names = ("gamma21", "gamma12", "gamma31", "gamma13", "gamma32", "gamma23")
table = {
    "4": (0.15, 3, 0.2, 0.04, 11, 0.1),
    "5": (14.9, 10, 0.2, 0.04, 0, 0),
    "6a as printed": (1.44, 0.01, 0.2, 0.04, 1, 0),
    "6a repaired": (1.44, 0.01, 0.01, 1, 1, 0),
    "6b": (1.52, 0, 0, 1, 1, 0.002),
    "6c": (1.51, 0, 0, 1, 1, 0),
}
patches = three.subs({"r1": 4, "r2": 0.7, "r3": 0.6, "K1": 5, "K2": 1, "K3": 4})
models = {row: patches.subs(dict(zip(names, rates, strict=True))) for row, rates in table.items()}
paper.totals(models, "Figure", "After Figures 4 to 6.")
paper.printed_values("asym.table-3")

paper.errata()
paper.finish()
