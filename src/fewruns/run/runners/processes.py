"""Worker processes of our own.

A pool breaks as a whole when one worker dies, and cannot end one run. So each worker here has a
pipe to itself, and loky only starts it: without a fork, and without running the user's script.
"""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from multiprocessing.connection import wait as wait_for_pipes
from typing import Any

import cloudpickle  # type: ignore[import-untyped]
from loky import cpu_count
from loky.backend import get_context

from fewruns.base.errors import FewrunsError, OptionError
from fewruns.run.process_tree import kill_tree
from fewruns.run.runners.runner import LONGEST_WAIT
from fewruns.run.runners.worker import STARTED, STOP, serve
from fewruns.run.simulator import Result, Simulator
from fewruns.study.trial import Trial

FAILED_STARTS_TO_GIVE_UP = 3
SECONDS_TO_EXIT = 2.0
THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class _Worker:
    def __init__(self, environment: dict[str, str]) -> None:
        context = get_context("loky")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=serve, args=(far_end,), env=environment)
        with far_end:
            self.process.start()
        self.trial: Trial | None = None
        self.deadline = math.inf
        self.has_run = False

    def send(self, message: bytes) -> None:
        with suppress(OSError):  # a death shows when the answer is read
            self.pipe.send_bytes(message)

    def kill(self) -> None:
        kill_tree(self.process.pid, self.process.is_alive())
        self.process.join()
        self.pipe.close()


class Processes:
    """Up to `size` workers, started as they are needed. Each calls `prepare` first."""

    def __init__(
        self,
        simulator: Simulator,
        size: int,
        timeout: float | None,
        prepare: Callable[[], object] | None = None,
    ) -> None:
        self._setup = _pickled("f", (simulator, prepare))
        self._size, self._timeout = size, timeout or math.inf
        # Each worker's BLAS would start a thread for every core.
        threads = dict.fromkeys(THREAD_LIMITS, str(max(cpu_count() // size, 1)))
        self._environment = {} if os.environ.keys() & threads else threads
        self._workers: list[_Worker] = []  # the latest to get a trial comes last
        self._failed_starts = 0  # in a row

    def running(self) -> int:
        return len(self._busy())

    def capacity(self) -> int:
        return self._size

    def start(self, trial: Trial) -> None:
        message = _pickled("x", (trial.x, trial.seed))
        worker = next((worker for worker in self._workers if worker.trial is None), None)
        if worker is None:
            self._workers.append(worker := _Worker(self._environment))
            worker.send(self._setup)
        self._workers.sort(key=lambda other: other is worker)
        worker.trial, worker.deadline = trial, math.inf
        worker.send(message)

    def finished(self, wait: bool) -> tuple[Trial, Result] | None:
        busy = self._busy()
        soonest = min((worker.deadline for worker in busy), default=0.0) - time.monotonic()
        patience = max(min(soonest, LONGEST_WAIT), 0) if wait else 0
        ready = wait_for_pipes([worker.pipe for worker in busy], patience) if busy else []
        for worker in busy:
            # A child of `f` can hold a dead worker's pipe open.
            due = worker.deadline <= time.monotonic() or not worker.process.is_alive()
            if (due or worker.pipe in ready) and (result := self._result(worker)):
                trial, worker.trial = worker.trial, None
                assert trial is not None
                return trial, result
        return None

    def close(self) -> None:
        with ExitStack() as cleanup:  # which goes on through a second Ctrl-C
            idle = [worker for worker in self._workers if worker.trial is None]
            for worker in self._workers:
                cleanup.callback(worker.kill)
            for worker in idle:
                worker.send(STOP)
            deadline = time.monotonic() + SECONDS_TO_EXIT
            for worker in idle:
                worker.process.join(max(deadline - time.monotonic(), 0.001))

    def _busy(self) -> list[_Worker]:
        return [worker for worker in self._workers if worker.trial is not None]

    def _result(self, worker: _Worker) -> Result | None:
        alive = worker.process.is_alive()  # before reading, so that a last answer is not missed
        try:
            while worker.pipe.poll():
                message = worker.pipe.recv()
                if message != STARTED:
                    return message
                worker.deadline, worker.has_run = time.monotonic() + self._timeout, True
                self._failed_starts = 0
        except (EOFError, OSError):
            alive = False
        if alive and time.monotonic() < worker.deadline:
            return None
        if not alive:
            worker.process.join(SECONDS_TO_EXIT)  # for its own exit code
        worker.kill()
        self._workers.remove(worker)
        return Result.timed_out(self._timeout) if alive else self._lost(worker)

    def _lost(self, worker: _Worker) -> Result:
        code = worker.process.exitcode
        how = f"killed by signal {-code}" if code < 0 else f"exit status {code}"
        self._failed_starts += not worker.has_run
        if self._failed_starts >= FAILED_STARTS_TO_GIVE_UP:  # no fault of the trials
            problem = f"worker processes die before they can run f ({how})"
            return Result("raised", error=FewrunsError(problem))
        return Result("lost", error=ChildProcessError(f"its worker died ({how})"))


def _pickled(name: str, value: Any) -> bytes:
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise OptionError(
            f"{name} cannot be sent to a worker process ({error}); "
            "remove what cannot be pickled, or pass executor=ThreadPoolExecutor(n)"
        ) from error
