import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import symbolic_patch
from symbolic_patch.cli.program import COMMANDS
from symbolic_patch.files import migration, patches
from symbolic_patch.model.laws import LAWS

DOCS = Path(__file__).parents[1] / "docs"


def code_words(page):
    return set(re.findall(r"`(\w+)", (DOCS / page).read_text("utf-8")))


def test_every_public_name_loads_and_is_documented():
    assert all(callable(getattr(symbolic_patch, name)) for name in symbolic_patch.__all__)
    assert set(symbolic_patch.__all__) - code_words("python.md") == set()


def test_the_manual_lists_every_command_law_and_key():
    assert set(COMMANDS) - code_words("commands.md") == set()
    assert {*LAWS, *patches.KEYS, *migration.KEYS} - code_words("model-file.md") == set()


def test_derive_is_the_function_even_after_its_package_is_imported():
    script = "import symbolic_patch.derive.formula, symbolic_patch as s; "
    script += "print(type(s.derive).__name__)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "function\n"


def test_a_path_in_place_of_a_model_is_explained(tmp_path):
    given = {"name": "delta", "quantity": "delta", "path": tmp_path / "a.pdf"}
    tried = set()
    for name in symbolic_patch.__all__:
        function = getattr(symbolic_patch, name)
        parameters = inspect.signature(function).parameters if inspect.isfunction(function) else {}
        if list(parameters)[:1] == ["model"]:
            needed = [
                p for p in parameters.values() if p.default is p.empty and p.name != "options"
            ]
            with pytest.raises(symbolic_patch.InputError, match=r"use load\(path\)"):
                function("model.toml", *(given.get(p.name, 1) for p in needed[1:]))
            tried.add(name)
    assert {"analyze", "derive", "report", "sweep", "design"} <= tried
