"""Follows Elbetch (2023), on the generalized logistic equation on networks."""

from companion import Companion, pair, panels, titled

import symbolic_patch as sp

paper = Companion("The generalized logistic equation on networks", "gen")

paper.heading("Fast diffusion, and the slope at 0")
paper.text("The rate γᵢⱼ is from j to i, δ spans the kernel of Γ, and p = δ/Σδ.")
paper.show(
    sp.quantity(sp.three_patch_graphs()[0], "delta"), "Equation (19)", "The kernel for n = 3:"
)
for law in ("richards", "gompertz", "bertalanffy"):
    formulas = sp.derive_any_size(law)
    name = law.capitalize()
    paper.show(formulas["total_at_infinity"], "Corollary 8", f"Perfect mixing, {name} law:")
    paper.show(formulas["reduced_growth"], "Theorem 9", "Its reduced model:")
    paper.show(formulas["slope_at_zero"], "Proposition 12", "Its slope at 0:")

paper.heading("A logistic patch beside a Richards patch")
paper.text("This is model (55): the second patch has μ = 2.")
model = pair(["logistic", "richards"], parameters={"mu": 2})
formulas = sp.derive(model)
plane = sp.phase_plane(model)
paper.criterion(model, "tangent", "Proposition 13")
paper.criterion(model, "balanced", "Proposition 15")
paper.follow(formulas, total_at_infinity="Equation (56)", slope_at_zero="Equation (57)")
paper.show(plane.curves["equilibria"], "Equation (59)", "The curve that holds every equilibrium:")
paper.show(plane.points["C"][1], "Equation (60)", "Its other point with the total K₁ + K₂ has")
paper.follow(formulas, threshold="Theorem 16", peak_rate="Beyond the paper")
paper.text("", lead="Equation (61), corrected.")
paper.regions(model)

paper.text("With r = (1, 2) and K = (2, 2), and three choices of (γ₁₂, γ₂₁).", lead="Examples.")
patches = model.subs({"r1": 1, "r2": 2, "K1": 2, "K2": 2})
cases = {
    f"({a}, {b})": patches.subs({"gamma12": a, "gamma21": b}) for a, b in [(4, 1), (2, 1), (1, 2)]
}
paper.totals(cases, "rates", "The three behaviours of Theorem 16.")
axes = panels(3, columns=3, height=3.2)
for ax, case in zip(axes, cases.values(), strict=True):
    sp.plot_phase_plane(case, ax=ax, rate=1)
paper.figure(titled(axes, cases), "After Figure 5, with the isoclines at ε = 1.")
axes = panels(2, columns=2, height=3.4)
for ax, r1 in zip(axes, (1, 8), strict=True):
    sp.plot_regions(patches.subs({"r1": r1}), {"gamma21": (0, 4), "gamma12": (0, 4)}, ax=ax)
paper.figure(titled(axes, ["r = (1, 2)", "r = (8, 2)"]), "After Figure 6, with the corrected edge.")

paper.heading("One growth rate much larger than the other")
for fast, theorem in ((2, "Theorems 17 to 20"), (1, "Theorems 21 and 22")):
    limit = sp.singular_limit(model, fast)
    paper.show(limit.reduced, theorem, f"Patch {fast} is fast, and stays at its capacity:")
    paper.show(limit.total, "Its total", "At equilibrium,")
    paper.show([limit.slope, limit.limit], "Its ends", "The slope at 0 and the limit:")

paper.heading("The questions of the conclusion")
for claim in ("gen.open-1", "gen.open-2"):
    paper.claim(claim)
paper.show(formulas["crossing_criterion"], "The criterion for model (55)")
paper.show(sp.quantity(pair("logistic"), "best_total"), "The bound for two logistic patches")

paper.errata()
paper.finish()
