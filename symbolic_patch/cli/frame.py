"""What the commands share: options, printing, progress and exit statuses."""

import functools
import json
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NoReturn

import click

from symbolic_patch import limits
from symbolic_patch.errors import InputError, quoted

if TYPE_CHECKING:
    from symbolic_patch.model.model import Model

REFUTED, BAD_INPUT, UNDECIDED, CRASHED, INTERRUPTED = 1, 2, 3, 70, 130

# Characters with which a name in a file could move the cursor or reverse a line.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def _remember(ctx: click.Context, _: click.Parameter, as_json: bool) -> bool:
    ctx.meta["as_json"] = as_json
    return as_json


def _whole_option(flag: str, default: int, lowest: int, limit: int, text: str) -> Any:
    def within(_: click.Context, __: click.Parameter, value: int) -> int:
        limits.require_whole(value, lowest, limit, flag)
        return value

    return click.option(flag, default=default, show_default=True, callback=within, help=text)


json_option = click.option(
    "--json", "as_json", is_flag=True, callback=_remember, help="Print one JSON object."
)
digits_option = _whole_option("--digits", 30, 1, limits.DIGITS, "Significant digits.")
max_bits_option = _whole_option(
    "--max-bits", 1024, 16, limits.BITS, "Precision at which a question is left undecided."
)
set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    help="Give a symbol or a parameter a value; repeatable.",
)


def model_argument(function: Callable[..., Any]) -> Any:
    """Adds MODEL and --set to a command, which receives the loaded `model`."""

    @functools.wraps(function)
    def with_model(path: str, settings: Sequence[str], **options: Any) -> Any:
        from symbolic_patch.files import load

        model: Model = load(path)
        values = assignments(settings, "--set")
        return function(model=model.subs(values) if values else model, **options)

    return click.argument("path", metavar="MODEL")(set_option(with_model))


def assignments(texts: Sequence[str], flag: str) -> dict[str, str]:
    """The NAME=VALUE pairs of a repeatable option."""
    pairs: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(f"{flag}: {quoted(text)} must read NAME=VALUE")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag}: {quoted(name)} is given two values")
    return pairs


def rate_of(text: str) -> Any:
    """The value of --rate: exact and at least 0, or "inf"."""
    from symbolic_patch.model.exact import constant, sign_of

    if text.strip().lower() in ("inf", "+inf", "infinity", "oo", "∞"):
        return "inf"
    rate = constant(text, "--rate")
    if not rate.is_number or sign_of(rate) not in (0, 1):
        raise InputError(f"--rate: it must be a number from 0 to inf, not {quoted(text)}")
    return rate


def say(text: str = "", *, err: bool = False) -> None:
    """Print text, with any control character in it made harmless."""
    click.echo(_CONTROL.sub("\ufffd", text), err=err)


def say_json(data: dict[str, Any]) -> None:
    click.echo(json.dumps(data, indent=2))


def finish(as_json: bool, record: dict[str, Any], text: str, *, decided: bool = True) -> None:
    """Print a result in the form asked for, and exit with status 3 unless it is `decided`."""
    if as_json:
        say_json(record)
    else:
        say(text)
    if not decided:
        sys.exit(UNDECIDED)


def fail(message: str, status: int) -> NoReturn:
    say(message, err=True)
    sys.exit(status)


@contextmanager
def progress() -> Iterator[Callable[[str], None] | None]:
    """A `progress` callback that shows its latest line on a terminal; elsewhere None."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        task = display.add_task("working")
        yield lambda line: display.update(task, description=_CONTROL.sub("\ufffd", line))
