"""The one model type."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sympy

from symbolic_patch import limits
from symbolic_patch.errors import InputError, listed, quoted, suggestion
from symbolic_patch.model import bias, connect
from symbolic_patch.model.exact import exact
from symbolic_patch.model.joining import joined_flows
from symbolic_patch.model.kernel import shares
from symbolic_patch.model.labels import labels
from symbolic_patch.model.laws import SHARE
from symbolic_patch.model.network import Arc, Network
from symbolic_patch.model.patches import (
    SIGNED_NOTE,
    Column,
    Patch,
    build_patches,
    check_patches,
    parameter_columns,
    uses_signed_power,
)
from symbolic_patch.model.settings import Settings
from symbolic_patch.syntax import bounded
from symbolic_patch.syntax.formula import format_formula
from symbolic_patch.syntax.symbols import POPULATION, RATE

__all__ = ["Model", "Patch", "is_sis", "require_model"]


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """dx_i/dt = f_i(x_i) + ε Σ_j (γ_ij·flux(x_j) − γ_ji·flux(x_i)).

    `growth` is a law's name, a formula in x or a sympy expression: one for all patches, or a
    list. `parameters` maps each parameter to one value, a list, or values by patch name; a pandas
    frame works too. `migration` is a matrix (lists, numpy, sympy, scipy.sparse or pandas), a dict
    {(from, to): rate}, a frame of edges, a networkx graph, or "ring", "chain", "star" or
    "complete". A matrix that is not symmetric needs `rows`: "to" if entry (i, j) is the rate from
    j to i, or "from". `component="largest"` keeps only the largest strongly connected part.

    With `dispersal="biased"` the migration term is Allen's, ε Σ_j γ_ij·x_i·(x_j − θ_ij·x_i),
    and `theta` holds θ for each arc; otherwise `theta` is None. `notes` says how the input was
    read.
    """

    name: str
    patches: tuple[Patch, ...]
    network: Network
    flux: sympy.Expr
    theta: tuple[sympy.Expr, ...] | None
    notes: tuple[str, ...] = field(compare=False)

    def __init__(
        self,
        growth: Any,
        migration: Any,
        *,
        rows: str | None = None,
        parameters: Any = None,
        flux: Any = POPULATION,
        dispersal: str = "conserving",
        theta: Any = None,
        component: str = "all",
        names: Sequence[str] | None = None,
        name: str = "",
    ) -> None:
        require_choice("rows", rows, ("to", "from"), optional=True)
        require_choice("dispersal", dispersal, ("conserving", "biased"))
        require_choice("component", component, ("all", "largest"))
        if theta is not None and dispersal != "biased":
            raise InputError('theta: it goes with dispersal = "biased"')
        laws = Column.of("growth", growth)
        columns = parameter_columns(parameters)
        columns += _node_columns(migration, columns)
        flows = joined_flows(migration, rows, [laws, *columns], _names(names, laws))
        every = flows.labels or ()
        network, notes = connect.tidy(flows.arcs, every, flows.place)
        kept: Sequence[int] = range(network.size)
        if component == "largest":
            network, kept, dropped = connect.largest_part(network, every)
            notes += dropped
        else:
            connect.require_connected(network, every, flows.place)
        thetas = None
        if dispersal == "biased":
            given = bias.bias_by_pair(1 if theta is None else theta, rows, flows)
            thetas = tuple(given.get((kept[a], kept[b]), sympy.S.Zero) for a, b, _ in network.arcs)
        patches = build_patches(laws, columns, every, kept)
        self._fill(str(name), patches, network, exact(flux, "flux"), thetas, (*flows.notes, *notes))

    def _fill(
        self,
        name: str,
        patches: tuple[Patch, ...],
        network: Network,
        flux: sympy.Expr,
        theta: tuple[sympy.Expr, ...] | None,
        notes: Sequence[str],
    ) -> None:
        check_patches(patches)
        bias.require_positive(theta or ())
        if flux != POPULATION and (not flux.has(POPULATION) or flux.has(RATE)):
            raise InputError(f"flux: {quoted(flux)} must be a function of x, without epsilon")
        if flux != POPULATION and theta is not None:
            raise InputError('flux: it cannot be combined with dispersal = "biased"')
        if patches[0].law.name == "sis" and (flux != POPULATION or theta is not None):
            raise InputError("growth: the sis law holds only for linear dispersal")
        notes = [note for note in notes if note != SIGNED_NOTE]
        notes += [SIGNED_NOTE] if uses_signed_power(patches) else []
        self.__dict__.update(name=name, patches=patches, network=network, flux=flux)
        self.__dict__.update(theta=theta, notes=tuple(notes))

    @property
    def size(self) -> int:
        return len(self.patches)

    @cached_property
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
        try:
            laws = (patch.law.expr for patch in self.patches)
            return tuple(bounded.substitute(law, self.values_of(i)) for i, law in enumerate(laws))
        except ValueError as error:
            raise InputError(f"growth: with these values in the law, {error}") from None

    @cached_property
    def symbols(self) -> tuple[sympy.Symbol, ...]:
        """The symbols that have no value yet, sorted by name."""
        parts = [self.flux, *(self.theta or ()), *(arc.rate for arc in self.network.arcs)]
        parts += [value for patch in self.patches for value in patch.values]
        found = set().union(*(part.free_symbols for part in parts if not part.is_Number))
        return tuple(sorted(found - {POPULATION}, key=lambda symbol: symbol.name))

    def require_numbers(self) -> None:
        """Refuse a model that still has symbols."""
        if self.symbols:
            raise InputError(
                f"numbers are needed here, but there is no value for {listed(self.symbols)}; "
                f"give one in the model, or as in --set {self.symbols[0]}=2"
            )

    def subs(self, values: Mapping[Any, Any]) -> "Model":
        """A copy with these values, given by name or as symbols, and checked like a new model.

        A name that is not a symbol replaces a parameter: `r` in all patches, `r2` in the second,
        `r_north` in the one of that name. A rate that becomes 0 drops its arc.
        """
        settings = Settings(values, self.symbols, self.patches)
        network, theta = self.network, self.theta
        arcs = tuple(Arc(a, b, settings.expr(rate)) for a, b, rate in network.arcs)
        if any(new.rate is not old.rate for new, old in zip(arcs, network.arcs, strict=True)):
            network, _ = connect.tidy(arcs, self.names, "migration")
            if len(network.arcs) < len(arcs):
                connect.require_connected(network, self.names, "migration")
        if theta is not None:
            by_pair = {arc[:2]: value for arc, value in zip(arcs, theta, strict=True)}
            theta = tuple(settings.expr(by_pair[arc[:2]]) for arc in network.arcs)
        patches = tuple(settings.patch(i, patch) for i, patch in enumerate(self.patches))
        copy = object.__new__(Model)
        copy._fill(self.name, patches, network, settings.expr(self.flux), theta, self.notes)
        return copy

    def summary(self) -> str:
        """One line on the size and kind of the model."""
        laws = listed(dict.fromkeys(patch.law.name or "typed law" for patch in self.patches))
        dispersal = "" if self.flux == POPULATION else f", flux {format_formula(self.flux)}"
        dispersal += "" if self.theta is None else ", biased diffusion"
        return f"{self.size:,} patches ({laws}), {len(self.network.arcs):,} arcs{dispersal}"

    def __repr__(self) -> str:
        symbols = f"; symbols {listed(self.symbols)}" if self.symbols else ""
        return f"<Model{f' {self.name!r}' if self.name else ''}: {self.summary()}{symbols}>"

    def _repr_latex_(self) -> str:
        from symbolic_patch.model.display import model_latex

        return model_latex(self)


def require_model(model: object) -> None:
    """Refuse anything else, such as the path of a model file."""
    if not isinstance(model, Model):
        raise InputError(f"expected a Model, not {type(model).__name__}; use load(path)")


def is_sis(model: Model) -> bool:
    """The sis law is in all patches or in none, and comes with linear dispersal only."""
    return model.patches[0].law.name == "sis"


def require_choice(key: str, value: Any, choices: Sequence[str], *, optional: bool = False) -> None:
    if not (optional and value is None) and (not isinstance(value, str) or value not in choices):
        raise InputError(f"{key}: it cannot be {quoted(value)}{suggestion(str(value), choices)}")


def _names(names: Any, growth: Column) -> tuple[str, ...] | None:
    if names is None:
        given = growth.length and all(isinstance(entry, Patch) for entry in growth.values)
        return labels((patch.name for patch in growth.values), "names") if given else None
    if isinstance(names, str) or not hasattr(names, "__len__"):
        raise InputError("names: must be a list, with a name for each patch")
    limits.require(len(names), limits.PATCHES, "names", "patches")
    return labels(names, "names")


def _node_columns(migration: Any, given: Sequence[Column]) -> list[Column]:
    """The attributes of a networkx graph's nodes, as parameters that a law may use."""
    if not hasattr(migration, "is_directed"):
        return []
    nodes = dict(migration.nodes(data=True))
    keys = dict.fromkeys(key for data in nodes.values() for key in data if isinstance(key, str))
    return [
        Column.of(key, {node: data.get(key, "") for node, data in nodes.items()}, optional=True)
        for key in keys
        if all(key != column.key for column in given)
    ]
