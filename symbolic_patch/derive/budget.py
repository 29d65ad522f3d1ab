"""Stops symbolic work that would not end, on any thread."""

import ctypes
import threading
from collections.abc import Callable
from time import process_time
from typing import TypeVar

Result = TypeVar("Result")

_POLL_SECONDS = 0.02


class OutOfTime(Exception):
    """The work used up its budget."""


def within(seconds: float, work: Callable[[], Result]) -> Result:
    """`work()`, or OutOfTime once it has used `seconds` of processor time.

    Processor time keeps results the same on a busy machine. Signals reach only the main thread,
    so a watcher raises an exception inside the working thread instead. One call into a compiled
    library is not interrupted.
    """

    # Not an Exception, which sympy often catches; and a new class, so that budgets can nest.
    class Stop(BaseException):
        pass

    worker = ctypes.c_ulong(threading.get_ident())
    deadline = process_time() + seconds
    finished = threading.Event()
    running = [True]
    raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
    turn = threading.Lock()

    def watch() -> None:
        pause = _POLL_SECONDS
        while not finished.wait(pause):
            with turn:
                if running[0] and process_time() > deadline:
                    raise_in(worker, ctypes.py_object(Stop))
                    pause = 10 * _POLL_SECONDS  # again, should a finalizer have swallowed it

    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            return work()
        finally:
            running[0] = False
            with turn:  # the watcher may be about to raise; that must land inside this `try`
                finished.set()
    except Stop:
        finished.set()
        raise OutOfTime(f"stopped at the budget of {seconds:g} s") from None
