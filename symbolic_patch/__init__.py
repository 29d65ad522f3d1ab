"""Formulas and proved critical migration rates for patch models of a population."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

__version__ = "0.1.0"

# Names load on first use, so that `--help` does not pay for sympy.
_PUBLIC = {
    "errors": "InputError RejectedError UndecidedError",
    "model.model": "Model",
    "files": "load",
    "derive": "Formula derive quantity",
    "analysis": "analyze compare critical_rates equilibrium recheck reproduction",
    "ledger.verify": "verify",
    "solve.trajectory": "simulate",
    "present.report": "report",
    "present.plot": "plot",
    "present.figures": "plot_total plot_populations plot_trajectory",
    "present.phase_plane": "plot_phase_plane",
    "present.region_figures": "plot_regions plot_sweep",
    "present.network_figure": "plot_network",
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names.split()}
__all__ = sorted(_HOME)


class _Package(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name not in _HOME:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOME[name]}"), name)

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing the subpackage `derive` must not hide the function of that name.
        if not (name in _HOME and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return [*__all__, "__version__"]


sys.modules[__name__].__class__ = _Package
