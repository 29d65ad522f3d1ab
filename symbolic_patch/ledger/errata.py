"""The ledger in words: a summary for the terminal, and the page of errata."""

from collections import Counter
from collections.abc import Iterator

from symbolic_patch.ledger.records import Claim, Display, Ledger

_INTRODUCTION = """\
# Errata

Where the five papers need a correction, and what it is. Most of what they state holds, and many
of the slips below touch only an edge case or one step of a proof. Each remark is about the version
named. "As read" marks a fault that may come from the extraction of the text, not from the authors.

`symbolic-patch verify --errata` writes this page from a run of the ledger, so every counterexample
was computed. [The ledger](ledger.md) explains the evidence and the names in the formulas. The rate
is `epsilon` throughout; three of the papers call it β.
"""


def summary(ledger: Ledger, *, detailed: bool) -> Iterator[str]:
    """The conclusion, then a line for each claim. A claim that fails is always shown in full."""
    failed = [claim for claim in ledger.claims if not claim.confirmed]
    yield _tally(ledger.claims)
    if failed:
        yield f"No longer as recorded: {', '.join(claim.id for claim in failed)}."
    else:
        yield "Every verdict is the recorded one."
    width = max((len(claim.id) for claim in ledger.claims), default=0)
    for paper in ledger.papers.values():
        claims = [claim for claim in ledger.claims if claim.paper == paper.key]
        omitted = [omission for omission in ledger.omitted if omission.paper == paper.key]
        if claims or omitted:
            yield f"\n{paper.authors}, {paper.title}\n{paper.version}"
        for claim in claims:
            verdict = claim.verdict + " as read" * (claim.as_read and claim.verdict == "erratum")
            yield f"  {claim.id:{width}}  {verdict:15}  {claim.evidence:14}  {claim.location}"
            if detailed or not claim.confirmed:
                yield from (f"      {line}" for line in _details(claim))
        yield from (f"  {omission.id} is left out. {omission.reason}" for omission in omitted)


def page(ledger: Ledger) -> str:
    """The errata as Markdown."""
    blocks = [_INTRODUCTION + "\n" + _tally(ledger.claims)]
    for paper in ledger.papers.values():
        claims = [claim for claim in ledger.claims if claim.paper == paper.key]
        blocks.append(f"## `{paper.key}`: {paper.title}")
        blocks.append(f"{paper.authors}; {paper.version}.\n{_tally(claims)}")
        for claim in claims:
            if claim.verdict == "erratum":
                blocks += _erratum(claim)
        for omission in ledger.omitted:
            if omission.paper == paper.key:
                blocks += [f"### {omission.location} (`{omission.id}`)", omission.reason]
    return "\n\n".join(blocks) + "\n"


def _tally(claims: tuple[Claim, ...] | list[Claim]) -> str:
    verdicts = Counter(claim.verdict for claim in claims)
    proved = sum(claim.evidence == "proof" for claim in claims)
    return (
        f"Claims checked: {len(claims)}. Hold: {verdicts['holds']} ({proved} by proof, the rest "
        f"sampled). Errata: {verdicts['erratum']}. Open: {verdicts['open']}."
    )


def _details(claim: Claim) -> Iterator[str]:
    yield claim.statement
    first = "Printed" if claim.verdict == "erratum" else "Checked"
    for label, shown in ((first, claim.printed), ("Instead", claim.corrected)):
        if shown:
            yield f"{label}: {_formula(shown, '')}"
    if claim.counterexample:
        yield f"Counterexample {claim.counterexample.text}"
    for label in ("correction", "argument", "note"):
        if text := getattr(claim, label):
            yield f"{label.capitalize()}: {text}"
    for value in claim.values:
        yield f"{value.label}: printed {value.printed}, computed {value.computed}"
    for check in claim.checks:
        yield f"{'passed' if check.passed else 'FAILED'} {check.kind}: {check.detail}"


def _erratum(claim: Claim) -> list[str]:
    title = f"### {claim.location} (`{claim.id}`)" + ", as read" * claim.as_read
    lines = [f"- Printed: {_formula(claim.printed, '`')}"] if claim.printed else []
    if found := claim.counterexample:
        place = ", ".join(f"{name} = {value}" for name, value in found.point.items())
        lines.append(f"- At {place}: claimed `{found.claimed}`, true `{found.actual}`")
    if claim.corrected:
        lines.append(f"- Instead: {_formula(claim.corrected, '`')}")
    words = f"{claim.statement}\n**Correction.** {claim.correction}".replace("ε*", r"ε\*")
    return [title, words, "\n".join(lines)]


def _formula(shown: Display, quote: str) -> str:
    text = f"{quote}{shown.text}{quote}"
    for word, parts in ((" if ", shown.conditions), (" where ", shown.definitions)):
        if parts:
            text += "," + word + ", ".join(f"{quote}{part.text}{quote}" for part in parts)
    return text
