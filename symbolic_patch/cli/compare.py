"""`compare`: where the totals of two models cross."""

from collections.abc import Sequence

import click

from symbolic_patch.cli import frame


@click.command()
@click.argument("first")
@click.argument("second")
@frame.set_option
@frame.digits_option
@frame.max_bits_option
@frame.json_option
def command(
    first: str, second: str, settings: Sequence[str], digits: int, max_bits: int, as_json: bool
) -> None:
    """Find the rates at which the totals of two model files are equal, with proof.

    The signs are those of the first total minus the second. --set applies to each model that has
    the name.
    """
    from symbolic_patch.analysis import compare
    from symbolic_patch.files import load
    from symbolic_patch.model.settings import knows
    from symbolic_patch.present import account, conclusion, records

    models = [load(first), load(second)]
    values = frame.assignments(settings, "--set")
    own = [{name for name in values if knows(name, m.symbols, m.patches)} for m in models]
    # A name that neither has goes to both, which refuse it.
    unknown = set(values).difference(*own)
    one, other = (
        model.subs({name: values[name] for name in names | unknown})
        for model, names in zip(models, own, strict=True)
    )
    with frame.progress() as progress:
        result = compare(one, other, digits, max_bits=max_bits, progress=progress)
    notes = list(dict.fromkeys([*one.notes, *account.remarks(other, result)]))
    text = account.critical_account([one, other], result, conclusion.OF_COMPARISON, "Crossings")
    record = records.critical_record(result) | {"notes": notes}
    frame.finish(as_json, record, text, decided=result.proved)
