import contextlib
import os
import pty
import re
import signal
import subprocess
import sys

import pytest

from symbolic_patch import UndecidedError, load
from symbolic_patch.cli.program import COMMANDS

PROGRAM = [sys.executable, "-m", "symbolic_patch"]


def test_no_help_imports_a_heavy_library():
    script = f"""
import sys
from symbolic_patch.cli.program import program
for args in [[], *([name] for name in {COMMANDS})]:
    program.main([*args, "--help"], standalone_mode=False)
sys.exit(" ".join({{"sympy", "numpy", "mpmath", "flint", "rich"}} & set(sys.modules)) or 0)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("Usage:") == len(COMMANDS) + 1


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["critcal"], "did you mean 'critical'"),
        (["analyze", "absent.toml"], "absent.toml: cannot be read"),
        (["analyze", "example:rivr"], "did you mean 'river'"),
        (["analyze", "example:river", "--digits", 1000000000], "--digits: .*limit"),
        (["analyze", "example:river", "--digits", 0], "--digits"),
        (["analyze", "example:river", "--set", "r"], "NAME=VALUE"),
        (["analyze", "example:river", "--set", "r=1", "--set", "r=2"], "two values"),
        (["analyze", "example:river", "--set", "r=9^9^9^9"], "limit"),
        (["analyze", "example:two_patches_symbolic", "--json"], "no value for K1"),
        (["equilibrium", "example:river", "--rate", "-1"], "--rate"),
        (["critical", "example:river", "--level", "high"], "level"),
        (["critical", "example:river", "--certificate", "absent/proof.json"], "no folder"),
        (["r0", "example:river"], "(?i)sis"),
    ],
)
def test_bad_input(cli, args, cause):
    result = cli(*args, status=2)
    assert result.stdout == ""
    assert re.search(cause, result.stderr)


def test_nothing_decided_is_status_3_and_still_one_json_object(cli, monkeypatch):
    def give_up(*_, **__):
        raise UndecidedError("out of bits")

    monkeypatch.setattr("symbolic_patch.analysis.critical_rates", give_up)
    result = cli("critical", "example:two_patches", "--json", status=3)
    assert result.json == {"proved": False, "undecided": [["0", "inf"]], "reason": "out of bits"}


def test_init_writes_a_model_with_its_tables_and_overwrites_nothing(cli, tmp_path):
    path = tmp_path / "mine.toml"
    cli("init", path, "--example", "river")
    assert load(path) == load("example:river")
    assert "exists" in cli("init", path, status=2).stderr
    cli("init", path, "--force")
    assert load(path) == load("example:starter")


def test_examples_are_listed_and_printed(cli, write):
    assert cli("examples", "--json").json["examples"]["two_patches"] == "Two logistic patches"
    assert load(write(cli("examples", "sis").stdout)) == load("example:sis")


def test_names_cannot_steer_the_terminal(cli, write):
    text = '[patches]\ngrowth = "island"\nm = [1, 2]\nnames = ["\\u001b[2J", "[bold]"]\n'
    shown = cli("equilibrium", write(text + '[migration]\ngraph = "ring"'), "--rate", 1).stdout
    assert "\ufffd[2J" in shown and "[bold]" in shown


def test_a_terminal_without_greek_still_gets_its_answer():
    args = [*PROGRAM, "critical", "example:two_patches"]
    done = subprocess.run(
        args, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert done.returncode == 0 and b"raises the total" in done.stdout


def test_a_terminal_shows_progress_and_ctrl_c_stops_cleanly(write):
    text = f'[patches]\ngrowth = "gompertz"\nr = 1\nK = {list(range(1, 400))}\n'
    path = write(text + '[migration]\ngraph = "ring"')
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*PROGRAM, "analyze", path, "--digits", "20000"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"0:00:01" not in shown and b"0:00:02" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):  # Linux's way to say that the terminal has closed
            while more := os.read(screen, 4096):
                shown += more
        assert (process.wait(), process.stdout.read()) == (130, b"")
    os.close(screen)
    assert b"interrupted" in shown and b"Traceback" not in shown
