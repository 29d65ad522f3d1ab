"""`critical`: every rate at which the total equals T(0), or another level."""

import json
from typing import TYPE_CHECKING

import click

from symbolic_patch.cli import frame

if TYPE_CHECKING:
    from symbolic_patch.model.model import Model


@click.command()
@frame.model_argument
@click.option("--level", metavar="T", help="Find where the total equals T instead of T(0).")
@click.option("--certificate", metavar="FILE", help="Save the proof, for `recheck`.")
@frame.digits_option
@frame.max_bits_option
@frame.json_option
def command(
    model: "Model",
    level: str | None,
    certificate: str | None,
    digits: int,
    max_bits: int,
    as_json: bool,
) -> None:
    """List every rate 0 < ε < ∞ at which the total equals T(0), with proof."""
    from symbolic_patch.analysis import critical_rates
    from symbolic_patch.files.output import require_writable, write_whole
    from symbolic_patch.model.exact import constant
    from symbolic_patch.present import account, records

    target = None if level is None else constant(level, "--level")
    if certificate is not None:
        require_writable(certificate)
    with frame.progress() as progress:
        result = critical_rates(
            model,
            digits,
            level=target,
            max_bits=max_bits,
            certificate=certificate is not None,
            progress=progress,
        )
    saved = certificate is not None and result.proved and result.certificate is not None
    if certificate is not None and saved:
        write_whole(certificate, json.dumps(result.certificate) + "\n")
    elif certificate is not None:
        frame.say(f"{certificate} was not written: there is no whole proof to save.", err=True)
    record = records.critical_record(result) | {"notes": account.remarks(model, result)}
    text = account.level_account(model, result, chosen=level is not None)
    text += f"\nWrote {certificate}." if saved else ""
    frame.finish(as_json, record, text, decided=result.proved and (saved or certificate is None))
