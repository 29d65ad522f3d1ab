"""Weak migration: the populations at ε = 0, and how the total leaves its starting value."""

import sympy
from sympy.logic.boolalg import Boolean

from symbolic_patch.derive.algebra import compare, sign, tidy
from symbolic_patch.derive.formula import Formula
from symbolic_patch.derive.laws import Local
from symbolic_patch.derive.layout import Label, indexed
from symbolic_patch.derive.roots import quadratic_root, raised
from symbolic_patch.derive.system import System
from symbolic_patch.errors import NotDerivedError
from symbolic_patch.syntax.symbols import RATE, spow

_SLOPE = Label("T′(0)", "T'(0)")


def populations_at_zero(system: System) -> tuple[Formula, ...]:
    starts = enumerate(system.start)
    return tuple(system.formula(indexed("x", "x", i, "(0)"), system.written(k)) for i, k in starts)


def total_at_zero(system: System) -> Formula:
    return system.formula(Label("T(0)", "T(0)"), sympy.Add(*system.start))


def local_forms(system: System) -> tuple[list[Local], list[Boolean]]:
    """Each law near its patch's starting population, and the conditions for that form."""
    forms, conditions = [], []
    for i, (rest, status) in enumerate(zip(system.rests, system.statuses, strict=True)):
        sides = [rest.full, rest.empty] if status is None else [rest.full if status else rest.empty]
        strengths = [side.strength for side in sides if side.strength is not None]
        if len(strengths) < len(sides) or sides[0].exponent != sides[-1].exponent:
            name = system.model.names[i]
            raise NotDerivedError(f"the law of patch {name} has no power form near its zero")
        strength = strengths[0]
        if status is None:
            conditions.append(compare(rest.surplus, "!="))
            strength = (
                sympy.Abs(strength)
                if tidy(sum(strengths)) == 0
                else sympy.Piecewise((strength, rest.surplus > 0), (strengths[1], True))
            )
        elif sign(strength) != 1:
            conditions.append(compare(strength, ">"))
        forms.append(Local(system.start[i], strength, sides[0].exponent))
    return forms, conditions


def _pushed(system: System) -> tuple[list[Local], list[sympy.Expr], list[Boolean]]:
    """The local forms, and b: each patch moves by the t with strength·t^exponent = ε·b."""
    forms, conditions = local_forms(system)
    pushes = system.migration(system.start)
    for i, (point, strength, exponent) in enumerate(forms):
        if system.is_biased and point == 0 and sign(exponent - 1) == 1:
            # Allen's term holds the factor x, so in an empty patch it competes with f/x.
            arcs = system.model.network.arcs
            pushes[i] = sympy.Add(*(a.rate * system.start[a.source] for a in arcs if a.target == i))
            forms[i] = Local(point, strength, exponent - 1)
    return forms, pushes, conditions


def slope_at_zero(system: System) -> Formula:
    """Σ b_i/c_i, with b the net migration at the start and c_i = −f_i′, where 0 < c_i < ∞."""
    forms, pushes, conditions = _pushed(system)
    if all(sign(push) == 0 for push in pushes):
        return system.formula(_SLOPE, sympy.S.Zero)
    orders = [sign(form.exponent - 1) for form in forms]
    if 1 in orders:
        return _degenerate_slope(system, forms, pushes, conditions)
    # A patch that f holds more firmly than linearly does not move to first order.
    yields = [int(order != -1) / form.strength for form, order in zip(forms, orders, strict=True)]
    for i, form in enumerate(forms):
        if orders[i] is None:
            conditions.append(compare(1 - form.exponent, ">="))
            yields[i] = sympy.Piecewise((yields[i], sympy.Eq(form.exponent, 1)), (0, True))
    if system.size == 2 and not system.is_biased:
        return system.formula(_SLOPE, pushes[0] * (yields[0] - yields[1]), conditions)
    slope = sympy.Add(*(push * each for push, each in zip(pushes, yields, strict=True)))
    return system.formula(_SLOPE, slope, conditions)


def _degenerate_slope(
    system: System, forms: list[Local], pushes: list[sympy.Expr], conditions: list[Boolean]
) -> Formula:
    """Some f_i′ is 0 at the start. Pushed, such a patch moves like a root of ε."""
    coefficient, _, needs = _leading(forms, pushes)
    known = sign(system.written(coefficient))
    if known:
        return system.formula(_SLOPE, known * sympy.oo, conditions + needs)
    if known is None:
        slope = sympy.Piecewise((sympy.oo, coefficient > 0), (-sympy.oo, True))
        return system.formula(_SLOPE, slope, [*conditions, *needs, compare(coefficient, "!=")])
    # Not pushed at first, an empty patch with f ~ −a·x² fills at order ε from its neighbours.
    flat = {i for i, form in enumerate(forms) if form.exponent != 1}
    arcs = system.model.network.arcs
    is_simple = all(forms[i].point == pushes[i] == 0 and forms[i].exponent == 2 for i in flat)
    if not (system.is_linear and is_simple) or any({a.source, a.target} <= flat for a in arcs):
        raise NotDerivedError("the leading terms of T − T(0) cancel")
    speeds = [push / form.strength for push, form in zip(pushes, forms, strict=True)]
    for i in flat:
        inflow = sympy.Add(*(a.rate * speeds[a.source] for a in arcs if a.target == i))
        outflow = sympy.Add(*(a.rate for a in arcs if a.source == i))
        speeds[i] = quadratic_root(inflow, outflow, forms[i].strength)
    return system.formula(_SLOPE, sympy.Add(*speeds), conditions)


def _leading(
    forms: list[Local], pushes: list[sympy.Expr]
) -> tuple[sympy.Expr, sympy.Expr, list[Boolean]]:
    """(a, k, conditions) with T − T(0) = a·ε^(1/k) + less; the flattest laws decide it."""
    exponents = list(dict.fromkeys(form.exponent for form in forms))
    flattest = max(exponents, key=lambda k: sum(sign(k - other) == 1 for other in exponents))
    needs = [compare(flattest - other, ">") for other in exponents if other != flattest]
    parts = [
        _response(push / form.strength, flattest)
        for form, push in zip(forms, pushes, strict=True)
        if form.exponent == flattest
    ]
    return sympy.Add(*parts), flattest, needs


def _response(push: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """The t with spow(t, exponent) = push."""
    known = sign(push)
    if known is None:
        return spow(push, 1 / exponent)
    return known * raised(known * push, 1 / exponent)


def leading_term(system: System) -> Formula:
    """T − T(0) for small ε, where some patch answers with a power of ε other than the first."""
    forms, pushes, conditions = _pushed(system)
    if all(form.exponent == 1 for form in forms):
        raise NotDerivedError("it is the slope times ε")
    label = Label("T − T(0), to leading order,", r"[T - T(0)]_{\text{leading}}")
    exponents = {form.exponent for form in forms}
    if len(exponents) > 1 and not all(exponent.is_number for exponent in exponents):
        # Which patch leads depends on the exponents, so each one's first response is kept.
        pairs = list(zip(forms, pushes, strict=True))
        term = sum(
            _response(b / f.strength, f.exponent) * RATE ** (1 / f.exponent) for f, b in pairs
        )
        conditions += [compare(push, "!=") for push in pushes]
        return system.formula(label, term, conditions, "It holds unless leading terms cancel.")
    coefficient, exponent, _ = _leading(forms, pushes)
    conditions.append(compare(coefficient, "!="))
    return system.formula(label, coefficient * RATE ** (1 / exponent), conditions)
