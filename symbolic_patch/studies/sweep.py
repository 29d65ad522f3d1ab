"""Maps the critical rates over parameters, into a CSV file that can be resumed.

Rows are written in the order of their points, so an interrupted file is the beginning of the whole
one. FILE.csv.json beside it records the model and the grid.
"""

import csv
import importlib.util
import io
import json
import os
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from symbolic_patch import limits
from symbolic_patch.analysis.results import Progress
from symbolic_patch.errors import InputError, listed, quoted
from symbolic_patch.files.cells import plain_cell
from symbolic_patch.files.dump import model_to_data
from symbolic_patch.files.output import require_writable, write_whole
from symbolic_patch.model.frames import frame
from symbolic_patch.model.model import Model, require_model
from symbolic_patch.model.settings import knows
from symbolic_patch.studies.grid import Grid
from symbolic_patch.studies.rows import COLUMNS, Row, rows_of
from symbolic_patch.syntax.formula import plain_name

FORMAT, VERSION = "symbolic-patch sweep", 1
MAX_WORKERS = 1024


@dataclass(frozen=True)
class Sweep:
    """A finished sweep. The rows stay on disk.

    `resumed` rows were there before this run. `patterns` counts the proved rows by their signs,
    and `unproved` the others.
    """

    path: Path
    names: tuple[str, ...]
    points: int
    resumed: int
    patterns: dict[str, int]
    unproved: int

    def rows(self) -> Iterator[dict[str, str]]:
        with self.path.open(newline="", encoding="utf-8") as stream:
            yield from csv.DictReader(stream)

    def to_frame(self) -> Any:
        rows = list(self.rows())
        read: dict[str, Any] = dict.fromkeys(self.names, float) | {
            "count": lambda text: int(text) if text else None,
            "signs": str,
            "proved": lambda text: text == "true",
            "critical_rates": lambda text: [float(rate) for rate in text.split()],
            "reason": str,
        }
        return frame({key: [kind(row[key]) for row in rows] for key, kind in read.items()})


def sweep(
    model: Model,
    vary: Mapping[Any, Any],
    output: str | os.PathLike[str],
    *,
    samples: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    digits: int = 30,
    max_bits: int = 1024,
    progress: Progress | None = None,
) -> Sweep:
    """One row of `output` for each point; the same call resumes an unfinished file.

    `vary` maps a name to "LO:HI:COUNT", "LO:HI:COUNT:log" or a list of values; with `samples`,
    to "LO:HI" or "LO:HI:log", from which that many points are drawn. The points go to the dask
    `scheduler`, or to `workers` local processes (default: one a core). With `workers=0`, or
    without dask, they are computed in this process.
    """
    require_model(model)
    limits.require_whole(digits, 1, limits.DIGITS, "digits")
    limits.require_whole(max_bits, 16, limits.BITS, "max_bits")
    grid, path = Grid.read(vary, samples, seed), Path(output)
    _require_names(model, grid.names)
    if not _uses_dask(workers, scheduler):
        workers = 0
    data = {"format": FORMAT, "version": VERSION, "model": model_to_data(model)}
    record = json.dumps(
        data | {"grid": grid.to_data(), "digits": digits, "max_bits": max_bits}, indent=1
    )
    with _opened(path, record) as stream:
        tally = _resume(stream, grid, path)
        done = resumed = tally.total()
        with _batches(record, range(done, grid.size), workers, scheduler) as batches:
            for rows in batches:
                if rows:
                    stream.write(_lines(rows))
                    stream.flush()
                tally.update(map(_pattern, rows))
                done += len(rows)
                if progress:
                    progress(f"{done:,} of {grid.size:,} points")
    unproved = tally.pop("", 0)
    return Sweep(path, grid.names, grid.size, resumed, dict(tally.most_common()), unproved)


