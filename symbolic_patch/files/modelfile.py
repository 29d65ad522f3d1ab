"""Reads a model file."""

import os
import re
import tomllib
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from symbolic_patch import limits
from symbolic_patch.errors import InputError, quoted
from symbolic_patch.files import migration
from symbolic_patch.files.examples import PREFIX, example_path, example_paths
from symbolic_patch.files.patches import Patches
from symbolic_patch.files.section import Section
from symbolic_patch.files.text import read_text
from symbolic_patch.model.joining import common_length, joined_flows
from symbolic_patch.model.model import Model
from symbolic_patch.model.patches import Column

VERSION = 1


def load(path: str | os.PathLike[str]) -> Model:
    """The model that a TOML file describes. "example:NAME" is one that comes with the package."""
    place = os.fspath(path)
    file = example_path(place) if place.startswith(PREFIX) else Path(place)
    if not os.path.exists(file) and file.stem in example_paths():
        raise InputError(f"{place}: there is no such file; the example is {PREFIX}{file.stem}")
    if file.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{place}: a model is a TOML file, which names a table with `file`")
    text, notes = read_text(file, place)
    try:
        return build(_parsed(text), file.parent, notes)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def build(data: dict[str, Any], folder: Path | None, notes: list[str]) -> Model:
    """The model of a parsed file. Its tables are in `folder`; with None, it may name none."""
    top = Section("at the top", data)
    top.allow(("name", "version", "patches", "migration"))
    if top.typed("version", int, "a whole number") not in (None, VERSION):
        raise InputError(f"version: this release reads only version {VERSION} of the format")
    patches, moves = Patches(top.section("patches"), folder), top.section("migration")
    flows = migration.read_flows(moves, folder, patches.size, patches.names)
    common_length(patches.lengths | {flows.place: flows.size})
    patches.match_labels(flows)
    flows = joined_flows(flows, None, patches.lists(), patches.names)
    flows = migration.through_kernel(flows, moves)
    names, extra = flows.labels or (), {}
    if divisor := moves.text("divide_by"):
        if divisor == "total":
            extra["total"] = migration.totals(flows)
        sizes = extra.get(divisor) or patches.values(divisor, {})
        if sizes is None:
            raise InputError(
                f'[migration] divide_by: {quoted(divisor)} is not "total", a parameter with '
                "values, or a column of the patch table"
            )
        flows = migration.divided(flows, Column.of(divisor, sizes).each(names), divisor)
    if "upstream" in moves:
        flows = migration.with_upstream(flows, moves.data["upstream"])
    parameters = patches.parameters(extra)
    return Model(
        patches.growth,
        replace(flows, notes=(*flows.notes, *patches.notes, *notes)),
        rows=moves.choice("rows", ("to", "from")),
        parameters=parameters,
        names=names,
        name=top.text("name") or "",
        **{
            key: moves.data[key]
            for key in ("flux", "dispersal", "theta", "component")
            if key in moves
        },
    )


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\u00a0", " "), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        where = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(where[1]) - 1].strip() if where else ""
        raise InputError(f"it is not valid TOML: {error}{_advice(line)}") from None
    except RecursionError:
        raise InputError("its brackets are nested too deeply") from None
    except (ValueError, ArithmeticError):
        raise InputError(f"a number is past the limit of {limits.NUMBER_DIGITS:,} digits") from None


def _advice(line: str) -> str:
    if not line:
        return ""
    if re.search("[“”‘’]", line):
        advice = 'use straight quotes, "like these"'
    elif "\\" in line:
        advice = "write paths with /"
    else:
        advice = 'words, formulas and fractions go in quotes, as "1/3"; decimals read as 0.5'
    return f"\n  {quoted(line, 100)}\n  {advice}"
