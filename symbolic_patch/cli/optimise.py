"""`optimise`: the rate, the network or the allocation with the largest total."""

from typing import TYPE_CHECKING, Any

import click

from symbolic_patch.cli import frame
from symbolic_patch.errors import InputError

if TYPE_CHECKING:
    from symbolic_patch.model.model import Model


@click.command()
@frame.model_argument
@click.option(
    "--over",
    type=click.Choice(["rate", "network", "allocation"]),
    default="rate",
    show_default=True,
    help="What to choose: ε, the rates on the arcs, or the m of each island.",
)
@click.option("--rate", metavar="ε", help="The migration rate, for an allocation.")
@click.option("--resource", metavar="M", help="Σm, for an allocation.  [default: the model's]")
@click.option("-o", "--output", metavar="FILE.toml", help="Write the best model here.")
@frame.digits_option
@frame.json_option
def command(
    model: "Model",
    over: str,
    rate: str | None,
    resource: str | None,
    output: str | None,
    digits: int,
    as_json: bool,
) -> None:
    """Maximise the total, and say whether the optimum is proved or only the best found."""
    from symbolic_patch.files.dump import model_to_data, model_to_toml
    from symbolic_patch.files.output import require_writable, write_whole
    from symbolic_patch.studies.allocation import best_allocation
    from symbolic_patch.studies.optimum import best_network, best_rate
    from symbolic_patch.syntax.numerals import interval, real, short

    if over == "allocation" and rate is None:
        raise InputError("--over allocation needs --rate, since the best allocation depends on it")
    if over != "allocation" and (rate or resource):
        raise InputError("--rate and --resource go with --over allocation")
    if output is not None:
        require_writable(output)
    with frame.progress() as progress:
        if over == "rate":
            best = best_rate(model, digits=digits, progress=progress)
        elif over == "network":
            best = best_network(model, digits=digits)
        else:
            best = best_allocation(model, rate, resource=resource, digits=digits, progress=progress)
    record: dict[str, Any] = {
        "rate": real(best.rate, digits),
        "total": real(best.total, digits),
        "bound": best.bound
        if best.bound is None
        else interval((best.total, best.bound), digits)[1],
        "proved": best.proved,
        "reason": best.reason,
    }
    where = {"0": "without migration", "inf": "in the limit ε → ∞"}.get(
        str(record["rate"]), f"at ε = {short(best.rate, 8)}"
    )
    lines = [
        f"The largest total{'' if best.proved else ' found'} is {short(best.total, 8)}, {where}.",
        f"{'Proved' if best.proved else 'Not proved to be the largest'}: {best.reason}.",
    ]
    if best.bound is not None and not best.proved:
        lines.append(f"No total exceeds {interval((best.total, best.bound), 8)[1]}.")
    if output is not None:
        write_whole(output, model_to_toml(best.model))
        lines.append(f"Wrote {output}.")
    elif over != "rate":
        lines += ["", model_to_toml(best.model).rstrip()]
    if over != "rate":
        record["model"] = model_to_data(best.model)
    # An allocation is never proved best, so that is no failure to decide.
    frame.finish(as_json, record, "\n".join(lines), decided=best.proved or over == "allocation")
