"""Reads the ledger's data: the systems, and one file of claims for each paper."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.resources import files
from typing import Any, NamedTuple

from symbolic_patch.errors import InputError
from symbolic_patch.ledger.records import Omission, Paper, Verdict
from symbolic_patch.model.model import Model

PAPERS = ("als", "sym", "asym", "gen", "sink")
KINDS = ("prove", "refute", "example", "sample", "limit", "table")


@dataclass(frozen=True, eq=False)
class System:
    """A symbolic model with its shorthand. A `stand_in` takes the place of a whole family."""

    title: str
    growth: Any = None
    rates: Any = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    flux: str = "x"
    let: Mapping[str, str] = field(default_factory=dict)
    twin: str = ""
    fast: str = "migration"
    stand_in: bool = False

    @cached_property
    def model(self) -> Model:
        if self.growth is None:
            raise InputError("ledger: this statement needs a system")
        return Model(self.growth, self.rates, rows="to", parameters=self.parameters, flux=self.flux)


@dataclass(frozen=True)
class Check:
    """One task for the checker named by `kind`. An `extra` one does not count as evidence."""

    kind: str
    statements: tuple[str, ...]
    system: str
    let: Mapping[str, str]
    assume: tuple[str, ...]
    at: str = ""
    along: Mapping[str, list[str]] = field(default_factory=dict)
    wrong: tuple[str, ...] = ()
    points: int = 4
    extra: bool = False


@dataclass(frozen=True)
class Entry:
    """A claim as recorded. It also rests on the checks of the entries named in `parts`."""

    ids: tuple[str, ...]
    where: str
    statement: str
    verdict: Verdict
    checks: tuple[Check, ...]
    assume: tuple[str, ...]
    parts: tuple[str, ...]
    as_read: bool = False
    correction: str = ""
    argument: str = ""
    note: str = ""


class Chapter(NamedTuple):
    paper: Paper
    entries: tuple[Entry, ...]
    omitted: tuple[Omission, ...]


@cache
def systems() -> dict[str, System]:
    """Each system by name. One that is `like` another starts from that one's keys."""
    tables = _read("systems")
    for table in tables.values():
        parent = tables.get(table.pop("like", ""), tables["none"])
        table.update(parent | table | {"let": parent["let"] | table.get("let", {})})
    return {name: System(**table) for name, table in tables.items()}


@cache
def chapter(key: str) -> Chapter:
    data = _read(key)
    omitted = tuple(Omission(paper=key, **table) for table in data.get("omitted", ()))
    return Chapter(Paper(key, **data["paper"]), tuple(map(entry, data["claim"])), omitted)


def entry(table: Mapping[str, Any]) -> Entry:
    """An entry from its table. Its system, shorthand, assumptions and point go to each check."""
    rest = dict(table)
    rest |= {key: " ".join(text.split()) for key, text in table.items() if isinstance(text, str)}
    system, let, at = rest.pop("system", "none"), rest.pop("let", {}), rest.pop("at", "")
    assume, checks = _several(rest.pop("assume", ())), []
    for given in rest.pop("checks", ()):
        own: dict[str, Any] = dict(given)
        (kind,) = own.keys() & KINDS
        own["statements"] = _several(own.pop(kind))
        own["let"] = let | own.get("let", {})
        own["assume"] = assume + _several(own.get("assume", ()))
        own["wrong"] = _several(own.get("wrong", ()))
        own["at"] = ",".join(filter(None, [at, own.get("at")]))
        names = _several(own.pop("system", system))
        checks += [Check(kind, system=name, **own) for name in names]
    ids, parts = (tuple(rest.pop(key, "").split()) for key in ("ids", "parts"))
    return Entry(ids, checks=tuple(checks), assume=assume, parts=parts, **rest)


def _several(value: Any) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else tuple(value)


def _read(name: str) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "claims" / f"{name}.toml").read_text("utf-8"))
