"""Brings the flows and the patches' values to one size and one order."""

from collections.abc import Mapping, Sequence
from typing import Any

from symbolic_patch import limits
from symbolic_patch.errors import InputError
from symbolic_patch.model.flows import Flows, flows_of
from symbolic_patch.model.network import Network
from symbolic_patch.model.patches import Column


def common_length(lengths: Mapping[str, int | None]) -> int | None:
    """The number of patches on which everything that has a length agrees."""
    known = [(key, length) for key, length in lengths.items() if length is not None]
    for key, length in known:
        if length != known[0][1]:
            raise InputError(
                f"the lengths disagree: {known[0][0]} is for {known[0][1]:,} patches, "
                f"but {key} is for {length:,}"
            )
    return known[0][1] if known else None


def joined_flows(
    migration: Any, rows: str | None, columns: Sequence[Column], names: Sequence[str] | None
) -> Flows:
    """The flows, with a label for each patch, in the order that the lists of values have."""
    lengths = {"names": None if names is None else len(names)}
    lengths |= {column.key: column.length for column in columns}
    size = common_length(lengths)
    labelled = next((column.labels for column in columns if column.labels), None)
    flows = flows_of(migration, rows, size, names or labelled)
    limits.require(flows.size, limits.PATCHES, flows.place, "patches")
    common_length(lengths | {flows.place: flows.size})
    if flows.size < 2 and not isinstance(migration, Network):
        raise InputError(f"{flows.place}: a model needs at least two patches")
    if not names and not flows.labels and len({c.labels for c in columns if c.labels}) > 1:
        raise InputError(
            f"{flows.place}: it has no labels, and the parameters' labels disagree on the order "
            "of the patches; give `names` in its order"
        )
    flows = flows.joined(names or (None if flows.labels else labelled))
    unlabelled = [column.key for column in columns if column.length and not column.labels]
    if unlabelled and not flows.ordered:
        raise InputError(
            f"{flows.place}: its labels come in no single order, so it is unclear which value of "
            f"{unlabelled[0]} is for which patch; give `names` in the order of the values"
        )
    return flows
