"""Runs on the user's `concurrent.futures.Executor` or Dask `Client`, which stays open."""

from __future__ import annotations

import logging
import math
import os
import time
from collections import deque
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from fewruns.base.checks import brief
from fewruns.base.errors import OptionError
from fewruns.run.runners.jobs import Jobs
from fewruns.run.runners.runner import LONGEST_WAIT, Runner
from fewruns.run.simulator import Result, Simulator
from fewruns.study.trial import Trial

logger = logging.getLogger("fewruns")


class OnExecutor:
    """Keeps `size` runs in flight, or as many as the executor has workers."""

    def __init__(
        self, simulator: Simulator, executor: Any, size: int | None, timeout: float | None
    ) -> None:
        if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
            raise OptionError(
                "executor must be a concurrent.futures.Executor or a Dask Client, "
                f"got {brief(executor)}"
            )
        if hasattr(executor, "get_executor"):
            executor = executor.get_executor(pure=False)
        self._simulator, self._executor, self._timeout = simulator, executor, timeout
        self._size = size or getattr(executor, "_max_workers", None) or os.cpu_count() or 1
        self._jobs = Jobs(simulator, executor, timeout)
        self._dask: Any = getattr(executor, "_client", None)
        self._follows_cluster = size is None
        self._shares_workers = False  # whether a Dask worker has had several threads
        self._suspects: deque[Trial] = deque()  # were on a Dask worker as it died
        self._alone: Trial | None = None  # the suspect that has the executor to itself
        self._counted_at = -math.inf
        self._trials: dict[Future[Result], Trial] = {}
        self._ended: SimpleQueue[Future[Result]] = SimpleQueue()
        self._spare: Runner | None = None  # takes over from a broken pool

    def running(self) -> int:
        spare = self._spare.running() if self._spare else 0
        return len(self._trials) + len(self._suspects) + spare

    def capacity(self) -> int:
        if hasattr(self._dask, "nthreads") and time.monotonic() > self._counted_at + LONGEST_WAIT:
            self._count_threads()
        return self.running() if self._suspects or self._alone else self._size

    def start(self, trial: Trial) -> None:
        if self._spare is not None:
            self._spare.start(trial)
            return
        try:
            future = self._executor.submit(self._jobs.make(trial))
        except BrokenProcessPool:
            self._replace_pool().start(trial)
            return
        self._trials[future] = trial
        future.add_done_callback(self._ended.put)

    def finished(self, wait: bool) -> tuple[Trial, Result] | None:
        if self._spare is not None:
            if not self._trials:
                return self._spare.finished(wait)
            future, trial = self._trials.popitem()  # a broken pool may never settle them all
            return trial, self._result(future)
        if self._suspects and not self._trials:
            self._alone = self._suspects.popleft()
            self.start(self._alone)
        try:
            future = self._ended.get(wait, LONGEST_WAIT)
        except Empty:
            return None
        trial, result = self._trials.pop(future), self._result(future)
        if trial is self._alone:
            self._alone = None
        elif _killed_a_worker(result.error) and self._shares_workers:
            self._suspects.append(trial)  # Dask blames every run that was on the worker
            return None
        return trial, result

    def close(self) -> None:
        if self._spare is not None:
            self._spare.close()
        for future in self._trials:
            future.cancel()

    def _result(self, future: Future[Result]) -> Result:
        """An exception here is the executor's and not from `f`, so `catch` does not apply."""
        try:
            if not future.done():
                raise BrokenProcessPool("the pool broke while the run was in flight")
            return future.result()
        except BrokenProcessPool as error:
            self._replace_pool()
            return Result("lost", error=error)
        except Exception as error:
            # Dask has already tried such a run on several workers.
            return Result("given up" if _killed_a_worker(error) else "raised", error=error)

    def _count_threads(self) -> None:
        """A cluster's workers come and go. With none yet, one trial waits for the first."""
        threads = self._dask.nthreads().values()
        self._shares_workers |= max(threads, default=1) > 1
        if self._follows_cluster:
            self._size = max(sum(threads), 1)
        self._counted_at = time.monotonic()

    def _replace_pool(self) -> Runner:
        from fewruns.run.runners.processes import Processes

        if self._spare is None:
            logger.warning("a worker died and broke the executor; going on in new processes")
            prepare = getattr(self._executor, "_initializer", None)
            if prepare is not None:
                prepare = partial(prepare, *getattr(self._executor, "_initargs", ()))
            self._size = min(self._size, getattr(self._executor, "_max_workers", self._size))
            self._spare = Processes(self._simulator, self._size, self._timeout, prepare)
        return self._spare


def _killed_a_worker(error: BaseException | None) -> bool:
    return type(error).__name__ == "KilledWorker"
