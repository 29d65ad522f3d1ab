"""Finds small rational migration rates that give a wanted number of critical rates."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import sympy

from symbolic_patch import limits
from symbolic_patch.analysis import critical_rates
from symbolic_patch.analysis.results import CriticalRates, Progress
from symbolic_patch.errors import InputError, UndecidedError
from symbolic_patch.model.model import Model
from symbolic_patch.studies.alternation import Candidate, Search
from symbolic_patch.studies.family import require_free_network, rounded, with_rates
from symbolic_patch.syntax.symbols import POPULATION

MAX_PATCHES, MAX_ARCS, MAX_CROSSINGS, MAX_ATTEMPTS = 40, 200, 100, 10**7
PROOFS_PER_CANDIDATE = 3


@dataclass(frozen=True)
class Design:
    """`found` is true if `model` is proved to have exactly the wanted number of critical rates.

    Otherwise `model` is the one with the most that were proved short of that, or None.
    """

    found: bool
    model: Model | None
    critical: CriticalRates | None
    attempts: int


def design(
    model: Model,
    crossings: int,
    *,
    attempts: int = 300,
    seed: int = 0,
    digits: int = 30,
    progress: Progress | None = None,
) -> Design:
    """Choose the rates on the model's arcs so that T(ε) crosses T(0) exactly `crossings` times.

    An arc may be dropped. Symbols of the laws that have no value are chosen too. Raises
    InputError, citing the bound, if so many crossings are known to be impossible.
    """
    limits.require_whole(crossings, 0, MAX_CROSSINGS, "crossings")
    limits.require_whole(attempts, 1, MAX_ATTEMPTS, "attempts")
    limits.require_whole(seed, 0, 2**63, "seed")
    limits.require_whole(digits, 1, limits.DIGITS, "digits")
    require_free_network(model, "design")
    _require_possible(model, crossings)
    limits.require(model.size, MAX_PATCHES, "design", "patches")
    limits.require(len(model.network.arcs), MAX_ARCS, "design", "arcs")
    search, near, used = Search(model, seed), dict[int, Candidate](), 0
    with np.errstate(all="ignore"):
        for used, candidate in search.candidates(crossings, attempts):
            if progress:
                progress(f"attempt {used} of {attempts}: at most {max(near, default=0)} crossings")
            if candidate.crossings == crossings and (
                hit := _proved(model, search, candidate, digits)
            ):
                return Design(True, *hit, used)
            if candidate.crossings < crossings:
                rival = near.setdefault(candidate.crossings, candidate)
                near[candidate.crossings] = max(
                    rival, candidate, key=lambda c: np.abs(c.margins).min()
                )
        for count in sorted(near, reverse=True):
            if hit := _proved(model, search, near[count], digits):
                return Design(False, *hit, attempts)
    return Design(False, None, None, attempts)


def _require_possible(model: Model, crossings: int) -> None:
    if model.size == 1:
        raise InputError("design: one patch has no migration to design")
    if model.flux != POPULATION:
        return
    polys = [f.as_poly(POPULATION) for f in model.growth]
    logistic = all(
        p and p.degree() == 2 and p.nth(0) == 0 and p.nth(1).is_positive and p.nth(2).is_negative
        for p in polys
    )
    concave = ("logistic", "richards", "gompertz", "bertalanffy")
    bounds = [
        (
            0,
            logistic and len({p.nth(1) for p in polys}) == 1,
            "logistic patches with equal growth rates have no critical rate: "
            "T − T(0) = −Σ (x_i − K_i)²/K_i at every equilibrium",
        ),
        (
            1,
            model.size == 2 and (logistic or all(p.law.name in concave for p in model.patches)),
            "two sources with strictly concave growth have at most 1 critical rate: on the line "
            "x1 + x2 = K1 + K2, the concave f1 + f2 has one zero besides (K1, K2)",
        ),
        (
            5,
            model.size == 3 and logistic,
            "three logistic patches have at most 5 critical rates: each lies where a cubic meets "
            "the ellipse Σx = ΣK, Σf = 0, and one of those six points is K (Bézout's bound)",
        ),
    ]
    for most, applies, reason in bounds:
        if applies and crossings > most:
            raise InputError(f"crossings: {crossings} is above a proved bound; {reason}")


def _proved(
    model: Model, search: Search, candidate: Candidate, digits: int
) -> tuple[Model, CriticalRates] | None:
    """The simplest rounding of the candidate whose count is proved."""
    with suppress(ArithmeticError):
        wider = search.widened(candidate)
        candidate = wider if wider.crossings == candidate.crossings else candidate
    count, proofs = candidate.crossings, 0
    name = f"{model.size} patches designed for {count} critical rate{'s' * (count != 1)}"
    for rates, values, shift in _roundings(*np.split(np.exp(candidate.unknowns), [search.arcs])):
        unknowns = np.log(np.array([*rates, *values], dtype=float))
        try:
            if search.surveyed(unknowns, candidate.witnesses - shift).crossings != count:
                continue
            if (found := with_rates(model, rates, name)) is None:
                continue
            proofs += 1
            found = found.subs(dict(zip(search.symbols, values, strict=True)))
            critical = critical_rates(found, digits)
            if critical.proved and len(critical.rates) == count:
                return found, critical
        except (ArithmeticError, UndecidedError):
            pass
        if proofs == PROOFS_PER_CANDIDATE:
            break
    return None


def _roundings(
    rates: np.ndarray, values: np.ndarray
) -> Iterator[tuple[list[sympy.Rational], list[sympy.Rational], float]]:
    """Small whole numbers first, then more and more digits; and the log of the factor used."""
    rates, top = rates / rates.max(), rates.max()
    for largest in [*range(1, 30), *range(30, 300, 3)]:
        whole = [sympy.Integer(round(rate * largest)) for rate in rates]
        yield whole, [rounded(v, len(str(largest))) for v in values], np.log(largest / top)
    for digits in range(1, 10):
        for largest in (100, 90, 70, 50, 30, 20):
            near = [rounded(rate * largest, digits) for rate in rates]
            yield near, [rounded(v, digits) for v in values], np.log(largest / top)
