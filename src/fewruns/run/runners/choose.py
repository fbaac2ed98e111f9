"""The runner for `workers`, `executor` and `timeout`."""

from __future__ import annotations

from typing import Any

from fewruns.core import checks
from fewruns.core.errors import OptionError
from fewruns.run.runners.runner import Inline, Runner
from fewruns.run.simulator import Simulator

MOST_PROCESSES = 1024


def choose_runner(simulator: Simulator, workers: Any, executor: Any, timeout: Any) -> Runner:
    """It starts nothing until it gets a trial."""
    workers = None if workers is None else checks.whole("workers", workers, 1)
    if timeout is not None:
        if not (checks.is_number(timeout) and timeout > 0):
            raise OptionError(
                f"timeout must be a positive number of seconds, got {checks.brief(timeout)}"
            )
        timeout = float(timeout)
    if executor is not None:
        from fewruns.run.runners.executors import OnExecutor

        return OnExecutor(simulator, executor, workers, timeout)
    workers = workers or 1
    if workers > MOST_PROCESSES:
        raise OptionError(
            f"workers must be at most {MOST_PROCESSES:,} without an executor, got {workers}"
        )
    if workers == 1 and timeout is None:
        return Inline(simulator)
    from fewruns.run.runners.processes import Processes

    return Processes(simulator, workers, timeout)
