"""What `check` and `check_claim` return."""

from dataclasses import dataclass, field
from typing import Any, Literal

import flint
import mpmath
import sympy
from sympy.logic.boolalg import Boolean

from symbolic_patch.arithmetic.constants import to_mpf
from symbolic_patch.derive import Formula
from symbolic_patch.ledger.check.values import Value
from symbolic_patch.syntax.formula import format_formula


@dataclass(frozen=True)
class Counterexample:
    """A point, and the two values there, which are proved to differ.

    For a claim about behaviour they are the two sides of the comparison that fails. `claimed` is
    complex where the formula is not real. `digits` is enough to tell the two apart.
    """

    point: dict[str, sympy.Expr]
    claimed: Any
    actual: Any
    digits: int


@dataclass(frozen=True)
class Verdict:
    """`reason` says in words what the verdict rests on, and `conditions` where it applies.

    `samples` counts the points of agreement. For a refuted formula, `correct` is the derived one
    and `diagnosis` says how the two differ, if that is simple. `readings` holds what each name
    stood for that is not a symbol of the model.
    """

    verdict: Literal["proved", "refuted", "sampled", "undecided"]
    reason: str
    conditions: tuple[Boolean, ...] = ()
    counterexample: Counterexample | None = None
    correct: Formula | None = None
    diagnosis: str | None = None
    samples: int = 0
    readings: dict[str, sympy.Expr] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.verdict in ("proved", "sampled")


def in_words(*conditions: Boolean) -> str:
    """Conditions as `assume` reads them."""

    def text(condition: Boolean) -> str:
        if condition.is_Relational:
            sign = "=" if condition.rel_op == "==" else condition.rel_op
            return f" {sign} ".join(map(format_formula, condition.args))
        if isinstance(condition, sympy.And | sympy.Or):
            return f"({f' {condition.func.__name__.lower()} '.join(map(text, condition.args))})"
        return str(condition)

    return " and ".join(
        text(part) for c in conditions for part in sympy.ordered(sympy.And.make_args(c))
    )


def to_mpmath(value: Value) -> Any:
    """The middle of a ball as an mpmath number, without rounding."""
    ball = flint.acb(value)
    if ball.imag.contains(0):
        return to_mpf(ball.real)
    return mpmath.mp.make_mpc((to_mpf(ball.real)._mpf_, to_mpf(ball.imag)._mpf_))


def separated(point: dict[Any, Any], claimed: Value, actual: Value, digits: int) -> Counterexample:
    """The record of two balls that do not meet, or of an infinite claim (None)."""
    named = {str(key): value for key, value in point.items()}
    if claimed is None:
        return Counterexample(named, mpmath.inf, to_mpmath(actual), digits)
    left, right = to_mpmath(claimed), to_mpmath(actual)
    gap = mpmath.fsub(left, right, exact=True)
    shared = int(mpmath.log10(abs(right / gap))) if gap and right else 0
    return Counterexample(named, left, right, max(digits, shared + 4))
