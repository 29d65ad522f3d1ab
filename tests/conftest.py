import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from symbolic_patch.cli.program import program


@pytest.fixture
def shared():
    """The folder of third-party data beside the checkout, which is not distributed."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("needs ../shared")
    return folder


@pytest.fixture
def cli():
    """Runs a command in this process and asserts its exit status."""

    def run(*args, status=0):
        result = CliRunner().invoke(program, [str(arg) for arg in args], catch_exceptions=False)
        assert result.exit_code == status, result.output
        if "--json" in args and result.stdout:
            result.json = json.loads(result.stdout)
        return result

    return run


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a file in a scratch folder and returns its path."""

    def put(content, name="model.toml"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return put
