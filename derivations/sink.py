"""Follows Elbetch (2023), on nonlinear asymmetric dispersal between a source and a sink."""

import numpy as np
from companion import Companion, numbers, panels, signs, titled
from source_and_sink import LINEAR, QUADRATIC, both, plot_both

import symbolic_patch as sp

paper = Companion("Nonlinear dispersal between a source and a sink", "sink")


def region_figure(model, caption):
    axes = panels(2, columns=2, height=3.6)
    for ax, r in zip(axes, ((1, 2), (2, 1)), strict=True):
        given = model.subs({"r1": r[0], "r2": r[1], "K1": 1, "K2": 1})
        sp.plot_regions(given, {"theta1": (0, 4), "theta2": (0, 4)}, ax=ax)
    paper.figure(titled(axes, ["r = (1, 2)", "r = (2, 1)"]), f"{caption}, with K = (1, 1).")


paper.heading("Linear dispersal")
paper.text("Patch 1 is the source. The flow into the sink is ε(θ₁x₁ − θ₂x₂).")
formulas = sp.derive(LINEAR)
paper.follow(formulas, extinction_rate="Equation (10)", threshold="Equation (11)")
paper.text("", lead="Theorem 2.2.")
paper.regions(LINEAR)
region_figure(LINEAR, "After Figure 2")
symmetric = LINEAR.subs({"theta1": 1, "theta2": 1, "K1": 1, "K2": 1})
ax = sp.plot_regions(symmetric, {"r1": (0, 3), "r2": (0, 3)}, ax=panels(1, height=3)[0])
paper.figure(ax, "After Figure 3, with θ₁ = θ₂ and K = (1, 1): Λ0, Λ1 and Λ2 are L0, L3 and L4.")
paper.follow(formulas, total_at_infinity="Proposition 2.1", reduced_growth="Equation (24)")
paper.follow(formulas, best_asymmetry="Proposition 2.2", slope_at_zero="Appendix B")

paper.heading("Quadratic dispersal")
paper.text("The flow into the sink is now ε(θ₁x₁² − θ₂x₂²).")
formulas = sp.derive(QUADRATIC)
paper.follow(formulas, reduced_growth="Theorem 3.2", total_at_infinity="Corollary 3.1")
paper.text("", lead="Theorem 3.3.")
paper.regions(QUADRATIC)
paper.follow(formulas, threshold="Beyond the paper", slope_at_zero="Appendix C")
region_figure(QUADRATIC, "After Figure 6")
axes = panels(3, columns=3, height=3.2)
cases = [both(2, 1, 1, 1, theta1, 1)[1] for theta1 in (6, 1, 0.1)]
for ax, case in zip(axes, cases, strict=True):
    sp.plot_phase_plane(case, ax=ax, rate=1)
labels = [sp.classify(case).region.label for case in cases]
paper.figure(titled(axes, labels), "After Figures 5, 8 and 9, with the isoclines at ε = 1.")

for fast, theorem, words in (
    (2, "3.4", "Fast death in the sink"),
    (1, "3.6", "Fast growth in the source"),
):
    limit = sp.singular_limit(QUADRATIC, fast)
    paper.show(limit.reduced, f"Theorem {theorem}", f"{words}:")
    paper.show([limit.total], "Its total", "At equilibrium,")
    paper.show([limit.slope, limit.limit], "Its ends", "The slope at 0 and the limit:")

paper.heading("The two models compared")
paper.text("T₁ is the total with linear dispersal and T₂ with quadratic.")
table_1 = {"a": (1, 2, 2, 3), "b": (2, 1, 2, 3), "c": (4, 1, 1, 2), "d": (7, 1, 1, 2)}
axes, ratios = panels(4, columns=4, height=2.4), np.geomspace(0.01, 100, 150)
for ax, values in zip(axes, table_1.values(), strict=True):
    for model, dashes, label in zip(
        both(*values, "s", 1), ("-", "--"), ("$T_1$", "$T_2$"), strict=True
    ):
        limit = sp.quantity(model, "total_at_infinity").lambdify("s")
        ax.semilogx(
            ratios, [float(limit(s)) for s in ratios], dashes, color="black", lw=1.2, label=label
        )
    ax.set_xlabel(r"$\theta_1/\theta_2$")
    ax.legend()
axes[0].set_ylabel(r"$T(\infty)$")
paper.figure(titled(axes, table_1), "After Figure 10, for Table 1. Both limits are continuous.")

table_2 = {
    "11": (1, 3, 0.5, 1.5, 5, 11),
    "12": (1, 3, 0.5, 1.5, 0.5, 11),
    "13": (1.5, 1, 0.5, 5, 12, 4),
    "14": (1.5, 1, 0.5, 0.083, 1, 4),
    "15": (7, 1, 0.5, 6, 1, 14),
    "16": (12, 2, 0.5, 0.125, 2, 2),
}
table_3 = {
    "17A": (0.25, 1, 0.5, 20),
    "17B": (0.25, 1, 1, 20),
    "17C": (0.25, 1, 2, 20),
    "18A": (0.25, 1, 0.5, 20),
    "18B": (0.25, 0.1, 1, 2),
    "18C": (0.25, 0.1, 2, 2),
    "19A": (0.14, 0.06, 0.5, 20),
    "19B": (0.14, 0.06, 1, 2),
    "19C": (0.25, 0.1, 2, 2),
}
for index, table, figures in ((2, table_2, "11 to 16"), (3, table_3, "17 to 19")):
    paper.text(
        "With the parameters as printed, r₁, r₂, K₁, K₂ and θ₁, θ₂ if not 1.",
        lead=f"Table {index}.",
    )
    axes, rows = panels(len(table), columns=3, height=2.2), []
    for ax, (name, values) in zip(axes, table.items(), strict=True):
        crossings = plot_both(*both(*values), ax)
        rows.append([name, numbers(values), numbers(crossings.rates), signs(crossings)])
    paper.table(["Figure", "parameters", "rates with T₁ = T₂", "signs of T₁ − T₂"], rows)
    paper.printed_values(f"sink.table-{index}")
    paper.figure(titled(axes, (f"Figure {name}" for name in table)), f"After Figures {figures}.")

paper.errata()
paper.finish()
