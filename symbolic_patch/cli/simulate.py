"""The `simulate` command."""

from typing import Any

import click

from symbolic_patch.cli import frame


def populations(_: click.Context, __: click.Parameter, text: str | None) -> list[str] | None:
    return None if text is None else text.split(",")


until_option = click.option("--until", metavar="TIME", help="The last time.")
start_option = click.option(
    "--start",
    metavar="X1,X2,…",
    callback=populations,
    help="The first populations: one for all patches or one each. For SIS, the infected.",
)


@click.command()
@frame.model_argument
@click.option("--rate", required=True, metavar="ε", help="The migration rate.")
@until_option
@start_option
@click.option(
    "--susceptible", metavar="S1,S2,…", callback=populations, help="For SIS, the first susceptible."
)
@click.option("--points", default=201, show_default=True, help="The number of rows.")
@click.option("-o", "--output", metavar="FILE.csv", help="Where to write; else standard output.")
@frame.json_option
def command(model: Any, rate: str, output: str | None, as_json: bool, **options: Any) -> None:
    """Integrate the full system, and the fast-mixing model beside it, and write CSV."""
    from symbolic_patch.files.cells import csv_text
    from symbolic_patch.files.output import require_writable, write_whole
    from symbolic_patch.solve.trajectory import simulate

    if output is not None:
        require_writable(output)
    path = simulate(model, rate, **options)
    table = {name: [f"{value:.9g}" for value in column] for name, column in path.columns().items()}
    text = csv_text([table, *zip(*table.values(), strict=True)])
    if output is not None:
        write_whole(output, text)
    if as_json:
        frame.say_json({"columns": table, "notes": list(path.notes)})
        return
    if output is None:
        frame.say(text.replace("\r\n", "\n").removesuffix("\n"))
    else:
        reduced = (
            "" if path.reduced_total is None else f" (reduced model: {path.reduced_total[-1]:.7g})"
        )
        frame.say(
            f"Wrote {output}. Total at time {path.times[-1]:g}: {path.total[-1]:.7g}{reduced}."
        )
    for note in path.notes:
        frame.say(note, err=True)
