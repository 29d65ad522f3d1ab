"""The ledger in words: a summary for the terminal, and the page of errata."""

from collections import Counter
from collections.abc import Iterable, Iterator

from symbolic_patch.ledger.records import Claim, Display, Ledger

_INTRODUCTION = """\
# Errata

Where the five papers need a correction, and what it is. Most of what they state holds, and many
of the slips below touch only an edge case or one step of a proof. Each remark is about the version
named. "As read" marks a fault that may come from the extraction of the text, not from the authors.

`symbolic-patch verify --errata` writes this page from a run of the ledger, so every counterexample
was computed. Statements are in our words, and formulas in the notation of [the ledger](ledger.md).
The rate is `epsilon`, which three of the papers call β. `signs` lists the signs of T − T(0) as the
rate grows. In `sink`, `twin(...)` is the value in the quadratic model, and `order` lists the signs
of the linear total less the quadratic one.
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
    yield from _formulas(claim, "")
    for label in ("correction", "argument", "note"):
        if text := getattr(claim, label):
            yield f"{label.capitalize()}: {text}"
    for value in claim.values:
        yield f"{value.label}: printed {value.printed}, computed {value.computed}"
    for check in claim.checks:
        yield f"{'passed' if check.passed else 'FAILED'} {check.kind}: {check.detail}"


def _erratum(claim: Claim) -> list[str]:
    title = f"### {claim.location} (`{claim.id}`)" + ", as read" * claim.as_read
    words = f"{claim.statement}\n**Correction.** {claim.correction}".replace("ε*", r"ε\*")
    return [title, words, "\n".join(f"- {line}" for line in _formulas(claim, "`"))]


def _formulas(claim: Claim, quote: str) -> Iterator[str]:
    """The statement, its counterexample and its correction; what the two share stands once."""

    def listed(lead: str, parts: Iterable[Display]) -> str:
        texts = ", ".join(f"{quote}{part.text}{quote}" for part in parts)
        return texts and lead + texts

    def line(label: str, shown: Display) -> str:
        own = [part for part in shown.definitions if part not in shorthand]
        conditions = listed(", if ", (part for part in shown.conditions if part not in assumed))
        model = f", for {shown.model}" * (shown.model != (first and first.model))
        return listed(f"{label}: ", [shown]) + conditions + listed(", where ", own) + model

    if first := claim.printed:
        last = claim.corrected or first
        assumed = [part for part in first.conditions if part in last.conditions]
        shorthand = [part for part in first.definitions if part in last.definitions]
        setting = [first.model, listed("with ", assumed), listed("where ", shorthand)]
        if any(setting):
            yield "Setting: " + "; ".join(filter(None, setting))
        yield line("Stated", first)
    if found := claim.counterexample:
        place = ", ".join(f"{name} = {value}" for name, value in found.point.items())
        claimed, actual = (quote + text + quote for text in (found.claimed, found.actual))
        yield f"At {place}: claimed {claimed}; true {actual}"
    if claim.corrected:
        yield line("Instead", claim.corrected)
