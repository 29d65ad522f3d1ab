"""Makes a `Network` of arcs: positive rates, no repeats, and strongly connected."""

from collections.abc import Sequence

from symbolic_patch import limits
from symbolic_patch.errors import InputError, listed
from symbolic_patch.model.exact import brief, sign_of
from symbolic_patch.model.network import Arc, Network


def tidy(arcs: Sequence[Arc], names: Sequence[str], place: str) -> tuple[Network, list[str]]:
    """The network without loops and zeros, its repeated arcs added up; and notes on that."""
    limits.require(len(arcs), limits.ARCS, place, "arcs")
    rates: dict[int, Arc] = {}
    size, repeats = len(names), 0
    for arc in arcs:
        source, target, rate = arc
        sign = sign_of(rate)
        if source == target or sign == 0:
            continue
        if sign == -1 or (sign is None and rate.is_number):
            cause = f"is {brief(rate)}; it cannot be negative" if sign else "cannot be told from 0"
            raise InputError(
                f"{place}: the rate from patch {names[source]} to patch {names[target]} {cause}"
            )
        if (key := source * size + target) in rates:
            arc = Arc(source, target, rate + rates[key].rate)
            repeats += 1
        rates[key] = arc
    notes = (
        [f"Repeated arcs ({repeats:,}) were added to the first of their kind."] if repeats else []
    )
    return Network(size, tuple(rates[key] for key in sorted(rates))), notes


def parts(network: Network) -> list[list[int]]:
    """The strongly connected parts, the largest first."""
    if _all_reached(network, 0, 1) and _all_reached(network, 1, 0):
        return [list(range(network.size))]  # the usual case, without the cost of importing scipy
    groups: dict[int, list[int]] = {}
    for patch, part in enumerate(_components(network, "strong")):
        groups.setdefault(part, []).append(patch)
    return sorted(groups.values(), key=len, reverse=True)


def require_connected(network: Network, names: Sequence[str], place: str) -> None:
    found = parts(network)
    if len(found) == 1:
        return
    shown = listed((f"{{{listed((names[i] for i in part), 6)}}}" for part in found), 6, width=400)
    lines = [
        f"{place}: the network is reducible, with {len(found):,} strongly connected parts: {shown}",
        "it must be irreducible, with a path from every patch to every other",
    ]
    if len(found[0]) > 1:
        lines.append(
            f'component = "largest" keeps only the largest part ({len(found[0]):,} patches)'
        )
    if len(set(_components(network, "weak"))) == 1:
        lines.append("upstream = RATE in a model file adds movement against each one-way flow")
    raise InputError("\n  ".join(lines))


def largest_part(network: Network, names: Sequence[str]) -> tuple[Network, list[int], list[str]]:
    """The largest strongly connected part, the patches that it keeps, and a note on the rest."""
    kept, *others = parts(network)
    if not others:
        return network, kept, []
    if len(kept) == 1:
        require_connected(network, names, 'component = "largest" would keep a single patch')
    new = {old: i for i, old in enumerate(kept)}
    arcs = tuple(Arc(new[a], new[b], rate) for a, b, rate in network.arcs if a in new and b in new)
    dropped = [name for i, name in enumerate(names) if i not in new]
    tie = " (the first of several as large)" if len(others[0]) == len(kept) else ""
    note = (
        f"Only the largest strongly connected part{tie} is kept, {len(kept):,} of "
        f"{network.size:,} patches. Dropped, with all flows to and from them: "
        f"{listed(dropped, 30)}."
    )
    return Network(len(kept), arcs), kept, [note]


def _all_reached(network: Network, start: int, end: int) -> bool:
    onward: list[list[int]] = [[] for _ in range(network.size)]
    for arc in network.arcs:
        onward[arc[start]].append(arc[end])
    seen, frontier = {0}, {0}
    while frontier:
        frontier = {other for patch in frontier for other in onward[patch]} - seen
        seen |= frontier
    return len(seen) == network.size


def _components(network: Network, connection: str) -> list[int]:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ends = [arc.source for arc in network.arcs], [arc.target for arc in network.arcs]
    links = coo_array(([1] * len(network.arcs), ends), shape=(network.size, network.size))
    return connected_components(links, connection=connection)[1].tolist()
