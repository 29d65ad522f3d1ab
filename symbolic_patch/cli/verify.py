"""`verify`: check the claims of the five papers."""

import sys

import click

from symbolic_patch.cli import frame


@click.command()
@click.argument("paper", required=False)
@click.option("--id", "ids", multiple=True, help="Check only this claim, in detail; repeatable.")
@click.option("--errata", is_flag=True, help="Print the errata as Markdown.")
@frame.json_option
def command(paper: str | None, ids: tuple[str, ...], errata: bool, as_json: bool) -> None:
    """Check afresh every claim of five papers on patch models.

    PAPER is als, sym, asym, gen or sink; the default is all five. The exit status is 1 if a claim
    no longer gets its recorded verdict.
    """
    if errata and as_json:
        raise click.UsageError("--errata and --json exclude each other")
    from symbolic_patch.ledger.errata import page, summary
    from symbolic_patch.ledger.verify import verify

    with frame.progress() as progress:
        ledger = verify(paper, ids=ids or None, progress=progress)
    if as_json:
        frame.say_json(ledger.record())
    elif errata:
        frame.say(page(ledger).rstrip())
    else:
        frame.say("\n".join(summary(ledger, detailed=bool(ids))))
    if not ledger.confirmed:
        sys.exit(frame.REFUTED)
