"""`sensitivity`: how each critical rate moves with each parameter."""

from typing import Any

import click

from symbolic_patch.cli import frame


@click.command()
@click.argument("path", metavar="MODEL")
@frame.set_option
@click.option("--top", default=12, show_default=True, type=click.IntRange(1), help="Rows shown.")
@frame.digits_option
@frame.json_option
def command(path: str, settings: tuple[str, ...], top: int, digits: int, as_json: bool) -> None:
    """Differentiate each critical rate with respect to each parameter and each arc's rate."""
    from symbolic_patch.files import load
    from symbolic_patch.studies.sensitivity import sensitivities
    from symbolic_patch.syntax.numerals import real, short

    # The values of --set are passed on, so that those symbols get derivatives too.
    model, at = load(path), frame.assignments(settings, "--set")
    with frame.progress() as progress:
        result = sensitivities(model, at=at, digits=digits, progress=progress)
    lines = [] if result.critical.rates else ["No critical rate was found."]
    entries: list[dict[str, Any]] = []
    for rate, found in zip(result.critical.rates, result.derivatives, strict=True):
        exact = found and {name: real(value, digits) for name, value in found.items()}
        entries.append({"rate": real(rate, digits), "derivatives": exact})
        if found is None:
            lines += [f"ε = {short(rate, 8)} is a multiple root, and has no derivatives.", ""]
            continue
        relative = {name: value * result.values[name] / rate for name, value in found.items()}
        largest = sorted(found, key=lambda name: -abs(relative[name]))[:top]
        lines += [f"ε = {short(rate, 8)}", f"  {'p':<16}{'dε/dp':>14}{'(p/ε)·dε/dp':>14}"]
        lines += [f"  {p:<16}{float(found[p]):>14.6g}{float(relative[p]):>14.4g}" for p in largest]
        if len(found) > top:
            lines.append(f"  and {len(found) - top:,} smaller; --json lists all")
        lines.append("")
    if not result.critical.proved:
        lines.append("The list of critical rates is not proved complete.")
    record = {"sensitivities": entries, "proved": result.critical.proved}
    frame.finish(as_json, record, "\n".join(lines).rstrip(), decided=result.critical.proved)
