"""Keeping a runner full of trials, and telling the results as they come."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from fewruns.api.optimizer import Optimizer, keeper_of, study_of
from fewruns.base.errors import BudgetExhausted, JournalError, TrialError
from fewruns.problem.outcome import FAILED
from fewruns.run.breakdown import Breakdown, FailureWatch
from fewruns.run.progress import Progress
from fewruns.run.runners.runner import Runner
from fewruns.run.simulator import Result
from fewruns.study.trial import Trial

Callback = Callable[[Optimizer, Trial, float | None], object]

RETRIES = 2  # of a run whose worker died

logger = logging.getLogger("fewruns")


class Dispatch:
    def __init__(
        self,
        optimizer: Optimizer,
        runner: Runner,
        watch: FailureWatch,
        bar: Progress,
        callback: Callback | None,
    ) -> None:
        self._watch = watch
        self._optimizer, self._runner, self._bar, self._callback = optimizer, runner, bar, callback
        self._losses: Counter[int] = Counter()
        self._stopped = False
        self.last_error: BaseException | None = None

    def run(self) -> Breakdown | None:
        """Go on until nothing is in flight: a late result can take back a reason to stop.

        If the simulator broke down, the runs that this cost have been refunded.
        """
        try:
            while self._fill():
                wait = True
                while ended := self._runner.finished(wait):  # all of them, before the next ask
                    self._settle(*ended)
                    wait = False
        except BaseException:
            self._keep_finished()
            raise
        return self._watch.conclude()

    def _fill(self) -> bool:
        optimizer, runner, watch = self._optimizer, self._runner, self._watch
        while runner.running() < runner.capacity() and not (self._stopped or watch.breakdown()):
            try:
                trial = watch.probe() or (None if optimizer.done else optimizer.ask())
            except BudgetExhausted:  # another process on the journal took the last run
                break
            if trial is None:
                break
            watch.started(trial)
            runner.start(trial)
        return runner.running() > 0

    def _settle(self, trial: Trial, result: Result) -> None:
        if result.error is not None:
            if result.kind == "raised":
                raise result.error
            if result.kind == "lost" and self._losses[trial.id] < RETRIES:
                self._losses[trial.id] += 1
                logger.warning("trial %d is run again: %s", trial.id, result.error)
                self._runner.start(trial)
                return
            if result.kind != "caught":
                logger.warning("trial %d counts as failed: %s", trial.id, result.error)
            self.last_error = result.error
        if result.seconds is not None and (clock := keeper_of(self._optimizer).clock):
            clock.ran_for(trial.id, result.seconds)
        try:
            self._optimizer.tell(trial, result.outcome)
        except JournalError as error:
            told = result.outcome.outputs or result.outcome.value
            error.add_note(f"Trial {trial.id} gave {told!r}, and is still pending.")
            raise
        except TrialError as error:
            if self._is_pending(trial):  # the outputs do not suit the goal
                raise
            # Another process on the journal told or cancelled it first.
            logger.warning("the result %s is left out: %s", result.outcome.value, error)
            self._watch.forget(trial)
            return
        outcome = study_of(self._optimizer).ledger.entries[trial.id].outcome
        self._watch.ended(trial, outcome.failed)
        self._bar.step(outcome.value, outcome.failed)
        if self._callback is not None:  # only True stops it: `file.write` returns a count
            reply = self._callback(self._optimizer, trial, outcome.value)
            self._stopped |= reply is True or reply is np.True_

    def _is_pending(self, trial: Trial) -> bool:
        run = study_of(self._optimizer).ledger.pending.get(trial.id)
        return run is not None and run.seed == trial.seed

    def _keep_finished(self) -> None:
        """Tell the values that have arrived. Ctrl-C can cause a failure, so those stay pending."""
        with suppress(Exception):
            while ended := self._runner.finished(wait=False):
                trial, result = ended
                if result.outcome != FAILED:
                    self._optimizer.tell(trial, result.outcome)
