"""Bounds on the size of an input, well above real use, so that a slip is refused at once."""

from symbolic_patch.errors import InputError

PATCHES = 200_000
ARCS = 2_000_000
DIGITS = 100_000
BITS = 1_000_000
SERIES_ORDER = 100
FORMULA_LENGTH = 20_000
FORMULA_NESTING = 50
NUMBER_DIGITS = 2_000  # of a numerator or a denominator
EXPONENT = 10_000
TABLE_CELLS = 5_000_000
FILE_BYTES = 100_000_000


def require(size: float, limit: int, place: str, what: str) -> None:
    """Refuse a `size` above `limit`. `what` is the plural of the thing counted."""
    if size > limit:
        raise InputError(f"{place}: too many {what}; the limit is {limit:,}")


def require_whole(value: object, lowest: int, limit: int, place: str) -> None:
    """Refuse an option, such as `digits`, that is not a whole number in its range."""
    whole = hasattr(value, "__index__") and not isinstance(value, bool)
    if not whole or not lowest <= value <= limit:  # type: ignore[operator]
        raise InputError(f"{place}: must be a whole number from {lowest} to the limit of {limit:,}")
