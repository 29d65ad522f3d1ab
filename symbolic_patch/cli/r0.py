"""`r0`: the reproduction number of an SIS model."""

from typing import TYPE_CHECKING

import click

from symbolic_patch.cli import frame

if TYPE_CHECKING:
    from symbolic_patch.model.model import Model


@click.command()
@frame.model_argument
@click.option("--rate", metavar="EPS", help="Also give R0 at this rate.")
@frame.digits_option
@frame.json_option
def command(model: "Model", rate: str | None, digits: int, as_json: bool) -> None:
    """Give R0 of an SIS model: its limits at 0 and ∞, and the rate where it is 1."""
    from symbolic_patch.analysis import reproduction
    from symbolic_patch.present import account, records

    result = reproduction(model, None if rate is None else frame.rate_of(rate), digits)
    record = records.reproduction_record(result) | {"notes": account.remarks(model)}
    frame.finish(as_json, record, account.reproduction_account(model, result, rate))
