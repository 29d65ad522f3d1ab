"""The `plot` command."""

from collections.abc import Sequence
from typing import Any

import click

from symbolic_patch.cli import frame
from symbolic_patch.cli.simulate import start_option, until_option
from symbolic_patch.errors import InputError, quoted

KINDS = ("total", "populations", "phase", "regions", "network", "trajectory", "sweep")


def _range(text: str, flag: str) -> list[str]:
    if len(ends := text.split(":")) != 2:
        raise InputError(f"{flag}: {quoted(text)} must read LOW:HIGH")
    return ends


@click.command()
@click.argument("path", metavar="MODEL")
@frame.set_option
@click.option("-o", "--output", required=True, metavar="FILE", help="A .svg, .png or .pdf file.")
@click.option("--kind", type=click.Choice(KINDS), help="[default: total; sweep for a .csv file]")
@click.option("--between", metavar="LOW:HIGH", help="total, populations: the range of rates.")
@click.option("--rate", metavar="ε", help="phase, trajectory: the migration rate.")
@until_option
@start_option
@click.option("--vary", multiple=True, metavar="NAME=LOW:HIGH", help="regions: give it twice.")
@click.option("--log", is_flag=True, default=None, help="regions: logarithmic axes.")
@frame.json_option
def command(
    path: str, settings: Sequence[str], output: str, kind: str | None, as_json: bool, **options: Any
) -> None:
    """Draw a figure of MODEL, or of the CSV file that `sweep` wrote."""
    from symbolic_patch.files import load
    from symbolic_patch.present.plot import plot

    kind = kind or ("sweep" if path.lower().endswith(".csv") else "total")
    given = {name: value for name, value in options.items() if value not in (None, ())}
    if "between" in given:
        given["between"] = _range(given["between"], "--between")
    if "vary" in given:
        ranges = frame.assignments(given["vary"], "--vary")
        given["vary"] = {name: _range(text, "--vary") for name, text in ranges.items()}
    values = frame.assignments(settings, "--set")
    if kind == "sweep" and values:
        raise InputError("--set: a finished sweep has no symbols to set")
    source: Any = path if kind == "sweep" else load(path)
    with frame.progress():
        plot(source.subs(values) if values else source, output, kind=kind, **given)
    if as_json:
        frame.say_json({"file": output, "kind": kind})
    else:
        frame.say(f"Wrote {output}.")
