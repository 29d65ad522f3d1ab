"""Times `critical_rates(model, digits=50)` beside each installed peer, and prints the ratios.

python benchmarks/speed.py [--data FOLDER] [--limit SECONDS] [--only TEXT]
"""

import argparse
import json
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

from peers import auto, msolve
from workloads import ROOT, path_of

_SMALL = ["by_hand", "msolve", "auto", "scan"]
PEERS = {
    "five_crossings": _SMALL,
    "close_pair": _SMALL,
    "seven_crossings": _SMALL,
    "ring_8": _SMALL,
    "ring_10": _SMALL,
    "ring_30": ["by_hand", "auto", "scan"],
    "ring_100": ["auto", "scan"],
    "chile_coast": ["auto", "scan"],
    "river": ["auto", "scan"],
    "reef": ["scan"],
}
# Pairs of (method, model); the first is timed as a multiple of the second.
OWN = [
    *(
        (("ours", f"{name}:{law}"), ("ours", name))
        for name in ("ring_100", "chile_coast", "river")
        for law in ("richards", "gompertz")
    ),
    (("ours", "river:sinks"), ("ours", "river")),
    (("with_files", "lattice_10000"), ("with_files", "lattice_1024")),
    *(
        ((f"ours:{digits}", name), ("ours", name))
        for name in ("five_crossings", "ring_10")
        for digits in (1000, 10000)
    ),
]
# AUTO prints six digits of log ε; the close pair differs by 1.8e-5.
_SAME = 8e-6
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


class Bench:
    def __init__(self, data: Path, limit: float, scratch: Path) -> None:
        self.limit = limit
        self.path = cache(lambda name: path_of(name, data, scratch))
        self.run = cache(self._run)

    def _run(self, method: str, name: str) -> dict | None:
        """None if the limit ran out."""
        command = [sys.executable, Path(__file__).with_name("measure.py"), method, name]
        process = subprocess.Popen(
            [*command, self.path(name)],
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,
        )
        try:
            return json.loads(process.communicate(timeout=self.limit)[0])
        except subprocess.TimeoutExpired:
            return None
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()

    def against_peers(self, name: str, peers: list[str]) -> None:
        ours = self.run("ours", name)
        assert ours is not None and ours["proved"], f"{name} was not proved"
        for method in ["ours", *peers]:
            if not (result := self.run(method, name)):
                ratio = self.limit / ours["seconds"]
                _row(name, method, f"over {self.limit:g}", f"over {ratio:,.0f}", "", "")
                continue
            found = sum(
                any(math.isclose(rate, other, rel_tol=_SAME) for other in result["rates"])
                for rate in ours["rates"]
            )
            roots = f"{found} of {len(ours['rates'])}" + ", proved" * result["proved"]
            ratio, memory = result["seconds"] / ours["seconds"], f"{result['megabytes']:.0f}"
            _row(name, method, f"{result['seconds']:.3g}", f"{ratio:,.3g}", memory, roots)

    def against_itself(self, first: tuple[str, str], second: tuple[str, str]) -> None:
        result, base = self.run(*first), self.run(*second)
        assert result is not None and base is not None, f"{first} ran out of time"
        _row(
            " ".join(first),
            " ".join(second),
            f"{result['seconds']:.3g}",
            f"{result['seconds'] / base['seconds']:.3g}",
            f"{result['megabytes']:.0f}",
            f"{len(result['rates'])}, " + ("proved" if result["proved"] else "NOT proved"),
        )


def _row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def _header(*cells: str) -> None:
    print()
    _row(*cells)
    _row(*["---"] * len(cells))


def _start_up(*arguments: str) -> float:
    times = []
    for _ in range(5):
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared", help="real networks")
    parser.add_argument("--limit", type=float, default=100, help="seconds before a run is stopped")
    parser.add_argument("--only", default="", help="only models whose name holds this text")
    options = parser.parse_args()
    absent = {name for name, peer in (("auto", auto), ("msolve", msolve)) if not peer.program()}
    print("Not installed:", ", ".join(sorted(absent)) or "nothing")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options.data, options.limit, Path(scratch))
        _header("model", "method", "seconds", "times ours", "peak MB", "roots found")
        for name, peers in PEERS.items():
            if options.only in name and bench.path(name):
                bench.against_peers(name, [peer for peer in peers if peer not in absent])
        _header("run", "against", "seconds", "ratio", "peak MB", "roots")
        for first, second in OWN:
            if options.only in first[1] and bench.path(first[1]):
                bench.against_itself(first, second)
    ratio = _start_up("-m", "symbolic_patch", "--help") / _start_up("-c", "import sympy")
    print(f"\n`--help` takes {ratio:.2f} of the time of `import sympy`.")


if __name__ == "__main__":
    main()
