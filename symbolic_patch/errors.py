"""The errors that users meet, and the functions that word them."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the place and the cause; commands exit with status 2."""


class UndecidedError(ArithmeticError):
    """Nothing could be established within the budget; commands exit with status 3."""


class NotDerivedError(UndecidedError):
    """A quantity does not exist for this model, or has no formula. The message says which."""


class RejectedError(ArithmeticError):
    """A certificate does not prove what it states; commands exit with status 1."""


def quoted(value: object, width: int = 60) -> str:
    """A user's text for a message: in quotes, short, and without control characters."""
    text = str(value)
    return repr(text if len(text) <= width else text[: width - 1] + "…")


def listed(items: Iterable[object], most: int = 8, *, width: int = 60) -> str:
    """The first few items, and how many more there are."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(word[:width] for word in words[:most]) + rest


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else all of them."""
    names = list(known)
    folded = {name.casefold(): name for name in names}
    if nearest := get_close_matches(word.casefold()[:100], folded, n=1):
        return f"; did you mean {quoted(folded[nearest[0]])}?"
    return f"; choose from {listed(names, 16)}" if names else ""
