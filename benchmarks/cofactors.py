"""All cofactors of the fully symbolic complete graph of 6 patches, beside one by sympy's `det`.

Each side ends with expanded sympy expressions, and starts with an empty cache.
"""

from collections.abc import Callable
from itertools import permutations
from time import process_time
from typing import Any

from sympy.core.cache import clear_cache

from symbolic_patch.derive.budget import OutOfTime, within
from symbolic_patch.model.kernel import cofactors
from symbolic_patch.model.network import Arc, Network
from symbolic_patch.syntax.symbols import symbol

SIZE = 6
PATIENCE = 20  # seconds


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    clear_cache()
    start = process_time()
    try:
        result = within(PATIENCE, work)
    except OutOfTime:
        result = None
    return process_time() - start, result


def main() -> None:
    pairs = permutations(range(SIZE), 2)
    network = Network(SIZE, tuple(Arc(j, i, symbol(f"gamma{i + 1}{j + 1}")) for j, i in pairs))
    minor = -network.matrix().as_mutable()[1:, 1:]
    quick, ours = timed(lambda: cofactors(network))
    print(f"all {SIZE} cofactors, {len(ours[0].args):,} terms each: {quick:.3f} s")
    for method in ("bareiss", "berkowitz", "laplace"):
        slow, theirs = timed(lambda method=method: minor.det(method).expand())  # type: ignore[misc]
        assert theirs in (None, ours[0])
        more = "over " if theirs is None else ""
        print(f"one by det({method!r}): {more}{slow:.2f} s, {more}{slow / quick:.0f} times as long")


if __name__ == "__main__":
    main()
