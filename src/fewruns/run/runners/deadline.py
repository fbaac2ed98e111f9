"""A time limit on a run inside someone else's worker, which we cannot kill."""

from __future__ import annotations

import contextvars
import ctypes
import threading
from typing import Any

from fewruns.run.simulator import Result, Simulator


def run_within(timeout: float, simulator: Simulator, x: Any, seed: int) -> Result:
    """The clock starts with the run, not in a queue, and the worker is free when it runs out."""
    results: list[Result] = []
    context = contextvars.copy_context()
    thread = threading.Thread(
        target=lambda: results.append(context.run(simulator.call, x, seed)), daemon=True
    )
    thread.start()
    thread.join(min(timeout, threading.TIMEOUT_MAX))
    if results:
        return results[0]
    # An endless Python loop would slow every later run. A blocked call ends when it returns.
    assert thread.ident is not None
    ctypes.pythonapi.PyThreadState_SetAsyncExc(
        ctypes.c_ulong(thread.ident), ctypes.py_object(SystemExit)
    )
    return Result.timed_out(timeout)
