"""The runner for `workers`, `executor` and `timeout`."""

from __future__ import annotations

from typing import Any

from fewruns.base import checks
from fewruns.base.errors import OptionError
from fewruns.run.runners.runner import Inline, Runner
from fewruns.run.simulator import Simulator

MOST_PROCESSES = 1024


def read_timeout(timeout: Any) -> float | None:
    if timeout is not None and not (checks.is_number(timeout) and timeout > 0):
        raise OptionError(
            f"timeout must be a positive number of seconds, got {checks.brief(timeout)}"
        )
    return None if timeout is None else float(timeout)


def read_local_workers(workers: Any, when: str = "") -> int:
    """The number of processes to run at once on this machine."""
    if checks.whole("workers", workers, 1) > MOST_PROCESSES:
        raise OptionError(f"workers must be at most {MOST_PROCESSES:,}{when}, got {workers}")
    return int(workers)


def choose_runner(simulator: Simulator, workers: Any, executor: Any, timeout: Any) -> Runner:
    """It starts nothing until it gets a trial."""
    workers = None if workers is None else checks.whole("workers", workers, 1)
    timeout = read_timeout(timeout)
    if executor is not None:
        from fewruns.run.runners.executors import OnExecutor

        return OnExecutor(simulator, executor, workers, timeout)
    workers = read_local_workers(workers or 1, " without an executor")
    if workers == 1 and timeout is None:
        return Inline(simulator)
    from fewruns.run.runners.processes import Processes

    return Processes(simulator, workers, timeout)
