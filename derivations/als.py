"""Follows Arditi, Lobry and Sari (2018), on asymmetric dispersal between two logistic patches."""

from companion import Companion, number, pair, panels, titled

import symbolic_patch as sp

paper = Companion("Asymmetric dispersal between two logistic patches", "als")

paper.heading("The model")
paper.text("The paper writes N for x and β for ε. Its γ₁ and γ₂ are the reciprocals of the rates.")
model = pair("logistic", ("1/gamma2", "1/gamma1"))
formulas = sp.derive(model)
plane = sp.phase_plane(model)
paper.show(
    [plane.curves["isocline_1"], plane.curves["isocline_2"]],
    "Equations (3) and (4)",
    "The equilibrium:",
)

paper.heading("Equilibrium analysis")
paper.show(plane.curves["equilibria"], "Equation (5)", "The ellipse that holds every equilibrium:")
paper.show(plane.points["A"], "Figure 1", "The point A, without dispersal:")
paper.show(plane.points["B"][0], "Equation (7)", "The point B, under perfect mixing, has")
paper.follow(formulas, total_at_infinity="The total at B")

paper.heading("Influence of dispersal on the total")
paper.show(plane.points["C"], "Equations (8) and (9)", "The point C, where the total is that of A:")
paper.text(
    "The paper calls the peak and the return to T(0) explicit, and leaves out their formulas."
)
paper.follow(formulas, peak_total="Figure 4", peak_rate="Figure 4", threshold="Figure 4")
paper.text("Its cases (a), (b) and (c) are J1, J0 and J2 here.", lead="Proposition 2.")
paper.regions(model)

paper.heading("The figures")
paper.text("With r = (1, 2) and K = (1.4, 2), as in Figure 2. The values of γ₁ and γ₂ are ours.")
values = model.subs({"r1": 1, "r2": 2, "K1": 1.4, "K2": 2})
gammas = {"(a)": (2, 1), "(b)": (5, 4), "(c)": (1, 2)}
cases = {name: values.subs({"gamma1": a, "gamma2": b}) for name, (a, b) in gammas.items()}
rows = []
for name, case in cases.items():
    found = sp.derive(case)
    wanted = ("peak_rate", "peak_total", "threshold", "total_at_infinity")
    exact = [found[key].expr if key in found else "none" for key in wanted]
    rows.append([name, *map(number, gammas[name]), found.classification.region.label, *exact])
paper.table(
    ["case", "γ₁", "γ₂", "region", "peak rate", "peak total", "critical rate", "T(∞)"], rows
)

axes = panels(3, columns=3, height=3.2)
for ax, case in zip(axes, cases.values(), strict=True):
    sp.plot_phase_plane(case, ax=ax, rate=1)
paper.figure(titled(axes, cases), "After Figures 1 to 5: the ellipse, and the isoclines at ε = 1.")
paper.totals(cases, "case", "The total in the three cases.")

paper.errata()
paper.finish()
