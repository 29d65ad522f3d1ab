"""Turns enclosures into the records that users get."""

import mpmath
from flint import arb, ctx, fmpq

from symbolic_patch.analysis.curve import Curve
from symbolic_patch.analysis.difference import Difference
from symbolic_patch.analysis.precision import bits_for, to_accuracy
from symbolic_patch.analysis.results import CriticalRates
from symbolic_patch.analysis.zeros import Zeros
from symbolic_patch.arithmetic.constants import to_mpf
from symbolic_patch.prove.span import Rate

_NOT_UNIQUE = (
    "Other equilibria are not excluded, since growth per unit of flux is not proved to fall on "
    "all x > 0. These results follow the branch from ε = 0, where each patch starts at the largest "
    "zero of its law that was found."
)


def notes_on(curve: Curve) -> list[str]:
    """What a reader must know about any number that comes from this curve."""
    notes = ["Every patch is a sink: the population dies out at every rate."] * curve.is_barren
    return notes if curve.is_unique else [*notes, _NOT_UNIQUE]


def _outward(low: fmpq, high: Rate, bits: int) -> tuple[mpmath.mpf, mpmath.mpf]:
    with ctx.workprec(bits):
        return to_mpf(arb(low).lower()), mpmath.inf if high is None else to_mpf(arb(high).upper())


def reported(difference: Difference, zeros: Zeros, digits: int) -> CriticalRates:
    goal, gaps, signs = bits_for(digits, 1), zeros.gaps, zeros.signs
    notes = [note for curve in difference.curves for note in notes_on(curve)]
    for curve in difference.curves:
        if not (curve.is_unique or curve.is_constant) and curve.reach is not None:
            notes.append(_where_it_ends(curve))
    if not all(curve.is_unique for curve in difference.curves):
        gaps = [(fmpq(0), None)]
        # The question marks at the ends stand for where the branch was not followed.
        signs = signs.strip("?") or "?"
    elif gaps:
        notes.append(
            f"Some rates stay undecided at {difference.max_bits} bits. There may be an exact tie "
            "there, such as a double root; otherwise a larger max_bits (--max-bits) settles it."
        )
    (level,) = to_accuracy(
        lambda bits: [difference.level_ball(bits)], goal, difference.max_bits, "the level"
    )
    return CriticalRates(
        rates=[to_mpf(zero.rate) for zero in zeros.found],
        multiplicities=[zero.multiplicity for zero in zeros.found],
        signs=signs,
        proved=not gaps,
        undecided=[_outward(low, high, goal + 8) for low, high in gaps],
        level=to_mpf(level),
        digits=digits,
        notes=tuple(dict.fromkeys(notes)),
    )


def _where_it_ends(curve: Curve) -> str:
    if fold := curve.fold(40):
        return f"The branch ends in a fold at ε = {arb(fold).str(6, radius=False)}."
    return f"The branch was followed only up to ε = {arb(curve.reach).str(4, radius=False)}."
