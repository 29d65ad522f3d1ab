"""Follows Elbetch, Benzekri, Massart and Sari (2021), on the multi-patch logistic equation."""

from companion import Companion, pair, panels, titled

import symbolic_patch as sp

paper = Companion("The multi-patch logistic equation", "sym")

paper.heading("The total against the sum of the carrying capacities")
paper.text("The paper writes β for ε, and its rates are symmetric. Three patches stand for n.")
rates = [[0, "gamma12", "gamma13"], ["gamma12", 0, "gamma23"], ["gamma13", "gamma23", 0]]
model = sp.Model("logistic", rates)
formulas = sp.derive(model)
paper.criterion(model, "tangent", "Proposition 3.1")
paper.criterion(
    sp.Model("logistic", "complete", names=["a", "b", "c"]), "balanced", "Proposition 3.2"
)

paper.heading("All patches but one alike")
paper.text(
    "Under (16), k = n − 1 patches have the parameters r and K, and each exchanges with the last "
    "at the rate γ. They stay equal, so their total and the last patch form a two-patch model."
)
two = pair("logistic", ("k*gamma", "k*gamma"), parameters={"r": ["r", "r_n"], "K": ["K", "K_n"]})
blocks = sp.grouped(two, ["k", 1])
paper.text("", lead="Proposition 3.4.")
paper.regions(blocks)
paper.show(sp.quantity(blocks, "threshold"), "Equation (19)")
example = blocks.subs({"k": 2, "gamma": 1, "K": 1, "K_n": 2})
(ax,) = panels(1, height=3)
sp.plot_regions(example, {"r": (0, 3), "r_n": (0, 3)}, ax=ax)
paper.figure(ax, "After Figure 1: the regions for n = 3, K = 1 and Kₙ = 2.")
ax = sp.plot_phase_plane(example.subs({"r": 1, "r_n": 4}), ax=panels(1, height=3)[0], rate=1)
paper.figure(ax, "After Figure 5, with r = 1 and rₙ = 4; x₁ is the total of the equal patches.")

paper.heading("Perfect mixing")
paper.follow(formulas, shares="Lemma 4.1")
paper.show(formulas["populations_at_infinity"][0], "Theorem 4.2", "Every patch tends to one value:")
paper.follow(formulas, total_at_infinity="Equation (24)", reduced_growth="Theorem 4.6")

paper.heading("Three patches against two")
paper.follow(formulas, slope_at_zero="Lemma A.3")
paper.text("All rates are 1. Two patches never have more than one critical rate.", lead="Table 1.")
table = {
    "2": {"r": [0.12, 18, 0.02], "K": [0.5, 1.5, 2]},
    "3": {"r": [0.04, 3, 0.2], "K": [0.5, 6, 9.5]},
    "4": {"r": [4, 0.7, 0.06], "K": [5, 1, 4]},
}
models = {row: sp.Model("logistic", "complete", parameters=given) for row, given in table.items()}
paper.totals(models, "Figure", "After Figures 2 to 4.")
paper.printed_values("sym.table-1")

axes = panels(2, columns=2, height=3)
for ax, rate in zip(axes, (1, 100), strict=True):
    sp.plot_trajectory(sp.simulate(models["4"], rate, until=6, start=[1, 0.2, 0.1]), ax=ax)
caption = "Theorem 4.6 for the row of Figure 4: the reduced model fits once mixing is fast."
paper.figure(titled(axes, ["ε = 1", "ε = 100"]), caption)

paper.errata()
paper.finish()
