"""The symbols and the one special function that all layers share."""

from typing import Any

import sympy


def symbol(name: str) -> sympy.Symbol:
    """The positive symbol of this name. Every parameter is one."""
    return sympy.Symbol(name, positive=True)


POPULATION = symbol("x")
RATE = symbol("epsilon")


class spow(sympy.Function):
    """The signed power sign(base)·|base|^exponent, which is real for a negative base."""

    nargs = 2
    is_real = True

    @classmethod
    def eval(cls, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr | None:
        if exponent.is_odd or base.is_nonnegative:
            return base**exponent
        if base.is_negative:
            return -((-base) ** exponent)
        return None

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        base, exponent = self.args
        if argindex == 2:
            return self * sympy.log(sympy.Abs(base))
        return exponent * self / base

    def _eval_rewrite_as_Abs(self, base: sympy.Expr, exponent: sympy.Expr, **_: Any) -> sympy.Expr:
        return sympy.sign(base) * sympy.Abs(base) ** exponent
