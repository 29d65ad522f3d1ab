"""`design`: migration rates that give a wanted number of critical rates."""

from typing import TYPE_CHECKING, Any

import click

from symbolic_patch.cli import frame

if TYPE_CHECKING:
    from symbolic_patch.model.model import Model


@click.command()
@frame.model_argument
@click.option("--crossings", type=int, required=True, metavar="M", help="Critical rates wanted.")
@click.option(
    "-o", "--output", metavar="FILE.toml", help="Write the model here, not to the screen."
)
@click.option("--attempts", default=300, show_default=True, help="Give up after this many.")
@click.option("--seed", default=0, show_default=True, help="Seed of the search.")
@frame.digits_option
@frame.json_option
def command(
    model: "Model", crossings: int, output: str | None, as_json: bool, **options: Any
) -> None:
    """Choose small rational rates on the model's arcs that give M critical rates, with proof."""
    from symbolic_patch.files.dump import model_to_data, model_to_toml
    from symbolic_patch.files.output import require_writable, write_whole
    from symbolic_patch.present import records
    from symbolic_patch.studies.design import design
    from symbolic_patch.syntax.numerals import short

    if output is not None:
        require_writable(output)
    with frame.progress() as progress:
        result = design(model, crossings, progress=progress, **options)
    wanted = f"{crossings} critical rate{'s' * (crossings != 1)}"
    record: dict[str, Any] = {"found": result.found, "attempts": result.attempts}
    if not (result.found and result.model and result.critical):
        tries = f"{result.attempts} attempt{'s' * (result.attempts > 1)}"
        most = len(result.critical.rates) if result.critical else None
        text = (
            f"Found no rates that give {wanted} in {tries}"
            + (f"; the nearest proved count below is {most}" if most is not None else "")
            + ".\nThat does not show that there are none: try more --attempts or another --seed."
        )
        frame.finish(as_json, record | {"nearest": most}, text, decided=False)
        return
    rates = ", ".join(short(rate, 6) for rate in result.critical.rates)
    text = f"Found rates that give exactly {wanted}, proved" + (f": ε = {rates}." if rates else ".")
    if output is not None:
        write_whole(output, model_to_toml(result.model))
    text += (
        f"\n\n{model_to_toml(result.model).rstrip()}" if output is None else f"\nWrote {output}."
    )
    record |= records.critical_record(result.critical) | {"model": model_to_data(result.model)}
    frame.finish(as_json, record, text)
