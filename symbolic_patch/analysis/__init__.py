"""Numbers with proof: lets `solve` propose and `prove` confirm."""

from symbolic_patch.analysis.certificate import recheck
from symbolic_patch.analysis.critical import compare, critical_rates
from symbolic_patch.analysis.epidemic import reproduction
from symbolic_patch.analysis.overview import analyze, branch, equilibrium

__all__ = [
    "analyze",
    "branch",
    "compare",
    "critical_rates",
    "equilibrium",
    "recheck",
    "reproduction",
]
