"""The source and the sink of `sink.py`, with linear and with quadratic dispersal."""

from typing import Any

import numpy as np
from companion import pair

import symbolic_patch as sp

LINEAR = pair(["logistic", "sink"], ("theta2", "theta1"))
QUADRATIC = pair(["logistic", "sink"], ("theta2", "theta1"), flux="x^2")


def both(r1: Any, r2: Any, K1: Any, K2: Any, theta1: Any = 1, theta2: Any = 1) -> list[sp.Model]:
    values = {"r1": r1, "r2": r2, "K1": K1, "K2": K2, "theta1": theta1, "theta2": theta2}
    return [model.subs(values) for model in (LINEAR, QUADRATIC)]


def plot_both(linear: sp.Model, quadratic: sp.Model, ax: Any) -> sp.CriticalRates:
    """Draw the two totals, and return the rates at which they cross."""
    crossings = sp.compare(linear, quadratic, 10)
    rates = np.geomspace(1e-3, 1e2, 80)
    for model, look in (
        (linear, {"color": "#0072B2", "label": "$T_1$, linear"}),
        (quadratic, {"color": "#D55E00", "ls": "--", "label": "$T_2$, quadratic"}),
    ):
        ax.semilogx(rates, sp.branch(model, rates).sum(axis=1), lw=1.3, **look)
    if marks := [float(rate) for rate in crossings.rates]:
        totals = sp.branch(linear, marks).sum(axis=1)
        ax.plot(marks, totals, "o", mfc="white", mec="black", ms=4.5, label="$T_1 = T_2$")
    ax.set(xlabel=r"migration rate $\varepsilon$", ylabel="total")
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=8.5)
    ax.legend()
    return crossings
