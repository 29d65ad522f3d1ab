"""R0 of the SIS model: the spectral radius of diag(β)·(diag(γ) − εΓ)⁻¹."""

from functools import reduce
from typing import Any

import numpy as np
import sympy
from flint import arb

from symbolic_patch.analysis.balls import checked_rate
from symbolic_patch.analysis.curve import Curve
from symbolic_patch.analysis.extinction import extinction_rate, kernel_balls
from symbolic_patch.analysis.precision import MAX_BITS, bits_for, to_accuracy
from symbolic_patch.analysis.results import Reproduction
from symbolic_patch.arithmetic.backends import Array
from symbolic_patch.arithmetic.constants import accurate_ball, number_sign, to_mpf
from symbolic_patch.errors import InputError, UndecidedError
from symbolic_patch.model.model import Model, is_sis
from symbolic_patch.prove.contraction import require
from symbolic_patch.solve.linear import factor
from symbolic_patch.syntax.symbols import symbol
from symbolic_patch.system.charts import Linear
from symbolic_patch.system.system import System, working


def reproduction(model: Model, rate: Any = None, digits: int = 30) -> Reproduction:
    """R0 at ε = 0, at ε = ∞ and at `rate`, and the rate at which it falls through 1."""
    goal = bits_for(digits, MAX_BITS)
    curve = Curve(model, MAX_BITS)
    if not is_sis(model):
        raise InputError("R0 needs the law 'sis' in every patch")
    beta, gamma = (
        [model.values_of(i)[symbol(name)] for i in range(model.size)] for name in ("beta", "gamma")
    )
    if any(number_sign(value) != 1 for value in (*beta, *gamma)):
        raise InputError("R0 needs positive beta and gamma in every patch")

    if curve.mixing_sign is None:
        raise UndecidedError("R0 under fast mixing could not be told from 1")

    def at(value: sympy.Expr) -> Any:
        def enclose(bits: int) -> list[arb]:
            with working(curve.problem, bits) as system:
                infection, recovery = map(system.numbers.column, (beta, gamma))
                if value == 0:
                    return [reduce(arb.max, infection / recovery)]
                if value == sympy.oo:
                    shares = kernel_balls(curve.problem, bits)
                    return [(infection * shares).sum() / (recovery * shares).sum()]
                inverse = 1 / accurate_ball(value)
                return [_spectral_radius(system, infection * inverse, recovery * inverse)]

        return to_mpf(to_accuracy(enclose, goal, MAX_BITS, "R0")[0])

    return Reproduction(
        at_zero=at(sympy.S.Zero),
        at_infinity=at(sympy.oo),
        threshold=to_mpf(extinction_rate(curve.branch, goal, MAX_BITS)) if curve.dies_out else None,
        value=None if rate is None else at(checked_rate(rate)),
        digits=digits,
    )


def _spectral_radius(system: System, infection: Array, recovery: Array) -> arb:
    """For any v > 0, 1/R0 lies between the least and the greatest ((γ − Γ)v)_i / (β·v)_i.

    Inverse iteration, shifted to the lower bound, closes the gap quadratically.
    """
    numbers = system.numbers
    vector, gap = numbers.zeros(system.size) + 1, arb.pos_inf()
    for _ in range(200):
        require(vector > 0)
        ratios = (recovery * vector - system.matrix.dot(vector)) / (infection * vector)
        bounds = reduce(arb.union, ratios)
        low, high = reduce(arb.min, ratios).lower(), reduce(arb.max, ratios).upper()
        gap, before = high - low, gap
        if gap < abs(high) * arb(2) ** (24 - numbers.bits) or not gap < before:
            break
        linear = Linear(system.matrix, infection * (low - gap / 1024) - recovery)
        step = np.abs(factor(linear, vector, exactly=True).solve(infection * vector))
        vector = numbers.mid(step / step.sum())
    return 1 / bounds
