"""Formulas derived from a model by general procedures."""

from symbolic_patch.derive.any_size import derive_any_size
from symbolic_patch.derive.derivation import QUANTITIES, Derivation, derive, quantity
from symbolic_patch.derive.epidemic import from_sis, to_sis
from symbolic_patch.derive.formula import Formula
from symbolic_patch.derive.graphs import three_patch_graphs
from symbolic_patch.derive.lumping import grouped, lump
from symbolic_patch.derive.plane import phase_plane
from symbolic_patch.derive.regions import classify
from symbolic_patch.derive.singular import singular_limit
from symbolic_patch.errors import NotDerivedError

__all__ = [
    "QUANTITIES",
    "Derivation",
    "Formula",
    "NotDerivedError",
    "classify",
    "derive",
    "derive_any_size",
    "from_sis",
    "grouped",
    "lump",
    "phase_plane",
    "quantity",
    "singular_limit",
    "three_patch_graphs",
    "to_sis",
]
