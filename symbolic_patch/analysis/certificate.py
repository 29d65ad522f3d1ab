"""Proofs as JSON, and their check. Every number in the proof is an exact fraction."""

import hashlib
import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq

from symbolic_patch import limits
from symbolic_patch.analysis.curve import Curve
from symbolic_patch.analysis.difference import Difference, checked_level
from symbolic_patch.analysis.elimination import Elimination
from symbolic_patch.analysis.pinning import Zero, zero_in
from symbolic_patch.analysis.precision import MAX_BITS, bits_for
from symbolic_patch.analysis.reporting import reported
from symbolic_patch.analysis.results import CriticalRates
from symbolic_patch.analysis.zeros import Zeros, of_constant
from symbolic_patch.arithmetic.constants import midpoint
from symbolic_patch.errors import InputError, RejectedError
from symbolic_patch.files.dump import model_from_data, model_to_data
from symbolic_patch.prove.pieces import KINDS, Piece, confirm
from symbolic_patch.prove.span import Rate, Span, count_zeros
from symbolic_patch.syntax.formula import format_formula

FORMAT, VERSION = "symbolic-patch certificate", 1
_FRACTION = re.compile(r"-?[0-9]+(/[1-9][0-9]*)?")
_DECIMAL = re.compile(r"[0-9]+(\.[0-9]*)?(e[-+]?[0-9]{1,7})?")


def certificate_of(difference: Difference, zeros: Zeros, result: CriticalRates) -> dict[str, Any]:
    (curve,) = difference.curves
    model = model_to_data(curve.problem.model)
    method = "pieces" if zeros.spans else "constant" if curve.is_constant else "elimination"
    record = {
        "format": FORMAT,
        "version": VERSION,
        "model": model,
        "model_sha256": _digest(model),
        "level": difference.level and format_formula(difference.level),
        "digits": result.digits,
        "method": method,
        "signs": zeros.signs,
        "critical_rates": [
            {
                "rate": zero.rate.mid().str(result.digits, radius=False),
                "multiplicity": zero.multiplicity,
                **({"piece": _piece_record(zero.span)} if zero.span else {}),
            }
            for zero in zeros.found
        ],
        "pieces": [_piece_record(span) for span in zeros.spans],
    }
    if method == "elimination":
        record["eliminant"] = _eliminant_record(Elimination(curve))
    return record


def _digest(model: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(model, sort_keys=True).encode()).hexdigest()


def _eliminant_record(elimination: Elimination) -> list[list[str]]:
    leading = elimination.eliminant[-1].coeffs()[-1]
    return [[str(term / leading) for term in row.coeffs()] for row in elimination.eliminant]


def _piece_record(span: Span) -> dict[str, Any]:
    piece = span.piece
    return {
        "kind": piece.kind,
        "from": str(span.low),
        "to": "inf" if span.high is None else str(span.high),
        "bits": piece.bits,
        "centre": str(piece.centre),
        "width": str(piece.width),
        "pivot": piece.pivot,
        "terms": [[str(midpoint(arb(value))) for value in row] for row in piece.terms],
    }


def recheck(certificate: dict[str, Any]) -> CriticalRates:
    """Confirm a certificate with the prover alone, and return what it proves.

    Raises RejectedError if it does not prove what it states, and InputError if it is none.
    """
    if not isinstance(certificate, dict) or certificate.get("format") != FORMAT:
        raise InputError("this is not a certificate; `critical --certificate FILE` writes one")
    if certificate.get("version") != VERSION:
        raise InputError(f"this certificate's version is not {VERSION}; upgrade symbolic-patch")
    try:
        return _confirmed(certificate)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise RejectedError(
            f"the certificate is damaged ({type(error).__name__}: {error})"
        ) from None


