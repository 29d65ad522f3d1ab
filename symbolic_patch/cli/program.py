"""Finds a command, runs it, and turns its errors into messages and exit statuses."""

import io
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module
from typing import Any

import click

from symbolic_patch import __version__
from symbolic_patch.cli import frame
from symbolic_patch.errors import InputError, RejectedError, UndecidedError, quoted, suggestion

# The summaries stand here so that `--help` imports no command. Each name is a module of this
# package that defines `command`.
SECTIONS = {
    "Start": {
        "init": "Write a commented starter model.",
        "examples": "List the example models, or print one.",
    },
    "Numbers with proof": {
        "analyze": "Say when migration raises or lowers the total.",
        "critical": "List every rate at which the total equals T(0).",
        "equilibrium": "Give each patch's population at one rate.",
        "compare": "Find the rates at which the totals of two models cross.",
        "r0": "Give the reproduction number of an SIS model.",
        "recheck": "Confirm a saved proof.",
    },
    "Formulas": {
        "derive": "Derive the model's formulas, as text or LaTeX.",
        "check": "Prove or refute a formula of your own.",
        "verify": "Check the claims of the five papers.",
    },
    "Studies": {
        "sweep": "Map the behaviour over a range of parameters.",
        "design": "Find migration rates that give a number of critical rates.",
        "optimise": "Find the rate, network or allocation with the largest total.",
        "sensitivity": "Say how each critical rate moves with each parameter.",
        "simulate": "Integrate the model in time.",
    },
    "Pictures and reports": {
        "plot": "Draw a figure.",
        "report": "Write a report as HTML, LaTeX or PDF.",
    },
}
COMMANDS = [name for section in SECTIONS.values() for name in section]
_SPELLINGS = {"analyse": "analyze", "optimize": "optimise", "R0": "r0"}


class _Program(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        name = _SPELLINGS.get(cmd_name, cmd_name)
        if name not in COMMANDS:
            ctx.fail(f"there is no command {quoted(name)}{suggestion(name, COMMANDS)}")
        return import_module(f"{__package__}.{name}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for title, section in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), text) for name, text in section.items()])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            frame.fail(f"error: {error}", frame.BAD_INPUT)
        except RejectedError as error:
            if ctx.meta.get("as_json"):
                frame.say_json({"proved": False, "rejected": str(error)})
            frame.fail(f"rejected: {error}", frame.REFUTED)
        except UndecidedError as error:
            if ctx.meta.get("as_json"):
                frame.say_json({"proved": False, "undecided": [["0", "inf"]], "reason": str(error)})
            frame.fail(f"undecided: {error}", frame.UNDECIDED)
        except KeyboardInterrupt:
            frame.fail("interrupted", frame.INTERRUPTED)


@click.group(cls=_Program, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="symbolic-patch")
def program() -> None:
    """Formulas and proved critical migration rates for patch models.

    \b
    Try:  symbolic-patch analyze example:five_crossings
          symbolic-patch init my_model.toml
    """


def main(args: Sequence[str] | None = None) -> None:
    """Run the command line, and exit with its status."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # not every terminal has an ε
    sys.set_int_max_str_digits(0)  # `limits` bounds what is read, and results may be longer
    try:
        program.main(args, prog_name="symbolic-patch")
    except Exception:
        # Python's own status for a crash is 1, which a script would take for "refuted".
        traceback.print_exc()
        frame.fail("This is a fault in symbolic-patch, not in your input.", frame.CRASHED)
