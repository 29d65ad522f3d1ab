"""What `verify` returns."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import sympy

Verdict = Literal["holds", "erratum", "open"]
Evidence = Literal["proof", "counterexample", "sample", "none"]


@dataclass(frozen=True)
class Paper:
    """A paper, and the version of it that was read."""

    key: str
    authors: str
    title: str
    version: str


@dataclass(frozen=True)
class Display:
    """A statement in formulas about `model`, with the `conditions` and shorthand it needs."""

    expr: sympy.Basic
    text: str
    latex: str
    conditions: tuple["Display", ...] = ()
    definitions: tuple["Display", ...] = ()
    model: str = ""

    def record(self) -> dict[str, Any]:
        return {
            "text": self.text,
            "latex": self.latex,
            "model": self.model,
            "conditions": [part.text for part in self.conditions],
            "definitions": [part.text for part in self.definitions],
        }


@dataclass(frozen=True)
class Counterexample:
    """Parameters at which a statement fails, with what it claims there and what is so."""

    point: Mapping[str, sympy.Expr]
    claimed: str
    actual: str

    @property
    def text(self) -> str:
        place = ", ".join(f"{name} = {value}" for name, value in self.point.items())
        return f"at {place}: claimed {self.claimed}; true {self.actual}"

    def record(self) -> dict[str, Any]:
        point = {name: str(value) for name, value in self.point.items()}
        return {"point": point, "claimed": self.claimed, "actual": self.actual}


@dataclass(frozen=True)
class TableValue:
    """A printed number beside the recomputed one. They agree if within 0.01."""

    label: str
    printed: str
    computed: str
    agrees: bool


@dataclass(frozen=True)
class Outcome:
    """The result of one check. It has `passed` if it found what the entry records."""

    kind: str
    evidence: Evidence
    passed: bool
    detail: str
    counterexample: Counterexample | None = None
    values: tuple[TableValue, ...] = ()


@dataclass(frozen=True)
class Claim:
    """One entry of the ledger, with the verdict and evidence that its checks gave in this run.

    It is `confirmed` if every check passed and the verdict is the recorded one. `as_read` marks
    a fault that may come from the extraction of the text. `argument` holds the steps in words
    that join the machine's checks into a proof.
    """

    ids: tuple[str, ...]
    paper: str
    location: str
    statement: str
    assumptions: tuple[str, ...]
    verdict: Verdict
    evidence: Evidence
    confirmed: bool
    as_read: bool
    correction: str
    argument: str
    note: str
    printed: Display | None
    corrected: Display | None
    checks: tuple[Outcome, ...] = field(repr=False)

    @property
    def id(self) -> str:
        return self.ids[0]

    @property
    def counterexample(self) -> Counterexample | None:
        return next((check.counterexample for check in self.checks if check.counterexample), None)

    @property
    def values(self) -> tuple[TableValue, ...]:
        return tuple(value for check in self.checks for value in check.values)

    def record(self) -> dict[str, Any]:
        words = ["id", "verdict", "evidence", "confirmed", "paper", "location", "statement"]
        words += ["as_read", "correction", "argument", "note"]
        parts = ["printed", "corrected", "counterexample"]
        return {
            **{key: getattr(self, key) for key in words},
            "ids": list(self.ids),
            "assumptions": list(self.assumptions),
            **{key: getattr(self, key) and getattr(self, key).record() for key in parts},
            "values": [asdict(value) for value in self.values],
            "checks": [
                {key: getattr(check, key) for key in ("kind", "evidence", "passed", "detail")}
                for check in self.checks
            ],
        }


@dataclass(frozen=True)
class Omission:
    """A slip in wording, which no computation can test."""

    id: str
    paper: str
    location: str
    reason: str


@dataclass(frozen=True)
class Ledger:
    """The claims in the papers' order. `ledger[id]` finds a claim by any of its ids."""

    papers: Mapping[str, Paper]
    claims: tuple[Claim, ...] = field(repr=False)
    omitted: tuple[Omission, ...] = field(repr=False)

    @property
    def confirmed(self) -> bool:
        return all(claim.confirmed for claim in self.claims)

    def __getitem__(self, id: str) -> Claim:
        for claim in self.claims:
            if id in claim.ids:
                return claim
        raise KeyError(id)

    def record(self) -> dict[str, Any]:
        return {
            "confirmed": self.confirmed,
            "papers": [asdict(paper) for paper in self.papers.values()],
            "claims": [claim.record() for claim in self.claims],
            "omitted": [asdict(omission) for omission in self.omitted],
        }
