"""Results as short accounts for people. Each starts with its conclusion."""

from collections.abc import Sequence

from mpmath import mpf

from symbolic_patch.analysis.results import Analysis, CriticalRates, Equilibrium, Reproduction
from symbolic_patch.model.model import Model, is_sis
from symbolic_patch.present.conclusion import (
    Wording,
    conclusion,
    epidemic_conclusion,
    of_level,
    of_migration,
    pattern,
    separating,
)
from symbolic_patch.syntax.numerals import real, short

__all__ = ["conclusion", "remarks"]

_FEW_PATCHES = 8


def remarks(
    model: Model, result: Analysis | CriticalRates | Equilibrium | None = None
) -> list[str]:
    """How the model was read, and whatever qualifies the result."""
    notes = [*model.notes, *(result.notes if result else ())]
    notes += result.critical.notes if isinstance(result, Analysis) else ()
    return list(dict.fromkeys(notes))


def is_decided(result: Analysis) -> bool:
    """Whether both lists are proved complete, and the slope and the limit are known."""
    known = result.slope_at_zero is not None and result.total_at_infinity is not None
    return result.critical.proved and result.extrema_proved and known


def total_of(model: Model) -> str:
    return "the total infection" if is_sis(model) else "the total"


def analysis_account(
    model: Model, result: Analysis, digits: int, extras: Sequence[Sequence[str]] = ()
) -> str:
    """`digits` is how many to show, and `extras` are further rows of its table."""

    def number(value: mpf | None) -> str:
        return "undecided" if value is None else short(value, digits)

    rows = [
        ["T(0)", number(result.total_at_zero), "isolation"],
        ["T'(0)", number(result.slope_at_zero), "slow migration"],
        ["T(∞)", number(result.total_at_infinity), "perfect mixing"],
    ]
    if result.extinction_rate is not None:
        rows.append(["extinction", f"ε = {number(result.extinction_rate)}"])
    extrema = [[e.kind, f"ε = {number(e.rate)}", f"T = {number(e.total)}"] for e in result.extrema]
    shares = ", ".join(short(share, min(digits, 4)) for share in result.delta[:_FEW_PATCHES])
    kernel = [f"δ = ({shares}), scaled to sum to 1."] if model.size <= _FEW_PATCHES else []
    return _paragraphs(
        [conclusion(result, total_of(model))],
        _table([*rows, *extras]),
        _rates(result.critical, "Critical rates", digits, every_digit=False),
        _listing("Extrema of T", result.extrema_proved, "", extrema),
        [
            _title(model),
            *kernel,
            *remarks(model, result),
        ],
    )


def critical_account(
    models: Sequence[Model], result: CriticalRates, wording: Wording, title: str
) -> str:
    notes = [line for model in models for line in (_title(model), *model.notes)]
    rates = _rates(result, title, result.digits, every_digit=True)
    return _paragraphs([pattern(result, wording)], rates, [*notes, *result.notes])


def level_account(model: Model, result: CriticalRates, *, chosen: bool) -> str:
    """The rates at which the total equals T(0), or a level that the user has `chosen`."""
    if chosen:
        wording = of_level(result.level, result.digits)
        return critical_account([model], result, wording, "Rates at this level")
    return critical_account([model], result, of_migration(total_of(model)), "Critical rates")


def equilibrium_account(model: Model, result: Equilibrium) -> str:
    digits = result.digits
    first = (
        f"At ε = {short(result.rate, digits)} {total_of(model)} is {real(result.total, digits)}."
    )
    doubt = [] if result.proved else ["Undecided: other equilibria are not excluded."]
    rows = [[n, real(x, digits)] for n, x in zip(result.names, result.populations, strict=True)]
    table = _table([["patch", "population"], *rows])
    return _paragraphs([first, *doubt], table, [_title(model), *remarks(model, result)])


def reproduction_rows(result: Reproduction, digits: int) -> list[list[str]]:
    rows = [["R0(0)", short(result.at_zero, digits)], ["R0(∞)", short(result.at_infinity, digits)]]
    crossing = (
        "at no rate" if result.threshold is None else f"ε = {short(result.threshold, digits)}"
    )
    return [*rows, ["R0 = 1", crossing]]


def reproduction_account(model: Model, result: Reproduction, rate: str | None) -> str:
    rows = reproduction_rows(result, result.digits)
    if result.value is not None:
        rows.insert(1, [f"R0({rate})", short(result.value, result.digits)])
    return _paragraphs(
        [epidemic_conclusion(model, result)], _table(rows), [_title(model), *model.notes]
    )


def _rates(result: CriticalRates, title: str, digits: int, *, every_digit: bool) -> list[str]:
    if result.signs == "0":
        return [f"{title} ({'proved' if result.proved else 'NOT proved'}): every rate"]
    digits = max(digits, separating(result.rates, result.digits))
    show = real if every_digit else short
    rows = [
        [f"ε = {show(rate, digits)}", f"multiplicity {count}" if count > 1 else ""]
        for rate, count in zip(result.rates, result.multiplicities, strict=True)
    ]
    return _listing(title, result.proved, f"; signs {result.signs}", rows)


def _listing(title: str, proved: bool, detail: str, rows: Sequence[Sequence[str]]) -> list[str]:
    heading = f"{title} ({'' if proved else 'NOT '}proved complete{detail}):"
    return [heading, *_table(rows)] if rows else [f"{heading} none{'' if proved else ' found'}"]


def _title(model: Model) -> str:
    return f"{model.name}: {model.summary()}." if model.name else f"{model.summary()}."


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max((len(row[i]) for row in rows if len(row) > i + 1), default=0) for i in range(3)]
    return [f"  {'  '.join(map(str.ljust, row, widths))}".rstrip() for row in rows]


def _paragraphs(*paragraphs: Sequence[str]) -> str:
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)
