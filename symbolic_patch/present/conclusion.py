"""A result in one or two sentences."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from mpmath import inf, log10, mpf

from symbolic_patch.analysis.results import Analysis, CriticalRates, Reproduction
from symbolic_patch.model.exact import sign_of
from symbolic_patch.model.model import Model
from symbolic_patch.syntax.numerals import FEW_DIGITS, interval, short
from symbolic_patch.syntax.symbols import symbol


class Wording(NamedTuple):
    """How to say that a difference has each sign: in full, and on second mention."""

    subject: str
    first: dict[str, str]
    again: dict[str, str]
    tie: str
    constant: str


def of_migration(total: str = "the total") -> Wording:
    return Wording(
        "migration",
        {"+": f"raises {total}", "-": f"lowers {total}"},
        {"+": "raises it", "-": "lowers it"},
        "it is unchanged",
        f"migration leaves {total} unchanged at every rate",
    )


def of_level(level: mpf, digits: int) -> Wording:
    value = short(level, min(digits, 10))
    return Wording(
        "the total is",
        {"+": f"above {value}", "-": f"below {value}"},
        {"+": "above it", "-": "below it"},
        "it equals it",
        f"the total is {value} at every rate",
    )


OF_COMPARISON = Wording(
    "the first model has",
    {"+": "the larger total", "-": "the smaller total"},
    {"+": "the larger one", "-": "the smaller one"},
    "they are equal",
    "the two totals are equal at every rate",
)


def conclusion(analysis: Analysis, total: str = "the total") -> str:
    """Where migration raises the total and where it lowers it; extinction, and any doubt."""
    critical = analysis.critical
    if critical.proved and critical.signs == "0" and analysis.total_at_zero == 0:
        return f"No patch sustains itself, so {total} is 0 at every rate."
    text = pattern(critical, of_migration(total))
    if analysis.extinction_rate is not None:
        rate = short(analysis.extinction_rate, min(analysis.digits, FEW_DIGITS))
        text += f" Extinction follows for ε ≥ {rate}."
    if analysis.fold is not None:
        text += f" The branch from ε = 0 ends in a fold near ε = {short(analysis.fold)}."
    return text


def pattern(result: CriticalRates, wording: Wording) -> str:
    """The signs between the rates in words, and what is undecided."""
    text = wording.constant if result.signs == "0" else _clauses(result, wording)
    if result.proved:
        return f"{text[0].upper()}{text[1:]}."
    stretches = [interval(ends, separating(ends, result.digits)) for ends in result.undecided]
    where = _series(
        [_stretch(low, high) for low, high in stretches[:4]] + ["elsewhere"] * (len(stretches) > 4)
    )
    doubt = f"Undecided {where or 'in part'}"
    return f"{doubt}. As far as was found, {text}." if text else f"{doubt}."


def _clauses(result: CriticalRates, wording: Wording) -> str:
    digits = separating(result.rates, result.digits)
    cuts = ["0", *(short(rate, digits) for rate in result.rates), "inf"]
    ranges: dict[str, list[str]] = {}
    ties = []
    for sign, run in groupby(range(len(result.signs)), key=result.signs.__getitem__):
        first, *others = run
        if sign in "+-" and len(cuts) == len(result.signs) + 1:
            ranges.setdefault(sign, []).append(_stretch(cuts[first], cuts[first + len(others) + 1]))
            ties += [f"ε = {cuts[i]}" for i in others]
    if not ranges:
        return ""
    (sign, where), *rest = ranges.items()
    text = f"{wording.subject} {wording.first[sign]} {_series(where)}"
    for other, elsewhere in rest:
        if len(where) == 1 and "?" not in result.signs:
            text += f" and {wording.again[other]} beyond"
        else:
            text += f", and {wording.again[other]} {_series(elsewhere)}"
    return text + (f", except at {_series(ties)}, where {wording.tie}" if ties else "")


def epidemic_conclusion(model: Model, result: Reproduction) -> str:
    if result.threshold is not None:
        rate = short(result.threshold, min(result.digits, FEW_DIGITS))
        return f"R0 > 1 for ε < {rate}; faster movement ends the infection."
    # Decided exactly, since a rounded R0(0) of 1 may lie on either side.
    values = map(model.values_of, range(model.size))
    if any(sign_of(v[symbol("beta")] - v[symbol("gamma")]) == 1 for v in values):
        return "R0 > 1 at every rate: the infection persists."
    return "R0 ≤ 1 at every rate: the infection dies out."


def separating(values: Sequence[mpf], most: int) -> int:
    """Enough digits, but at most `most`, to show the gaps between these ascending numbers."""
    gaps = [(high - low) / high for low, high in pairwise(values) if low < high < inf]
    return min(most, max([FEW_DIGITS, *(int(-log10(gap)) + 2 for gap in gaps)]))


def _stretch(low: str, high: str) -> str:
    if low == "0":
        return "at every rate" if high == "inf" else f"for ε < {high}"
    return f"for ε > {low}" if high == "inf" else f"for {low} < ε < {high}"


def _series(items: Sequence[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)
