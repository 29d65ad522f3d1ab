"""Results as JSON objects. Real numbers are decimal strings, so that no digit is lost."""

from typing import Any

from mpmath import mpf

from symbolic_patch.analysis.results import Analysis, CriticalRates, Equilibrium, Reproduction
from symbolic_patch.model.model import Model
from symbolic_patch.syntax.numerals import interval, real


def _optional(value: mpf | None, digits: int) -> str | None:
    return None if value is None else real(value, digits)


def critical_record(result: CriticalRates) -> dict[str, Any]:
    found = zip(result.rates, result.multiplicities, strict=True)
    return {
        "critical_rates": [{"rate": real(r, result.digits), "multiplicity": m} for r, m in found],
        "signs": result.signs,
        "proved": result.proved,
        "undecided": [interval(ends, result.digits) for ends in result.undecided],
        "level": real(result.level, result.digits),
    }


def analysis_record(model: Model, result: Analysis) -> dict[str, Any]:
    digits = result.digits
    return {
        "total_at_zero": real(result.total_at_zero, digits),
        "slope_at_zero": _optional(result.slope_at_zero, digits),
        "total_at_infinity": _optional(result.total_at_infinity, digits),
        **critical_record(result.critical),
        "extrema": [
            {"rate": real(e.rate, digits), "total": real(e.total, digits), "kind": e.kind}
            for e in result.extrema
        ],
        "extrema_proved": result.extrema_proved,
        "extinction_rate": _optional(result.extinction_rate, digits),
        "fold": _optional(result.fold, digits),
        "names": list(model.names),
        "delta": [real(share, digits) for share in result.delta],
    }


def equilibrium_record(result: Equilibrium) -> dict[str, Any]:
    return {
        "rate": real(result.rate, result.digits),
        "names": list(result.names),
        "populations": [real(value, result.digits) for value in result.populations],
        "total": real(result.total, result.digits),
        "proved": result.proved,
    }


def reproduction_record(result: Reproduction) -> dict[str, Any]:
    return {
        "r0_at_zero": real(result.at_zero, result.digits),
        "r0_at_infinity": real(result.at_infinity, result.digits),
        "r0_threshold": _optional(result.threshold, result.digits),
        "r0": _optional(result.value, result.digits),
    }
