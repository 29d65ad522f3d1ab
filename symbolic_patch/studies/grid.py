"""The points of a sweep. Each is computed from its index alone, as the decimal that is written."""

import decimal
import math
import random
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Any

from symbolic_patch import limits
from symbolic_patch.errors import InputError, quoted
from symbolic_patch.model.exact import constant

MAX_POINTS = 10**9
LEAST_DIGITS = 15


@dataclass(frozen=True)
class Axis:
    """Either listed `values`, or the two ends of a range."""

    name: str
    values: tuple[str, ...]
    scale: str  # "list", "linear" or "log"
    count: int

    def at(self, position: Decimal) -> str:
        """The value at a position from 0 to 1 in a range."""
        low, high = map(Decimal, self.values)
        digits = max(LEAST_DIGITS, *(len(end.as_tuple().digits) for end in (low, high)))
        if self.scale == "log":
            value = low * (high / low) ** position
        else:
            value = low + (high - low) * position
            # What is left where the range passes through 0 is the rounding of `position`.
            value *= abs(value) > abs(high - low).scaleb(-digits - LEAST_DIGITS)
        return _text(decimal.Context(prec=digits).plus(value))


@dataclass(frozen=True)
class Grid:
    """Every combination, the last axis fastest; or, with `samples`, a seeded random sample."""

    axes: tuple[Axis, ...]
    samples: int | None
    seed: int

    @classmethod
    def read(cls, vary: Mapping[Any, Any], samples: int | None, seed: int) -> "Grid":
        if not vary:
            raise InputError("vary: name at least one parameter, as in --vary r1=0.1:2:20")
        if samples is not None:
            limits.require_whole(samples, 1, MAX_POINTS, "samples")
        limits.require_whole(seed, 0, 2**63, "seed")
        axes = tuple(_axis(str(name), spec, samples is not None) for name, spec in vary.items())
        grid = cls(axes, samples, seed if samples else 0)
        limits.require(grid.size, MAX_POINTS, "vary", "points")
        return grid

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "Grid":
        return cls(tuple(Axis(**axis) for axis in data["axes"]), data["samples"], data["seed"])

    def to_data(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(axis.name for axis in self.axes)

    @property
    def size(self) -> int:
        return self.samples or math.prod(axis.count for axis in self.axes)

    def point(self, index: int) -> list[str]:
        rng, values = random.Random(f"{self.seed}:{index}"), []
        for axis in reversed(self.axes):
            with decimal.localcontext(decimal.Context(prec=max(map(len, axis.values[:2])) + 50)):
                if self.samples:
                    position = Decimal(rng.random())
                    step = int(position * axis.count)
                else:
                    index, step = divmod(index, axis.count)
                    position = Decimal(step) / max(axis.count - 1, 1)
                values.append(axis.values[step] if axis.scale == "list" else axis.at(position))
        return values[::-1]


def _axis(name: str, spec: Any, sampled: bool) -> Axis:
    place = f"vary {name[:60]}"
    if not isinstance(spec, str) or ":" not in spec:
        listed = spec.split(",") if isinstance(spec, str) else spec
        values = tuple(
            _decimal(v, place) for v in (listed if isinstance(listed, Iterable) else [listed])
        )
        if not values:
            raise InputError(f"{place}: there are no values")
        return Axis(name, values, "list", len(values))
    fields = [field.strip() for field in spec.split(":")]
    scale = fields.pop() if fields[-1] in ("log", "linear") else "linear"
    if len(fields) != (2 if sampled else 3):
        form = "LO:HI in a random sample" if sampled else "LO:HI:COUNT"
        raise InputError(
            f"{place}: {quoted(spec)} must read {form}, with :log for a logarithmic scale"
        )
    count = 1 if sampled else int(fields[2]) if fields[2].isdecimal() and len(fields[2]) < 20 else 0
    limits.require_whole(count, 1, MAX_POINTS, f"{place}, the count")
    ends = tuple(_decimal(field, place) for field in fields[:2])
    if scale == "log" and min(map(Decimal, ends)) <= 0:
        raise InputError(f"{place}: a logarithmic scale needs positive ends")
    return Axis(name, ends, scale, count)


def _decimal(value: Any, place: str) -> str:
    """Exact if `value` is a decimal, and otherwise rounded."""
    number = constant(value, place)
    if not number.is_number:
        raise InputError(f"{place}: {quoted(value)} is not a number")
    if number.is_Rational:
        context = decimal.Context(prec=2 * limits.NUMBER_DIGITS)
        quotient = context.divide(number.p, number.q)
        if not context.flags[decimal.Inexact]:
            return _text(quotient)
    return _text(Decimal(str(number.evalf(LEAST_DIGITS))))


def _text(value: Decimal) -> str:
    value = value.normalize(decimal.Context(prec=2 * limits.NUMBER_DIGITS)) if value else Decimal(0)
    return format(value, "f" if -7 < value.adjusted() < 16 else "e")