def _require_names(model: Model, names: tuple[str, ...]) -> None:
    for name in names:
        if name in COLUMNS or plain_cell(name) != name or not name.isprintable():
            raise InputError(f"vary: {quoted(name)} cannot be the name of a column")
        if not knows(name, model.symbols, model.patches):
            model.subs({name: 1})  # raises, with the nearest name
    varied = set(map(plain_name, names))
    if missing := [s for s in model.symbols if s.name not in varied]:
        # r stands for r1, r2, ... as well. A symbol in its place is a value that nothing refuses.
        anonymous = model.subs({name: f"varied_{k}" for k, name in enumerate(names)})
        if missing := [s for s in missing if s in anonymous.symbols]:
            raise InputError(f"there is no value for {listed(missing)}; use --set or --vary")


def _uses_dask(workers: int | None, scheduler: str | None) -> bool:
    if workers is not None:
        limits.require_whole(workers, 0, MAX_WORKERS, "workers")
        if scheduler is not None:
            raise InputError("workers: a scheduler brings its own workers; give one of the two")
    installed = importlib.util.find_spec("distributed") is not None
    if not installed and (scheduler is not None or (workers or 0) > 1):
        raise InputError("several workers need dask: pip install 'symbolic-patch[sweep]'")
    return installed and workers != 0


@contextmanager
def _batches(
    record: str, indices: range, workers: int | None, scheduler: str | None
) -> Iterator[Iterable[list[Row]]]:
    if workers == 0 or not indices:
        yield ([row] for row in rows_of(record, indices))
        return
    from symbolic_patch.studies.cluster import computed, connected

    with connected(scheduler, workers, len(indices)) as client:
        yield computed(client, record, indices)


@contextmanager
def _opened(path: Path, record: str) -> Iterator[BinaryIO]:
    """The file, for this run alone, once it is known to belong to this sweep."""
    beside = path.with_name(f"{path.name}.json")
    require_writable(path)
    require_writable(beside)
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: a sweep needs an ordinary file, so that it can be resumed")
    with path.open("a+b") as stream:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.lockf(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                raise InputError(f"{path}: another sweep is writing to it") from None
            except OSError:
                pass  # some network file systems have no locks
        if path.stat().st_size:
            _require_same(path, beside, json.loads(record))
        else:
            write_whole(beside, record + "\n")
        try:
            yield stream
        finally:
            if not path.stat().st_size:
                path.unlink()
                beside.unlink()


def _require_same(path: Path, beside: Path, wanted: dict[str, Any]) -> None:
    advice = "choose another file, or delete this one to start again"
    try:
        found = json.loads(beside.read_bytes())
        if found["format"] != FORMAT:
            raise ValueError
        found["model"]["name"] = wanted["model"]["name"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{path}: it exists, and no {beside.name} shows it to be a sweep; {advice}"
        ) from None
    causes = {
        "version": "another version of the format",
        "model": "another model",
        "grid": "other points",
        "digits": "another number of digits",
        "max_bits": "another budget of bits",
    }
    for key, cause in causes.items():
        if found.get(key) != wanted[key]:
            raise InputError(f"{path}: cannot resume, as it was made with {cause}; {advice}")


def _resume(stream: BinaryIO, grid: Grid, path: Path) -> Counter[str]:
    """Counts the rows that are there, and drops a last line that a kill has torn."""
    header, tally, kept = [*grid.names, *COLUMNS], Counter[str](), 0
    stream.seek(0)
    for index, line in enumerate(stream, start=-1):
        if not line.endswith(b"\n"):
            break
        row = next(csv.reader([line.decode(errors="replace").replace("\r", "")]))
        expected = header if index < 0 else grid.point(index)
        if index >= grid.size or len(row) != len(header) or row[: len(expected)] != expected:
            raise InputError(f"{path}: cannot resume, as line {index + 2} has been changed")
        tally.update([_pattern(row)] if index >= 0 else [])
        kept += len(line)
    stream.truncate(kept)
    stream.seek(kept)
    if not kept:
        # Not flushed: a run that ends before its first row leaves no file behind.
        stream.write(_lines([header]))
    return tally


def _pattern(row: Row) -> str:
    cells = dict(zip(COLUMNS, row[-len(COLUMNS) :], strict=True))
    return cells["signs"] if cells["proved"] == "true" else ""


def _lines(rows: list[Row]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    return buffer.getvalue().encode()
