"""Formulas and proved critical migration rates for patch models of a population."""

import sys
from types import ModuleType

import lazy_loader

__version__ = "0.1.0"

# The public names stand in __init__.pyi, and load on first use: `--help` must not pay for sympy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


class _Package(ModuleType):
    def __setattr__(self, name: str, value: object) -> None:
        # Importing the subpackage `derive` must not hide the function of that name.
        if not (name in __all__ and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
