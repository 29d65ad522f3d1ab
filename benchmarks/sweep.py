"""Sweeps: two workers against one, and peak memory at ten times the points.

    python benchmarks/sweep.py [--points 10000] [--factor 10]

Each run is the `sweep` command as a user starts it, so the start of the cluster is included.
Memory is the peak of the summed resident sizes of the command and its workers.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

VARIED = ["r1=1:10:log", "r2=10:50", "K1=20:80"]


def run(points: int, workers: int, folder: Path) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    output = folder / f"{points}_{workers}.csv"
    command = [sys.executable, "-m", "symbolic_patch", "sweep", "example:five_crossings"]
    command += [f"--vary={spec}" for spec in VARIED]
    command += [f"--samples={points}", f"--workers={workers}", f"--output={output}"]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.2)
    seconds = time.perf_counter() - start
    rows = output.read_text().splitlines()[1:]
    proved = sum(",true," in row for row in rows)
    if len(rows) != points:
        sys.exit(f"the sweep wrote {len(rows)} of {points} rows")
    print(
        f"{points:>9,} points  {workers} workers  {seconds:8.1f} s  "
        f"{peak / 1e6:6.0f} MB  {proved:,} proved",
        flush=True,
    )
    return seconds, peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, default=10_000)
    parser.add_argument("--factor", type=int, default=10, help="of the memory run; 1 skips it")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        one, _ = run(options.points, 1, folder)
        two, memory = run(options.points, 2, folder)
        if len({path.read_bytes() for path in folder.glob("*.csv")}) != 1:
            sys.exit("one worker and two wrote different files")
        print(f"two workers are {one / two:.2f} times as fast as one (target: 1.6)")
        if options.factor > 1:
            _, larger = run(options.points * options.factor, 2, folder)
            print(f"{options.factor} times the points take {larger / memory:.2f} times the memory")


if __name__ == "__main__":
    main()
