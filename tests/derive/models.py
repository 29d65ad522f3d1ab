"""Models with symbolic rates, and seeded values for their symbols."""

import reference
import sympy

from symbolic_patch.model.model import Model

RICHARDS_2 = "r*x*(1 - (x/K)^2)"


def complete(growth, size=2, **options):
    rates = [[0 if i == j else f"gamma{i + 1}{j + 1}" for j in range(size)] for i in range(size)]
    return Model(growth, rates, rows="to", **options)


def symbols(names):
    return sympy.symbols(names, positive=True)


def draw(model, rng):
    return {s.name: sympy.Rational(rng.randint(1, 24), rng.randint(2, 7)) for s in model.symbols}


def agree(value, truth, digits=20):
    return reference.agree(value, truth, digits)
