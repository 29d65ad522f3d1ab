"""`sweep`: the critical rates over a grid or a random sample of parameters."""

from typing import TYPE_CHECKING, Any

import click

from symbolic_patch.cli import frame

if TYPE_CHECKING:
    from symbolic_patch.model.model import Model


@click.command()
@frame.model_argument
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="NAME=LO:HI:COUNT",
    help="A linear grid; add :log for a logarithmic one, or list values as 1,2,5. Repeatable.",
)
@click.option("-o", "--output", required=True, metavar="FILE.csv", help="Written, or resumed.")
@click.option("--samples", type=int, help="Draw this many random points, from NAME=LO:HI[:log].")
@click.option("--seed", default=0, show_default=True, help="Seed of the random points.")
@click.option(
    "--workers", type=int, help="Local processes; 0 uses this one.  [default: one a core]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this dask cluster instead.")
@frame.digits_option
@frame.max_bits_option
@frame.json_option
def command(
    model: "Model", vary: tuple[str, ...], output: str, as_json: bool, **options: Any
) -> None:
    """Map the critical rates over parameters. The same command resumes an interrupted run."""
    from symbolic_patch.studies.sweep import sweep

    with frame.progress() as progress:
        result = sweep(
            model, frame.assignments(vary, "--vary"), output, progress=progress, **options
        )
    kept = f" ({result.resumed:,} from an earlier run)" if result.resumed else ""
    lines = [f"{output} holds {result.points:,} point{'s' * (result.points > 1)}{kept}."]
    counts = [(f"T − T(0) has the signs {signs}", n) for signs, n in result.patterns.items()]
    if result.unproved:
        counts.append(
            ("not proved, or not a valid model: see the column `reason`", result.unproved)
        )
    lines += [f"{count:>10,}  {words}" for words, count in counts]
    record = {"output": output, "points": result.points, "resumed": result.resumed}
    record |= {"patterns": result.patterns, "unproved": result.unproved}
    frame.finish(as_json, record, "\n".join(lines), decided=not result.unproved)
