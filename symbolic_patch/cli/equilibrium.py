"""`equilibrium`: the populations at one rate."""

from typing import TYPE_CHECKING

import click

from symbolic_patch.cli import frame

if TYPE_CHECKING:
    from symbolic_patch.model.model import Model


@click.command()
@frame.model_argument
@click.option("--rate", required=True, metavar="EPS", help="Such as 0, 0.5, 1/3 or inf.")
@frame.digits_option
@frame.max_bits_option
@frame.json_option
def command(model: "Model", rate: str, digits: int, max_bits: int, as_json: bool) -> None:
    """Give each patch's population at one migration rate, with proved digits."""
    from symbolic_patch.analysis import equilibrium
    from symbolic_patch.present import account, records

    result = equilibrium(model, frame.rate_of(rate), digits, max_bits=max_bits)
    record = records.equilibrium_record(result) | {"notes": account.remarks(model, result)}
    text = account.equilibrium_account(model, result)
    frame.finish(as_json, record, text, decided=result.proved)
