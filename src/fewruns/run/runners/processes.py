"""Worker processes of our own.

A pool breaks as a whole when one worker dies, and cannot end one run. So each worker here has a
pipe to itself, and loky only starts it: without a fork, and without running the user's script.
"""

from __future__ import annotations

import math
import os
import pickle
import time
from contextlib import ExitStack, suppress
from multiprocessing.connection import wait as wait_for_pipes
from typing import Any

from loky import cpu_count
from loky.backend import get_context

from fewruns.base.errors import FewrunsError
from fewruns.run.process_tree import kill_tree
from fewruns.run.runners.runner import LONGEST_WAIT
from fewruns.run.runners.worker import STARTED, STOP, serve
from fewruns.run.simulator import Result, Simulator
from fewruns.run.transfer.briefing import Briefer, Prepare
from fewruns.run.transfer.logs import Logged
from fewruns.run.transfer.survey import Survey
from fewruns.study.trial import Trial

FAILED_STARTS_TO_GIVE_UP = 3
SECONDS_TO_EXIT = 2.0
MOST_PIPES = 60  # in one wait: Windows takes 64 handles before Python 3.13, and Python needs some
POLL_SECONDS = 0.01
MOST_MESSAGES = 1000  # from one worker in a row, so that a run that logs without end can time out
THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class _Worker:
    def __init__(self, environment: dict[str, str], surveys: bool) -> None:
        context = get_context("loky")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=serve, args=(far_end, surveys), env=environment)
        with far_end:
            self.process.start()
        self.trial: Trial | None = None
        self.deadline = math.inf
        self.has_run = False
        self.survey: Survey | None = None

    def send(self, message: bytes) -> None:
        with suppress(OSError):  # a death shows when the answer is read
            self.pipe.send_bytes(message)

    def brief(self, briefing: bytes, is_first: bool) -> None:
        self.send(briefing)
        self.send(pickle.dumps(is_first))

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
        prepare: Prepare = None,
    ) -> None:
        self._briefer = Briefer(simulator, prepare)
        self._briefing: bytes | None = None  # written once the first workers have surveyed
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
        worker = next((worker for worker in self._workers if worker.trial is None), None)
        if worker is None:
            worker = _Worker(self._environment, surveys=self._briefing is None)
            self._workers.append(worker)
            worker.send(pickle.dumps(self._briefer.greeting()))
            if self._briefing is not None:
                worker.brief(self._briefing, is_first=False)
        self._workers.sort(key=lambda other: other is worker)
        worker.trial, worker.deadline = trial, math.inf
        if self._briefing is not None:
            worker.send(self._briefer.order(trial.x, trial.seed))

    def finished(self, wait: bool) -> tuple[Trial, Result] | None:
        if self._briefing is None:
            self._brief_when_surveyed()
        busy = self._busy()
        soonest = min((worker.deadline for worker in busy), default=0.0) - time.monotonic()
        patience = max(min(soonest, LONGEST_WAIT), 0) if wait else 0
        ready = _ready([worker.pipe for worker in busy], patience)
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
                with suppress(EOFError, OSError):
                    while (left := deadline - time.monotonic()) > 0 and worker.pipe.poll(left):
                        self._receive(worker)
                worker.process.join(max(deadline - time.monotonic(), 0.001))

    def _busy(self) -> list[_Worker]:
        return [worker for worker in self._workers if worker.trial is not None]

    def _brief_when_surveyed(self) -> None:
        surveyors = [worker for worker in self._workers if worker.survey is not None]
        if not surveyors or len(surveyors) < min(len(self._workers), 2):
            return
        surveys = [worker.survey for worker in surveyors[:2] if worker.survey is not None]
        self._briefing = pickle.dumps(self._briefer.write(surveys))
        for worker in sorted(self._workers, key=lambda worker: worker.survey is None):
            assert worker.trial is not None
            worker.survey = None
            worker.brief(self._briefing, is_first=worker is surveyors[0])
            worker.send(self._briefer.order(worker.trial.x, worker.trial.seed))

    def _receive(self, worker: _Worker) -> Result | None:
        match message := worker.pipe.recv():
            case Result():
                return message
            case Logged():
                message.handle()
            case Survey() if self._briefing is None:
                worker.survey = message
            case dict():
                self._briefer.take_over(message)
            case str() if message == STARTED:
                worker.deadline, worker.has_run = time.monotonic() + self._timeout, True
                self._failed_starts = 0
        return None

    def _result(self, worker: _Worker) -> Result | None:
        alive = worker.process.is_alive()  # before reading, so that a last answer is not missed
        try:
            for _ in range(MOST_MESSAGES):
                if not worker.pipe.poll():
                    break
                if result := self._receive(worker):
                    return result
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


def _ready(pipes: list[Any], patience: float) -> list[Any]:
    """The pipes that have a message, once there is one or `patience` seconds have passed."""
    groups = [pipes[i : i + MOST_PIPES] for i in range(0, len(pipes), MOST_PIPES)]
    if len(groups) < 2:
        return wait_for_pipes(pipes, patience) if pipes else []
    deadline = time.monotonic() + patience
    while True:
        ready = [pipe for group in groups for pipe in wait_for_pipes(group, 0)]
        if ready or time.monotonic() >= deadline:
            return ready
        time.sleep(POLL_SECONDS)
