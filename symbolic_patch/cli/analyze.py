"""`analyze`: the whole behaviour of the total."""

from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from symbolic_patch.cli import frame
from symbolic_patch.errors import UndecidedError

if TYPE_CHECKING:
    from symbolic_patch.derive.regions import Region
    from symbolic_patch.model.model import Model

_READABLE_DIGITS = 10
_REGION_SECONDS = 3


@click.command()
@frame.model_argument
@frame.digits_option
@frame.max_bits_option
@frame.json_option
def command(model: "Model", digits: int, max_bits: int, as_json: bool) -> None:
    """Say when migration raises or lowers the total T, with proof.

    Gives T(0), T'(0), T(∞), every critical rate, the extrema and the extinction rate. The text
    shows 10 digits unless --digits is given.
    """
    from symbolic_patch.analysis import analyze, reproduction
    from symbolic_patch.model.model import is_sis
    from symbolic_patch.present import account, records

    chosen = click.get_current_context().get_parameter_source("digits") != ParameterSource.DEFAULT
    shown = digits if chosen else _READABLE_DIGITS
    with frame.progress() as progress:
        result = analyze(model, digits, max_bits=max_bits, progress=progress)
    record: dict[str, Any] = {"conclusion": account.conclusion(result, account.total_of(model))}
    record |= records.analysis_record(model, result)
    extras = []
    if is_sis(model):
        epidemic = reproduction(model, digits=digits)
        record |= records.reproduction_record(epidemic)
        extras += account.reproduction_rows(epidemic, shown)
    if region := _region(model):
        record["region"] = {"name": region.name, "label": region.label}
        extras.append(["region", region.label, region.name])
    text = account.analysis_account(model, result, shown, extras)
    decided = account.is_decided(result)
    frame.finish(as_json, record | {"notes": account.remarks(model, result)}, text, decided=decided)


def _region(model: "Model") -> "Region | None":
    """Where two patches stand in the derived classification, if their laws have one."""
    if model.size != 2:
        return None
    from symbolic_patch.derive.regions import classify

    try:
        return classify(model, budget=_REGION_SECONDS).region
    except UndecidedError:
        return None
