"""Computes the rows of a sweep on dask.distributed, and hands them back in order."""

import logging
import signal
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from typing import Any

import dask
from dask.system import CPU_COUNT
from distributed import Client, KilledWorker, LocalCluster

from symbolic_patch.errors import InputError, UndecidedError, quoted
from symbolic_patch.studies.rows import Row, failed_row, timed_rows

TASK_SECONDS = 0.5
MAX_TASK_POINTS = 200
# Enough that a slow task at the head does not idle the others, and few enough to bound memory.
TASKS_PER_WORKER = 32
CONNECT_SECONDS = 10
_LOOPBACK = "127.0.0.1"


@contextmanager
def _local_cluster(**options: Any) -> Iterator[LocalCluster]:
    """A terminal sends Ctrl-C to the workers too; they start deaf to it, and we close them."""
    with ExitStack() as stack:
        with ExitStack() as deaf:
            if sys.platform != "win32":
                resource_tracker.ensure_running()  # starting it later would lift the mask
                before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
                deaf.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
            cluster = stack.enter_context(LocalCluster(**options))
        yield cluster


@contextmanager
def connected(scheduler: str | None, workers: int | None, points: int) -> Iterator[Client]:
    """A client of the user's scheduler, or of local processes that listen on loopback only."""
    with ExitStack() as stack:
        address: Any = scheduler
        if scheduler is None:
            # The profiler samples the workers' stacks, which costs them time.
            stack.enter_context(dask.config.set({"distributed.worker.profile.enabled": False}))
            address = stack.enter_context(
                _local_cluster(
                    n_workers=min(workers or CPU_COUNT, points),
                    threads_per_worker=1,
                    host=_LOOPBACK,
                    dashboard_address=f"{_LOOPBACK}:0",
                    worker_dashboard_address=f"{_LOOPBACK}:0",
                    scheduler_kwargs={"dashboard": False},
                    memory_limit=0,
                    silence_logs=logging.CRITICAL,
                )
            )
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            if scheduler is None:
                raise
            raise InputError(f"scheduler: cannot reach {quoted(scheduler)}: {error}") from None
        stack.callback(client.close)
        yield client


def computed(client: Client, record: str, indices: range) -> Iterator[list[Row]]:
    """Batches of rows. An empty one means that the next is still awaited."""
    # A task, not scattered data, so that dask can make it again if its worker dies.
    shared = client.submit(str, record, pure=False)
    waiting: deque[tuple[range, Any]] = deque()
    size = 1

    def submit(part: range) -> tuple[range, Any]:
        return part, client.submit(timed_rows, shared, part, pure=False, priority=-part.start)

    while indices or waiting:
        try:
            workers = len(client.nthreads()) or 1
            while indices and len(waiting) < TASKS_PER_WORKER * workers:
                # Smaller tasks towards the end, so that the workers finish together.
                count = min(size, len(indices) // (4 * workers) + 1)
                waiting.append(submit(indices[:count]))
                indices = indices[count:]
            part, future = waiting[0]
            rows, seconds = future.result(timeout=2)
        except TimeoutError:
            yield []
            continue
        except KilledWorker:
            waiting.popleft()
            if len(part) == 1:
                yield [failed_row(record, part[0], "every worker that took this point died")]
            else:
                waiting.extendleft(submit(range(i, i + 1)) for i in reversed(part))
            continue
        except Exception as error:
            raise UndecidedError(
                f"the cluster failed ({error!r}); check that the scheduler is up and that each "
                "worker has this version of symbolic-patch, then run the same command to resume"
            ) from None
        waiting.popleft()
        size = max(1, min(MAX_TASK_POINTS, int(TASK_SECONDS * len(part) / (seconds + 1e-9))))
        yield rows
