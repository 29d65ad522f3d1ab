"""Times one method on one model, in a process of its own, and prints the result as JSON."""

import gc
import importlib
import json
import resource
import sys
from collections.abc import Callable
from pathlib import Path

import sympy
from peers.logistic import Logistic
from workloads import model_of

from symbolic_patch import critical_rates

_MOST_REPEATS, _SECONDS_FOR_REPEATS = 7, 3


def _prepared(method: str, name: str, path: Path) -> Callable[[], tuple[list[float], bool]]:
    """The call to time, on a newly read model. `with_files` times the reading too."""
    if method == "with_files":
        return lambda: _prepared("ours", name, path)()
    model = model_of(name, path)
    if method.startswith("ours"):

        def ours() -> tuple[list[float], bool]:
            result = critical_rates(model, digits=int(method.partition(":")[2] or 50))
            return [float(rate) for rate in result.rates], result.proved

        return ours
    peer, raw = importlib.import_module(f"peers.{method}"), Logistic.of(model)
    return lambda: (peer.critical_rates(raw), method == "msolve")


def _usage() -> list[resource.struct_rusage]:
    return [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]


def _processor_time() -> float:
    """Of this process and the programs that it ran. Other load disturbs it less than the clock."""
    return sum(usage.ru_utime + usage.ru_stime for usage in _usage())


def main(method: str, name: str, path: str) -> None:
    times: list[float] = []
    while len(times) < _MOST_REPEATS and sum(times) < _SECONDS_FOR_REPEATS:
        call = _prepared(method, name, Path(path))
        sympy.core.cache.clear_cache()
        gc.collect()
        start = _processor_time()
        rates, proved = call()
        times.append(_processor_time() - start)
    kilobytes = max(usage.ru_maxrss for usage in _usage())
    result = {
        "seconds": min(times),
        "megabytes": kilobytes / 1024,
        "rates": rates,
        "proved": proved,
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main(*sys.argv[1:])
