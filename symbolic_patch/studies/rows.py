"""The rows of a sweep, computed from its record alone, here or on a worker."""

import json
import threading
import time
from collections.abc import Iterator
from functools import lru_cache

from symbolic_patch.analysis import critical_rates
from symbolic_patch.analysis.results import CriticalRates
from symbolic_patch.errors import InputError, UndecidedError
from symbolic_patch.files.cells import plain_cell
from symbolic_patch.files.dump import model_from_data
from symbolic_patch.model.model import Model
from symbolic_patch.studies.grid import Grid
from symbolic_patch.syntax.numerals import interval, real

COLUMNS = ("count", "signs", "proved", "critical_rates", "reason")
Row = list[str]
# The precision of flint and of mpmath is global, so a worker's threads must take turns.
_TURN = threading.Lock()


@lru_cache(maxsize=2)
def _opened(record: str) -> tuple[Model, Grid, int, int]:
    data = json.loads(record)
    grid = Grid.from_data(data["grid"])
    return model_from_data(data["model"]), grid, data["digits"], data["max_bits"]


def rows_of(record: str, indices: range) -> Iterator[Row]:
    model, grid, digits, max_bits = _opened(record)
    for index in indices:
        point = grid.point(index)
        try:
            with _TURN:
                here = model.subs(dict(zip(grid.names, point, strict=True)))
                row = [*point, *_cells(critical_rates(here, digits, max_bits=max_bits), digits)]
        except (InputError, UndecidedError) as error:
            row = failed_row(record, index, str(error))
        except Exception as error:  # one point must not end a night's run
            row = failed_row(record, index, f"internal error: {error!r}")
        yield row


def timed_rows(record: str, indices: range) -> tuple[list[Row], float]:
    """The task of a worker."""
    start = time.perf_counter()
    return list(rows_of(record, indices)), time.perf_counter() - start


def failed_row(record: str, index: int, reason: str) -> Row:
    return [*_opened(record)[1].point(index), "", "", "false", "", _one_line(reason)]


def _cells(found: CriticalRates, digits: int) -> Row:
    gaps = (" to ".join(interval(ends, 6)) for ends in found.undecided)
    reason = "" if found.proved else "; ".join([f"undecided from {', '.join(gaps)}", *found.notes])
    rates = " ".join(real(rate, digits) for rate in found.rates)
    return [str(len(found.rates)), found.signs, str(found.proved).lower(), rates, _one_line(reason)]


def _one_line(text: str) -> str:
    return plain_cell("".join(c if c.isprintable() else " " for c in text[:1000]))
