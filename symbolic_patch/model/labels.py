"""Patch names, and joining what is labelled by them."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from typing import Any

from symbolic_patch.errors import InputError, listed, quoted, suggestion


def label(value: Any) -> str:
    """A patch's name as text. Spreadsheets and pandas turn the label 7 into 7.0."""
    if type(value) is str and value.isascii() and value.isalnum():
        return value
    if isinstance(value, float | Decimal) and abs(float(value)) < 1e18 and value == int(value):
        return str(int(value))
    return unicodedata.normalize("NFC", " ".join(str(value).split())).replace("’", "'")


def labels(values: Iterable[Any], place: str) -> tuple[str, ...]:
    """Names that are neither empty nor repeated."""
    names = tuple(map(label, values))
    if "" in names:
        raise InputError(f"{place}: patch {names.index('') + 1} has an empty name")
    if len(set(names)) < len(names):
        ((name, count),) = Counter(names).most_common(1)
        raise InputError(f"{place}: the name {quoted(name)} is used {count} times")
    return names


def numbered(size: int, first: int = 1) -> tuple[str, ...]:
    return tuple(map(str, range(first, size + first)))


def counting(names: Sequence[str]) -> tuple[str, ...] | None:
    """The names in ascending order, if they count the patches from 1 or from 0."""
    found = set(names)
    count = numbered(len(names), 0 if "0" in found else 1)
    return count if found.issuperset(count) else None


def respelled(found: Sequence[str], names: Collection[str]) -> Sequence[str]:
    """`found`, with each label that differs from just one of `names` in case spelled like it."""
    known = set(names)
    if known.issuperset(found):
        return found
    counts = Counter(name.casefold() for name in known)
    free = {name.casefold(): name for name in known - set(found) if counts[name.casefold()] == 1}
    return [name if name in known else free.pop(name.casefold(), name) for name in found]


def positions(found: Sequence[str], names: Sequence[str], place: str) -> list[int]:
    """Where in `names` each of `found` stands. The two must hold the same labels."""
    index = {name: i for i, name in enumerate(names)}
    found = respelled(found, names)
    absent = sorted(index.keys() - set(found), key=index.__getitem__)
    for name in found:
        if name not in index:
            hint = suggestion(name, (absent or names)[:1000])
            raise InputError(f"{place}: there is no patch {quoted(name)}{hint}")
    if absent:
        raise InputError(f"{place}: nothing is given for patch {listed(map(quoted, absent))}")
    return [index[name] for name in found]
