"""The example models that come with the package."""

import tomllib
from pathlib import Path

from symbolic_patch.errors import InputError, quoted, suggestion

PREFIX = "example:"


def example_paths() -> dict[str, Path]:
    """Each example by name. A wheel holds them inside the package, and a checkout beside it."""
    package = Path(__file__).resolve().parents[1]
    folder = (
        package / "examples" if (package / "examples").is_dir() else package.parent / "examples"
    )
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def example_path(name: str) -> Path:
    paths, stem = example_paths(), name.removeprefix(PREFIX).removesuffix(".toml")
    if stem not in paths:
        raise InputError(f"there is no example {quoted(stem)}{suggestion(stem, paths)}")
    return paths[stem]


def example_files(name: str) -> list[Path]:
    """An example's model file, and then the tables that it names."""
    path = example_path(name)
    sections = tomllib.loads(path.read_text("utf-8"))
    tables = (sections[title].get("file") for title in ("patches", "migration"))
    return [path, *(path.parent / table for table in tables if table)]
