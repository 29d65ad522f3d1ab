"""`recheck`: confirms a saved proof."""

import json
from pathlib import Path

import click

from symbolic_patch.cli import frame
from symbolic_patch.errors import InputError


@click.command()
@click.argument("file")
@frame.json_option
def command(file: str, as_json: bool) -> None:
    """Confirm a proof saved by `critical --certificate`, with the prover alone.

    Exits with status 1 if the certificate does not prove what it states.
    """
    from symbolic_patch.analysis import recheck
    from symbolic_patch.files.dump import model_from_data
    from symbolic_patch.files.text import read_text
    from symbolic_patch.present import account, records

    content, _ = read_text(Path(file), file)
    try:
        certificate = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: it is not a certificate, which is JSON: {error}") from None
    try:
        result = recheck(certificate)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    model = model_from_data(certificate["model"])
    text = account.level_account(model, result, chosen=certificate["level"] is not None)
    heading = "The certificate is confirmed.\n" if result.proved else ""
    record = records.critical_record(result) | {"notes": list(result.notes)}
    frame.finish(as_json, record, heading + text, decided=result.proved)
