"""Three questions that the papers left open, each answered with its machine check."""

import mpmath
from companion import Companion, number, numbers, panels, signs
from source_and_sink import both

import symbolic_patch as sp

CASES = [f"sink.conj-4.1-{region}{size}" for region in "123" for size in "abc"]
IDS = ["asym.new-five-rates", "asym.conj-4.4", "sink.new-link", "sink.new-crossings", *CASES]
paper = Companion("Three questions that the papers left open", ids=IDS)
paper.text("We claim no priority: we have not surveyed the later literature.")

paper.heading("Three logistic patches have at most five critical rates")
paper.text("The conclusion of [asym] asks whether three is the most.")
paper.claim("asym.new-five-rates", checks=True)
five = sp.load("example:five_crossings")
analysis = sp.analyze(five)
paper.text("Five occur for r = (3, 27, 28), K = (46, 10, 1) and these rates, from column to row:")
paper.equation(r"\Gamma = " + sp.to_latex(five.network.matrix()))
certificate = sp.critical_rates(five, certificate=True).certificate
confirmed = sp.recheck(certificate)
assert confirmed.proved and len(confirmed.rates) == 5
paper.text(f"The proof of this list was saved and checked again. The signs are {signs(confirmed)}.")
paper.table(
    ["critical rate"],
    ([mpmath.nstr(rate, 30, strip_zeros=False)] for rate in analysis.critical.rates),
)
paper.figure(sp.plot_total(five, ax=panels(1, height=3.4)[0], analysis=analysis), "Five crossings.")

paper.heading("Conjecture 4.4 of [asym] is true")
paper.claim("asym.conj-4.4", checks=True)
# On this cycle 1/α is in the kernel of Γ, though no pair of patches meets Proposition 4.2.
cycle = sp.Model(
    "logistic", {(1, 2): 1, (2, 3): 1, (3, 1): 1}, parameters={"r": [1, 2, 3], "K": [1, 2, 3]}
)
result = sp.critical_rates(cycle)
assert result.proved and result.signs == "+"
paper.text(
    "The one-way cycle of three patches with unit rates and r = K = (1, 2, 3) meets the "
    "hypothesis and not that of Proposition 4.2. It is proved to gain at every rate; "
    f"T(1) = {number(sp.equilibrium(cycle, 1).total, 12)}, against T(0) = {number(result.level)}."
)

paper.heading("Conjecture 4.1 of [sink] is false")
paper.text(
    "It orders the totals T₁ and T₂ of a source and a sink under linear and quadratic dispersal, "
    "with θ₁ = θ₂ = 1, in nine cases. With c = K₂/(K₁ + 2K₂), the regions are Λ0: r₂ ≥ r₁; "
    "Λ1: c·r₁ < r₂ < r₁; and Λ2: r₂ ≤ c·r₁."
)
verdicts = {"holds": "holds", "erratum": "false", "open": "open"}
rows = (
    [id.rpartition("-")[2], paper.ledger[id].statement, verdicts[paper.ledger[id].verdict]]
    for id in CASES
)
paper.table(["case", "as conjectured", "verdict"], rows)
paper.text(
    "These models refute the false cases. The last crosses three times, which no case allows."
)
examples = {
    "1b": (1, 2, 1, 1),
    "2a": (2, 1, 0.5, 0.5),
    "2b": (2, 1, 1, 1),
    "2c": (2, 1, 2, 2),
    "3a": (6, 1, 0.5, 0.5),
    "3b": (6, 1, 1, 1),
    "3c": (6, 1, 2, 2),
    "2a again": (2, 1, 0.95, 0.95),
}
results = {case: sp.compare(*both(*values), 15) for case, values in examples.items()}
rows = ([case, numbers(examples[case]), numbers(r.rates), signs(r)] for case, r in results.items())
paper.table(["case", "r₁, r₂, K₁, K₂", "rates with T₁ = T₂", "signs of T₁ − T₂"], rows)

paper.heading("What replaces it")
paper.text(
    "Both equilibria lie on one curve. With u = x₂/x₁ they have the same total, at two rates:"
)
linear, quadratic = (sp.derive(model) for model in both("r1", "r2", "K1", "K2"))
paper.show(linear["branch_total"], "Both models")
paper.show(linear["branch_rate"], "Linear dispersal")
paper.show(quadratic["branch_rate"], "Quadratic dispersal")
paper.claim("sink.new-link", checks=True)
paper.claim("sink.new-crossings", checks=True)

paper.finish()
