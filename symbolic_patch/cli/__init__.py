"""The command line: each command is a thin layer over one public function."""

from symbolic_patch.cli.program import main

__all__ = ["main"]
