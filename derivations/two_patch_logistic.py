"""Derives the results for two logistic patches from the model, and prints their LaTeX."""

import symbolic_patch as sp

# The parameters left out become the symbols r1, r2, K1 and K2.
model = sp.Model("logistic", [[0, "gamma12"], ["gamma21", 0]], rows="to")
formulas = sp.derive(model)

for name in (
    "slope_at_zero",
    "total_at_infinity",
    "gain_at_infinity",
    "reduced_growth",
    "threshold",
    "peak_rate",
    "peak_total",
):
    print(f"% {formulas[name].title}\n\\[ {formulas[name].latex} \\]\n")

for region in formulas.classification.regions:
    print(f"% {region.label or region.name}: {region.description}\n\\[ {region.latex} \\]\n")
