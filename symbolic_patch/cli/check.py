"""`check`: is this formula, or this claim, right?"""

import sys
from typing import TYPE_CHECKING, Any

import click

from symbolic_patch.cli import frame
from symbolic_patch.errors import InputError, listed

if TYPE_CHECKING:
    from symbolic_patch.ledger.check.verdict import Counterexample, Verdict
    from symbolic_patch.model.model import Model

LONGEST_READING = 60


@click.command()
@frame.model_argument
@click.option("--quantity", metavar="NAME", help="A name that `derive` gives, such as threshold.")
@click.option("--formula", metavar="TEXT", help="Its formula, as plain text or LaTeX.")
@click.option("--claim", metavar="TEXT", help='Instead, a claim for all ε, such as "T >= T(0)".')
@click.option("--let", multiple=True, metavar="NAME=FORMULA", help="Shorthand; repeatable.")
@click.option(
    "--assume", multiple=True, metavar="CONDITION", help="Restrict the parameters; repeatable."
)
@click.option("--order", default=2, show_default=True, help="The order of a series.")
@click.option("--samples", type=int, help="Points to test.  [default: 40; for a claim 100]")
@click.option("--seed", default=0, show_default=True, help="Seed of the points.")
@frame.digits_option
@frame.json_option
def command(
    model: "Model",
    quantity: str | None,
    formula: str | None,
    claim: str | None,
    let: tuple[str, ...],
    order: int,
    as_json: bool,
    **given: Any,
) -> None:
    """Prove or refute a formula for a derived quantity, or test a claim about behaviour."""
    from symbolic_patch.ledger.check.behaviour import check_claim
    from symbolic_patch.ledger.check.formula import check

    options = {key: value for key, value in given.items() if value is not None}
    # A symbol that --set has removed from the model may still stand in the formula.
    settings = frame.assignments(click.get_current_context().params["settings"], "--set")
    remaining = {symbol.name for symbol in model.symbols}
    options["let"] = {k: v for k, v in settings.items() if k not in remaining} | frame.assignments(
        let, "--let"
    )
    with frame.progress() as progress:
        if quantity is not None and formula is not None and claim is None:
            result = check(model, quantity, formula, order=order, progress=progress, **options)
        elif claim is not None and quantity is None and formula is None:
            result = check_claim(model, claim, progress=progress, **options)
        else:
            raise InputError("give --quantity with --formula, or else --claim")
    text = _account(result, ("claimed", "true") if claim is None else ("compared with", "found"))
    frame.finish(
        as_json, _record(result, options["digits"]), text, decided=result.verdict != "undecided"
    )
    if result.verdict == "refuted":
        sys.exit(frame.REFUTED)


def _values(example: "Counterexample") -> list[str | None]:
    from symbolic_patch.syntax.numerals import real

    def shown(value: Any) -> str:
        if not value.imag:
            return real(value, example.digits)
        return f"{shown(value.real)} + {shown(value.imag)}*I".replace("+ -", "- ")

    return [None if value is None else shown(value) for value in (example.claimed, example.actual)]


def _record(result: "Verdict", digits: int) -> dict[str, Any]:
    from symbolic_patch.derive.layout import source

    example = None
    if result.counterexample:
        claimed, true = _values(result.counterexample)
        point = {name: str(value) for name, value in result.counterexample.point.items()}
        example = {"point": point, "claimed": claimed, "true": true}
    return {
        "verdict": result.verdict,
        "counterexample": example,
        "correct": result.correct and result.correct.record(digits),
        "diagnosis": result.diagnosis,
        "reason": result.reason,
        "samples": result.samples,
        "conditions": list(map(source, result.conditions)),
        "readings": {name: source(value) for name, value in result.readings.items()},
    }


def _account(result: "Verdict", labels: tuple[str, str]) -> str:
    from symbolic_patch.ledger.check.verdict import in_words
    from symbolic_patch.syntax.formula import format_formula

    lines = [f"{result.verdict.capitalize()}: {result.reason}."]
    if example := result.counterexample:
        where = ", ".join(f"{name} = {value}" for name, value in example.point.items())
        lines.append(f"At {where}:" if where else "With the model's values:")
        pairs = zip(labels, _values(example), strict=True)
        lines += [f"  {label:<{len(labels[0])}}  {value}" for label, value in pairs if value]
    if result.diagnosis:
        lines.append(f"How it is wrong: {result.diagnosis}.")
    if result.correct:
        lines.append(f"The right formula: {result.correct.text}")
    elif result.conditions and not example:
        region = in_words(*result.conditions)
        lines.append("Region: " + ("empty" if False in result.conditions else region))
    read = [f"{name} = {format_formula(value)}" for name, value in result.readings.items()]
    if short := [line for line in read if len(line) <= LONGEST_READING]:
        lines.append(f"Read with {listed(short, 12)}.")
    return "\n".join(lines)
