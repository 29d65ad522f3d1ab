"""Formulas and proved critical migration rates for patch models of a population."""

from importlib import import_module
from typing import Any

# Names load on first use, so that `--help` does not pay for sympy.
_PUBLIC = {
    "InputError": "errors",
    "Model": "model.model",
}
__all__ = sorted(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_PUBLIC[name]}"), name)
