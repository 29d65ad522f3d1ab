"""The `report` command."""

from typing import Any

import click

from symbolic_patch.cli import frame


@click.command()
@frame.model_argument
@click.option("-o", "--output", required=True, metavar="FILE", help="A .html, .tex or .pdf file.")
@frame.digits_option
@frame.max_bits_option
@frame.json_option
def command(model: Any, output: str, as_json: bool, **options: Any) -> None:
    """Write the conclusion, the model, its formulas, the proved rates and the figures."""
    from symbolic_patch.present.account import is_decided
    from symbolic_patch.present.report import report

    with frame.progress() as progress:
        analysis = report(model, output, progress=progress, **options)
    if as_json:
        frame.say_json({"file": output, "proved": bool(analysis and analysis.critical.proved)})
    else:
        frame.say(f"Wrote {output}.")
    if analysis and not is_decided(analysis):
        frame.fail("Something stays undecided; the report says what.", frame.UNDECIDED)
