"""θ of Allen's biased diffusion, one for each arc."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy

from symbolic_patch.errors import InputError
from symbolic_patch.model.exact import brief, constant, sign_of
from symbolic_patch.model.flows import Flows, flows_of, is_list


def bias_by_pair(theta: Any, rows: str | None, flows: Flows) -> dict[tuple[int, int], sympy.Expr]:
    """θ for each (source, target): from one value, a matrix, a dict of edges or a plain list."""
    pairs = [(source, target) for source, target, _ in flows.arcs]
    if not is_list(theta) and not isinstance(theta, Mapping):
        return dict.fromkeys(pairs, constant(theta, "theta"))
    if isinstance(theta, list | tuple) and not any(map(is_list, theta)):
        if not flows.listed:
            raise InputError("theta: give one value or a matrix; a plain list goes with edges")
        if len(theta) != len(pairs) or len(set(pairs)) < len(pairs):
            raise InputError(
                f"theta: it has {len(theta):,} values; give one for each of the {len(pairs):,} "
                "edges, and repeat no edge"
            )
        return {pair: constant(value, "theta") for pair, value in zip(pairs, theta, strict=True)}
    try:
        given = flows_of(theta, rows, flows.size, flows.labels)
        if given.size != flows.size:
            raise InputError(f"it is for {given.size:,} patches, but there are {flows.size:,}")
        return {(a, b): value for a, b, value in given.joined(flows.labels).arcs}
    except InputError as error:
        raise InputError(f"theta: {error}") from None


def require_positive(theta: Sequence[sympy.Expr]) -> None:
    for value in theta:
        if sign_of(value) in (-1, 0):
            raise InputError(f"theta: it must be positive on every arc, not {brief(value)}")
