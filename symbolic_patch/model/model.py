"""The one model type."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import sympy

from symbolic_patch.model.exact import exact
from symbolic_patch.model.kernel import shares
from symbolic_patch.model.laws import LAWS, SHARE, Law
from symbolic_patch.model.network import Arc, Network
from symbolic_patch.syntax.symbols import POPULATION, symbol


class Patch(NamedTuple):
    """A law, and one exact value for each of `law.parameters`."""

    name: str
    law: Law
    values: tuple[sympy.Expr, ...]


@dataclass(frozen=True, init=False)
class Model:
    """dx_i/dt = f_i(x_i) + ε Σ_j (γ_ij·flux(x_j) − γ_ji·flux(x_i)).

    With `dispersal="biased"` the migration term is Allen's, ε Σ_j γ_ij·x_i·(x_j − θ_ij·x_i),
    and `theta` holds θ for each arc; otherwise `theta` is None.
    """

    name: str
    patches: tuple[Patch, ...]
    network: Network
    flux: sympy.Expr
    theta: tuple[sympy.Expr, ...] | None
    notes: tuple[str, ...]

    def __init__(
        self,
        growth: Any,
        migration: Any,
        *,
        rows: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        flux: Any = POPULATION,
        dispersal: str = "conserving",
        theta: Any = 1,
        names: Sequence[str] | None = None,
        name: str = "",
    ) -> None:
        network = migration if isinstance(migration, Network) else _network(migration, rows)
        size = network.size
        labels = list(names or map(str, range(1, size + 1)))
        given = {key: _each(value, size) for key, value in (parameters or {}).items()}
        patches = []
        for i, entry in enumerate(_each(growth, size)):
            law = LAWS[entry] if entry in LAWS else Law.of(exact(entry, "growth"))
            # The symbols of a sympy expression are the user's own and keep their names.
            suffix = str(i + 1) if isinstance(entry, str) else ""
            values = tuple(
                exact(given[p.name][i], p.name) if p.name in given else symbol(p.name + suffix)
                for p in law.parameters
            )
            patches.append(Patch(labels[i], law, values))
        bias = (exact(theta, "theta"),) * len(network.arcs) if dispersal == "biased" else None
        self.__dict__.update(
            name=name, patches=tuple(patches), network=network, flux=exact(flux, "flux")
        )
        self.__dict__.update(theta=bias, notes=())

    @property
    def size(self) -> int:
        return len(self.patches)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(patch.name for patch in self.patches)

    @cached_property
    def shares(self) -> tuple[sympy.Expr, ...]:
        """The exact δ, scaled to sum to 1."""
        return shares(self.network)

    def values_of(self, index: int) -> dict[sympy.Symbol, sympy.Expr]:
        """What each symbol of a patch's law, other than x, stands for."""
        _, law, values = self.patches[index]
        swaps = dict(zip(law.parameters, values, strict=True))
        if law.name == "sis":
            swaps[SHARE] = self.shares[index]
        return swaps

    @cached_property
    def growth(self) -> tuple[sympy.Expr, ...]:
        """f_i(x) of each patch, with its values put in."""
        return tuple(p.law.expr.xreplace(self.values_of(i)) for i, p in enumerate(self.patches))

    @cached_property
    def symbols(self) -> tuple[sympy.Symbol, ...]:
        """The symbols that have no value yet, sorted by name."""
        parts = [self.flux, *(self.theta or ()), *(arc.rate for arc in self.network.arcs)]
        parts += [value for patch in self.patches for value in patch.values]
        found = set().union(*(part.free_symbols for part in parts if not part.is_Number))
        return tuple(sorted(found - {POPULATION}, key=str))

    def subs(self, values: Mapping[Any, Any]) -> "Model":
        """A copy in which symbols, given by name or as symbols, have these values."""
        swaps = {symbol(str(key)): exact(value, str(key)) for key, value in values.items()}
        arcs = tuple(arc._replace(rate=arc.rate.xreplace(swaps)) for arc in self.network.arcs)
        copy = object.__new__(Model)
        copy.__dict__.update(
            name=self.name,
            patches=tuple(
                patch._replace(values=tuple(value.xreplace(swaps) for value in patch.values))
                for patch in self.patches
            ),
            network=Network(self.size, arcs),
            flux=self.flux.xreplace(swaps),
            theta=self.theta and tuple(value.xreplace(swaps) for value in self.theta),
            notes=self.notes,
        )
        return copy


def _each(value: Any, size: int) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value] * size


def _network(matrix: Any, rows: str | None) -> Network:
    table = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    arcs = [
        Arc(*((i, j) if rows == "from" else (j, i)), exact(entry, "migration"))
        for i, row in enumerate(table)
        for j, entry in enumerate(row)
        if i != j and entry != 0
    ]
    return Network(len(table), tuple(sorted(arcs)))
