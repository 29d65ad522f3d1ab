"""`examples`: the models that come with the package."""

import tomllib

import click

from symbolic_patch.cli import frame


@click.command()
@click.argument("name", required=False)
@frame.json_option
def command(name: str | None, as_json: bool) -> None:
    """List the example models, or print the one called NAME.

    Any command takes example:NAME as its model, and `init --example NAME` copies one.
    """
    from symbolic_patch.files.examples import example_path, example_paths

    if name is not None:
        text = example_path(name).read_text("utf-8")
        frame.finish(as_json, {"name": name, "text": text}, text.rstrip())
        return
    files = {name: tomllib.loads(path.read_text("utf-8")) for name, path in example_paths().items()}
    titles = {name: data.get("name", "") for name, data in files.items()}
    lines = [f"{name:{max(map(len, titles))}}  {title}" for name, title in titles.items()]
    lines += ["", "Run one with: symbolic-patch analyze example:NAME"]
    frame.finish(as_json, {"examples": titles}, "\n".join(lines))
