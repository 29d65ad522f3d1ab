"""Computes the verdict of each entry of the ledger from its checks."""

from collections.abc import Callable, Iterable

from symbolic_patch.errors import InputError, quoted, suggestion
from symbolic_patch.ledger.checkers import run
from symbolic_patch.ledger.display import display
from symbolic_patch.ledger.entries import PAPERS, Check, Entry, chapter, systems
from symbolic_patch.ledger.records import Claim, Display, Evidence, Ledger, Outcome, Verdict

Results = list[tuple[Check, Outcome]]


def verify(
    paper: str | None = None,
    *,
    ids: Iterable[str] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Ledger:
    """Check afresh the claims of one paper, or of all five.

    `paper` is "als", "sym", "asym", "gen" or "sink". With `ids`, only those claims are checked.
    `progress` receives the id of each claim as its turn comes.
    """
    if paper is not None and paper not in PAPERS:
        raise InputError(f"paper: {quoted(paper)} is unknown{suggestion(str(paper), PAPERS)}")
    chapters = [chapter(key) for key in ([paper] if paper else PAPERS)]
    entries = [entry for part in chapters for entry in part.entries]
    omitted = [omission for part in chapters for omission in part.omitted]
    if ids is not None:
        wanted = {ids} if isinstance(ids, str) else set(ids)
        known = [id for entry in entries for id in entry.ids] + [o.id for o in omitted]
        for id in sorted(wanted.difference(known), key=str):
            raise InputError(f"id: no claim is called {quoted(id)}{suggestion(str(id), known)}")
        entries = [entry for entry in entries if wanted.intersection(entry.ids)]
        omitted = [omission for omission in omitted if omission.id in wanted]
    judge, claims = Judge(), []
    for place, entry in enumerate(entries, start=1):
        if progress:
            progress(f"{place} of {len(entries)}: {entry.ids[0]}")
        claims.append(judge.claim(entry))
    return Ledger({part.paper.key: part.paper for part in chapters}, tuple(claims), tuple(omitted))


class Judge:
    """Runs the checks of each entry once, however many other entries rest on it."""

    def __init__(self) -> None:
        self._results: dict[tuple[str, ...], Results] = {}

    def claim(self, entry: Entry) -> Claim:
        results = self._all(entry)
        outcomes = tuple(outcome for _, outcome in results)
        passed = bool(outcomes) and all(outcome.passed for outcome in outcomes)
        verdict: Verdict = "holds" if passed and entry.verdict != "open" else "open"
        if any(outcome.counterexample for outcome in outcomes):
            verdict = "erratum"
        printed, corrected = displays(entry)
        return Claim(
            ids=entry.ids,
            paper=entry.ids[0].partition(".")[0],
            location=entry.where,
            statement=entry.statement,
            assumptions=entry.assume,
            verdict=verdict,
            evidence=self._evidence(entry, verdict, passed),
            confirmed=passed and verdict == entry.verdict,
            as_read=entry.as_read,
            correction=entry.correction,
            argument=entry.argument,
            note=entry.note,
            printed=printed,
            corrected=corrected,
            checks=outcomes,
        )

    def _own(self, entry: Entry) -> Results:
        if entry.ids not in self._results:
            self._results[entry.ids] = [(check, run(check)) for check in entry.checks]
        return self._results[entry.ids]

    def _all(self, entry: Entry) -> Results:
        return self._own(entry) + [result for id in entry.parts for result in self._all(_named(id))]

    def _evidence(self, entry: Entry, verdict: Verdict, passed: bool) -> Evidence:
        if verdict == "erratum":
            return "counterexample"
        if not passed:
            return "none"
        return "proof" if verdict == "holds" and self._is_proved(entry) else "sample"

    def _is_proved(self, entry: Entry) -> bool:
        """A proof for three patches is only a sample of n, unless an argument carries it over."""
        counted = [(check, outcome) for check, outcome in self._own(entry) if not check.extra]
        general = entry.argument or not any(systems()[c.system].stand_in for c, _ in counted)
        proofs = all(outcome.evidence == "proof" for _, outcome in counted)
        parts = all(self._is_proved(_named(id)) for id in entry.parts)
        return bool(general and proofs and parts and (counted or entry.parts))


def _named(id: str) -> Entry:
    return next(entry for entry in chapter(id.partition(".")[0]).entries if id in entry.ids)


def displays(entry: Entry) -> tuple[Display | None, Display | None]:
    """The statement as printed; and for an erratum, the check that follows its refutation."""
    checks = [check for check in entry.checks if check.kind != "table"]
    if not checks or checks[0] is not entry.checks[0]:
        return None, None
    if checks[0].kind != "refute":
        return display(checks[0]), None
    fix = next((check for check in checks if check.kind != "refute" and not check.extra), None)
    return display(checks[0]), display(fix) if fix else None