def _confirmed(record: dict[str, Any]) -> CriticalRates:
    _insist(_digest(record["model"]) == record["model_sha256"], "the model has been changed")
    digits, claims = record["digits"], record["critical_rates"]
    goal = bits_for(digits, MAX_BITS)
    curve = Curve(model_from_data(record["model"]), MAX_BITS)
    difference = Difference([curve], checked_level(record["level"]))
    _insist(curve.is_unique, "the model's equilibrium is not proved to be unique")
    if record["method"] == "pieces":
        zeros = _by_pieces(difference, record["pieces"], claims)
    elif record["method"] == "constant":
        _insist(curve.is_constant, "the total is not constant")
        zeros = of_constant(difference)
    else:
        _insist(record["method"] == "elimination", "the method is not known")
        zeros = _by_elimination(difference, record["eliminant"], goal)
    _insist(not zeros.gaps, "the proof is incomplete")
    _insist_on_count(len(zeros.found), claims)
    _insist(zeros.signs == record["signs"], f"the signs are {zeros.signs}, not as stated")
    for number, (zero, claim) in enumerate(zip(zeros.found, claims, strict=True), 1):
        _insist(_agrees(zero, claim, digits, goal), f"critical rate {number} is not as stated")
    return reported(difference, zeros, digits)


def _insist(condition: bool, cause: str) -> None:
    if not condition:
        raise RejectedError(cause)


def _insist_on_count(count: int, claims: Sequence[Any]) -> None:
    _insist(count == len(claims), f"the proof gives {count} critical rates, not {len(claims)}")


def _agrees(zero: Zero, claim: dict[str, Any], digits: int, goal: int) -> bool:
    """The ball is narrow enough, and the stated rate is within a unit of its last digit."""
    if not _DECIMAL.fullmatch(claim["rate"]) or claim["multiplicity"] != zero.multiplicity:
        return False
    with ctx.workprec(2 * goal + 64):
        stated = arb(claim["rate"])
        unit = arb(10) ** ((stated.upper().log_base(10).upper()).floor() + 1 - digits)
        return zero.rate.rel_accuracy_bits() >= goal - 2 and abs(stated - zero.rate) < unit


def _by_elimination(difference: Difference, stated: Any, goal: int) -> Zeros:
    try:
        elimination = Elimination(difference.curves[0])
        zeros = elimination.zeros(difference.exact_level(), goal)
    except ArithmeticError:
        raise RejectedError("elimination does not settle this model") from None
    _insist(_eliminant_record(elimination) == stated, "the eliminant is not the model's")
    return zeros


def _by_pieces(difference: Difference, pieces: Sequence[Any], claims: Sequence[Any]) -> Zeros:
    spans = [_span(difference, piece, f"piece {k}") for k, piece in enumerate(pieces, 1)]
    ends = [fmpq(0), *(span.high for span in spans)]
    _insist(ends == [*(span.low for span in spans), None], "the pieces do not cover 0 < ε < ∞")
    count = count_zeros(spans, 0)
    _insist(not count.gaps, "the pieces leave the sign of the total open")
    _insist_on_count(len(count.brackets), claims)
    found = []
    for number, (bracket, claim) in enumerate(zip(count.brackets, claims, strict=True), 1):
        span = _span(difference, claim["piece"], f"the piece of critical rate {number}")
        try:
            found.append(zero_in(span, bracket, 0))
        except ArithmeticError:
            raise RejectedError(f"critical rate {number} is not in its piece") from None
    return Zeros(found, count.signs, [], spans)


def _fraction(text: str) -> fmpq:
    if not _FRACTION.fullmatch(text):
        raise ValueError(f"{text[:30]!r} is not a fraction")
    return fmpq(text)


def _rate(text: str) -> Rate:
    return None if text == "inf" else _fraction(text)


def _span(difference: Difference, record: dict[str, Any], name: str) -> Span:
    problem = difference.curves[0].problem
    bits, pivot, rows = record["bits"], record["pivot"], record["terms"]
    is_sound = (
        record["kind"] in KINDS
        and type(bits) is int
        and 2 <= bits <= 2 * limits.BITS
        and (pivot is None or (type(pivot) is int and 0 <= pivot < problem.size))
        and 0 < len(rows) <= limits.SERIES_ORDER
        and all(len(row) == problem.size for row in rows)
    )
    _insist(is_sound, f"{name} is damaged")
    with ctx.workprec(bits + 16):
        terms = np.array([[arb(_fraction(text)).mid() for text in row] for row in rows])
    numbers = (_fraction(record[key]) for key in ("from", "centre", "width"))
    low, centre, width = numbers
    terms = terms.astype(float) if bits == 53 else terms
    piece = Piece(record["kind"], low, _rate(record["to"]), bits, terms, centre, width, pivot)
    try:
        return difference.of([confirm(problem, piece)])
    except ArithmeticError:
        raise RejectedError(f"{name} does not enclose the equilibrium") from None
