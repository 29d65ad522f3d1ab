"""`derive`: the formulas of a model."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from symbolic_patch.cli import frame
from symbolic_patch.errors import InputError

if TYPE_CHECKING:
    from symbolic_patch.model.model import Model


@click.command()
@frame.model_argument
@click.option("--latex", is_flag=True, help="Print LaTeX, ready to paste; it needs amsmath.")
@click.option("--order", type=int, metavar="K", help="Add the series at 0 and ∞ to this order.")
@click.option("--quantity", "names", multiple=True, metavar="NAME", help="Only this; repeatable.")
@click.option(
    "--fast",
    multiple=True,
    metavar="PATCH",
    help="Give the limit of fast growth or death in this patch, or of fast 'migration'.",
)
@click.option("--any-size", is_flag=True, help="Give sums over n patches with the model's law.")
@click.option(
    "--budget",
    default=10.0,
    show_default=True,
    metavar="SECONDS",
    help="Time after which a derivation gives its implicit form.",
)
@frame.json_option
@frame.digits_option
def command(
    model: "Model",
    latex: bool,
    order: int | None,
    names: Sequence[str],
    fast: Sequence[str],
    any_size: bool,
    budget: float,
    as_json: bool,
    digits: int,
) -> None:
    """Derive formulas: δ, the ends of T(ε), thresholds, regions and reductions."""
    from symbolic_patch.derive import Derivation, derive, derive_any_size, quantity, singular_limit
    from symbolic_patch.derive.account import account

    if bool(names) + bool(fast) + any_size > 1:
        raise InputError("--quantity, --fast and --any-size: give only one of them")
    if names:
        depth = 2 if order is None else order
        result = Derivation({n: quantity(model, n, order=depth, budget=budget) for n in names})
    elif fast:
        part = "migration" if tuple(fast) == ("migration",) else fast
        result = Derivation(singular_limit(model, part, budget=budget).formulas)
    elif any_size:
        result = Derivation(dict(derive_any_size(model)))
    else:
        result = derive(model, order=order, budget=budget)
    if as_json:
        frame.say_json(result.record(digits))
    else:
        frame.say(account(result, latex=latex))
    if not result.complete:
        sys.exit(frame.UNDECIDED)
