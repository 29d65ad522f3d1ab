"""Real numbers as text: with every digit for programs, and short for sentences."""

import re
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from mpmath import libmp, mpf

FEW_DIGITS = 4


def real(value: mpf, digits: int) -> str:
    """`value` to this many significant digits; or "0", "inf" or "-inf"."""
    if value == 0:
        return "0"
    raw = value._mpf_ if isinstance(value, mpf) else mpf(value)._mpf_
    text = libmp.to_str(raw, digits, strip_zeros=False, min_fixed=-5, max_fixed=min(digits + 1, 16))
    return text.removeprefix("+").removesuffix(".").replace(".e", "e")


def short(value: mpf, digits: int = FEW_DIGITS) -> str:
    """A rounded number for a sentence, without trailing zeros."""
    text = re.sub(r"(\.\d*?)0+(?=e|$)", r"\1", real(value, digits))
    return re.sub(r"\.(?=e|$)", "", text).replace("inf", "∞")


def interval(ends: tuple[mpf, mpf], digits: int) -> list[str]:
    """The ends of an interval, rounded outwards so that nothing in it is left out."""
    low, high = ends
    return [_rounded(low, digits, ROUND_FLOOR), _rounded(high, digits, ROUND_CEILING)]


def _rounded(value: mpf, digits: int, rounding: str) -> str:
    if value == 0 or real(value, 1) == "inf":
        return real(value, 1)
    top, bottom = libmp.to_rational(value._mpf_)
    return f"{Context(digits, rounding).divide(Decimal(int(top)), Decimal(int(bottom))):g}"
