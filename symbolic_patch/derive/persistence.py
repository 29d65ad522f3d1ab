"""The rate at which the population dies out, and R0 of the SIS model."""

import sympy

from symbolic_patch.derive.algebra import compare, sign, tidy
from symbolic_patch.derive.formula import Formula
from symbolic_patch.derive.layout import Label
from symbolic_patch.derive.roots import UNKNOWN, largest_root, quadratic_root, raised
from symbolic_patch.derive.system import System
from symbolic_patch.errors import NotDerivedError
from symbolic_patch.model.model import is_sis
from symbolic_patch.syntax.symbols import RATE

# Determinants are written out up to this many patches, with symbols and without.
MOST_SYMBOLIC, MOST_NUMERIC = 4, 12


def survival(system: System) -> list[sympy.Expr]:
    """φ_i(0) of each patch, which may be infinite."""
    starts = [start for law in system.growth if (start := law.start()) is not None]
    if len(starts) < system.size:
        raise NotDerivedError("the growth per head at x = 0 was not found")
    return starts


def _determinant(system: System, diagonal: list[sympy.Expr], speed: sympy.Expr) -> list[sympy.Expr]:
    """det(diag − speed·Γ), by rising powers of UNKNOWN."""
    is_numeric = not system.model.symbols
    if system.size > (MOST_NUMERIC if is_numeric else MOST_SYMBOLIC):
        raise NotDerivedError("the determinant of so many patches is not written out")
    matrix = sympy.diag(*diagonal) - speed * sympy.Matrix(system.model.network.matrix())
    whole = matrix.det("domain-ge" if is_numeric else "laplace")
    found = sympy.collect(sympy.expand_mul(whole), UNKNOWN, evaluate=False)
    return [tidy(found.get(UNKNOWN**k, sympy.S.Zero)) for k in range(system.size + 1)]


def extinction_rate(system: System, label: Label | None = None) -> Formula:
    """The last ε at which diag φ(0) + εΓ is singular; beyond it, 0 attracts."""
    if all(system.statuses):
        raise NotDerivedError("every patch is a source")
    if system.statuses == [False] * system.size:
        raise NotDerivedError("every patch is a sink, so the population is extinct at every rate")
    if system.is_biased or (system.flux_power is not None and sign(system.flux_power - 1) == 1):
        raise NotDerivedError("a small population does not emigrate, so a source never dies out")
    needs = [law.falls() for law in system.growth]
    if system.flux_power != 1 or None in needs:
        raise NotDerivedError("it is derived for linear flux and growth per head that falls")
    starts = survival(system)
    if sympy.oo in starts:
        raise NotDerivedError("a patch with φ(0) = ∞ never dies out")
    if -sympy.oo in starts:
        raise NotDerivedError("it is derived for finite death rates")
    if system.size > 2:
        starts = [system.name(f"a{i + 1}", a) if a.is_Add else a for i, a in enumerate(starts)]
    mean = sympy.Add(*(w * a for w, a in zip(system.weights, starts, strict=True)))
    conditions = [
        sympy.Or(*(compare(start, ">") for start in starts)),
        compare(mean, "<"),
        *(condition for need in needs for condition in need or ()),
    ]
    if system.written(conditions[1]) is sympy.false:
        raise NotDerivedError("the population persists at every rate")
    # The leading coefficient is −Σδφ(0), so it is positive under the conditions.
    speed = UNKNOWN * system.flux(sympy.S.One)
    coefficients = _determinant(system, [-a for a in starts], speed)[:-1]
    if system.size == 2:
        rate = coefficients[0] / -coefficients[1]
    elif system.size == 3 and not all(c.is_Rational for c in coefficients):
        c, b, a = (
            system.name(n, tidy(e, system.rates))
            for n, e in zip(("c0", "c1", "c2"), coefficients, strict=True)
        )
        rate = (raised(b**2 - 4 * a * c, sympy.S.Half) - b) / (2 * a)
    else:
        rate = largest_root(coefficients)
    label = label or Label("ε_ext", r"\varepsilon_{\text{ext}}")
    return system.formula(label, tidy(rate, system.rates) if system.size == 2 else rate, conditions)


def _infection(system: System) -> tuple[list[sympy.Expr], list[sympy.Expr]]:
    """The rates of transmission and of recovery."""
    if not is_sis(system.model):
        raise NotDerivedError("it is defined for SIS patches with linear flux")
    values = [
        {parameter.name: value for parameter, value in zip(law.parameters, given, strict=True)}
        for _, law, given in system.model.patches
    ]
    return [each["beta"] for each in values], [each["gamma"] for each in values]


def r0(system: System) -> Formula:
    """The spectral radius of diag β·(diag γ − εΓ)⁻¹."""
    beta, gamma = _infection(system)
    diagonal = [UNKNOWN * c - b for b, c in zip(beta, gamma, strict=True)]
    coefficients = _determinant(system, diagonal, UNKNOWN * RATE)
    if system.size == 2:
        c, b, a = (tidy(entry, [RATE]) for entry in coefficients)
        value = quadratic_root(-c, -system.name("b", -b), system.name("a", a, positive=True))
    else:
        names = [system.name(f"c{k}", tidy(c, [RATE])) for k, c in enumerate(coefficients)]
        value = largest_root(names)
    return system.formula(Label("R0(ε)", r"R_0(\varepsilon)"), value)


def r0_at_zero(system: System) -> Formula:
    ratios = [b / c for b, c in zip(*_infection(system), strict=True)]
    return system.formula(Label("R0(0)", "R_0(0)"), sympy.Max(*ratios))


def r0_at_infinity(system: System) -> Formula:
    gains, losses = (
        sympy.Add(*(w * rate for w, rate in zip(system.weights, rates, strict=True)))
        for rates in _infection(system)
    )
    return system.formula(Label("R0(∞)", r"R_0(\infty)"), gains / losses)


def r0_threshold(system: System) -> Formula:
    _infection(system)
    return extinction_rate(system, Label("ε at R0 = 1", r"\varepsilon_{R_0 = 1}"))
