"""Groups of patches that stay equal, and the smaller model of their totals."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from symbolic_patch.derive.algebra import sign, tidy
from symbolic_patch.derive.roots import raised
from symbolic_patch.derive.system import System
from symbolic_patch.errors import InputError, quoted
from symbolic_patch.model.exact import exact
from symbolic_patch.model.model import Model, is_sis
from symbolic_patch.model.network import Arc, Network
from symbolic_patch.syntax.bounded import substitute
from symbolic_patch.syntax.symbols import POPULATION


@dataclass(frozen=True)
class Lumping:
    """`groups` holds the patches' names; patch k of `model` is the total of group k.

    The lumped model has the same total as the whole one at every rate.
    """

    groups: tuple[tuple[str, ...], ...]
    model: Model


def partition(system: System) -> list[list[int]]:
    """The coarsest equitable partition, by colour refinement.

    Patches of one group have the same law, and for each group their rows of Γ have the same sum
    over that group's columns. Equal populations within each group then stay equal.
    """
    arcs, theta = system.model.network.arcs, system.model.theta
    entries: list[list[tuple[int, sympy.Expr]]] = [[] for _ in range(system.size)]
    for k, (source, target, rate) in enumerate(arcs):
        entries[target].append((source, rate))
        loser = source if theta is None else target
        entries[loser].append((loser, -rate * (1 if theta is None else theta[k])))
    colours = _numbered([law.expr for law in system.growth])
    while max(colours) + 1 < system.size:
        signatures = []
        for own, row in zip(colours, entries, strict=True):
            sums = defaultdict(list)
            for column, entry in row:
                sums[colours[column]].append(entry)
            totals = ((colour, tidy(sympy.Add(*terms))) for colour, terms in sums.items())
            signatures.append((own, frozenset(pair for pair in totals if pair[1] != 0)))
        colours, previous = _numbered(signatures), colours
        if colours == previous:
            break
    groups = defaultdict(list)
    for patch, colour in enumerate(colours):
        groups[colour].append(patch)
    return list(groups.values())


def _numbered(keys: Sequence[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


def lump(model: Model) -> Lumping:
    """Find the groups of patches that stay equal, and reduce the model to their totals."""
    system = System(model)
    groups = partition(system)
    names = tuple(tuple(model.names[patch] for patch in group) for group in groups)
    return Lumping(names, model if len(groups) == model.size else lumped(system, groups))


def lumped(system: System, groups: list[list[int]]) -> Model:
    group_of = {patch: k for k, group in enumerate(groups) for patch in group}
    flows = defaultdict(list)
    for source, target, rate in system.model.network.arcs:
        if group_of[source] != group_of[target]:
            flows[group_of[source], group_of[target]].append(rate)
    arcs = [Arc(*ends, sympy.Add(*rates)) for ends, rates in sorted(flows.items())]
    sizes = [sympy.Integer(len(group)) for group in groups]
    return _totals(system, [group[0] for group in groups], sizes, arcs)


def grouped(model: Model, sizes: Sequence[Any]) -> Model:
    """The model of group totals, where each patch of `model` stands for a group of equal patches.

    A size may be a symbol. The rate from one patch of `model` to another is read as the sum of
    all rates from the first group to the second.
    """
    system = System(model)
    if isinstance(sizes, str) or len(sizes) != model.size:
        raise InputError(f"sizes: give one for each of the {model.size} patches")
    counts = [exact(size, "sizes") for size in sizes]
    for count in counts:
        if sign(count) != 1:
            raise InputError(
                f"sizes: {quoted(count)} is not known to be positive; for n - 1, use one symbol"
            )
    if is_sis(model):
        raise InputError("growth: SIS laws depend on the whole network; use from_sis first")
    return _totals(system, list(range(model.size)), counts, list(model.network.arcs))


def _totals(system: System, members: list[int], sizes: list[sympy.Expr], arcs: list[Arc]) -> Model:
    if system.flux_power is None:
        raise InputError("flux: group totals obey a model of the same kind only for a power of x")
    growth = [
        size
        * substitute(system.written(system.growth[patch].expr), {POPULATION: POPULATION / size})
        for patch, size in zip(members, sizes, strict=True)
    ]
    scaled = tuple(
        a._replace(rate=a.rate / raised(sizes[a.source], system.flux_power)) for a in arcs
    )
    names = [system.model.names[patch] for patch in members]
    network = Network(len(members), scaled)
    return Model(growth, network, flux=system.model.flux, names=names, name=system.model.name)
