"""`init`: a model file to start from."""

import os

import click

from symbolic_patch.cli import frame
from symbolic_patch.errors import InputError


@click.command()
@click.argument("file", default="model.toml")
@click.option("--example", default="starter", metavar="NAME", help="Start from this example.")
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
@frame.json_option
def command(file: str, example: str, force: bool, as_json: bool) -> None:
    """Write a commented starter model to FILE (default model.toml)."""
    from symbolic_patch.files.examples import example_files
    from symbolic_patch.files.output import require_writable, write_whole

    model, *tables = example_files(example)
    copies = {file: model} | {os.path.join(os.path.dirname(file), t.name): t for t in tables}
    for target in copies:
        require_writable(target)
        if os.path.exists(target) and not force:
            raise InputError(f"{target}: it exists; choose another name, or add --force")
    for target, source in copies.items():
        write_whole(target, source.read_bytes())
    text = f"Wrote {', '.join(copies)}. Edit the model, then give it to: symbolic-patch analyze"
    frame.finish(as_json, {"files": list(copies)}, text)
