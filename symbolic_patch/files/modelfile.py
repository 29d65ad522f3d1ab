"""Reads a model file."""

import csv
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from symbolic_patch.model.exact import exact
from symbolic_patch.model.model import Model
from symbolic_patch.model.network import Arc, Network


def load(path: str | Path) -> Model:
    """The model that a TOML file describes."""
    path = Path(path)
    data = tomllib.loads(path.read_text(), parse_float=Decimal)
    patches, migration = data["patches"], data["migration"]
    if "file" in patches:
        header, *body = csv.reader((path.parent / patches.pop("file")).open())
        patches |= {key: [row[i] for row in body] for i, key in enumerate(header)}
    names = patches.pop("names", patches.pop("name", None))
    size = patches.pop("count", 0) or max(len(v) for v in patches.values() if isinstance(v, list))
    matrix: Any = migration.get("matrix")
    edges = migration.get("edges")
    if "file" in migration:
        table = list(csv.reader((path.parent / migration["file"]).open()))
        if table[0][0] == "from":
            edges = table[1:]
        else:
            matrix = [[exact(cell, "file") for cell in row] for row in table]
    if "graph" in migration:
        matrix = [[1] * size] * size
    if edges:
        index = {name: i for i, name in enumerate(names or range(1, size + 1))}
        arcs = (Arc(index[a], index[b], exact(rate, "edges")) for a, b, rate in edges)
        matrix = Network(size, tuple(sorted(arcs)))
    growth, rows, flux = patches.pop("growth"), migration.get("rows"), migration.get("flux", "x")
    return Model(
        growth, matrix, rows=rows, parameters=patches, flux=flux, names=names, name=data["name"]
    )
