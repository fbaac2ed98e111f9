"""`fewruns run`: run a study's program until the search is done."""

from __future__ import annotations

import sys
from argparse import Namespace
from contextlib import closing
from typing import Any

from tqdm import tqdm

from fewruns.api.create import load
from fewruns.api.optimizer import Optimizer, keeper_of
from fewruns.cli.errors import INTERRUPTED, CommandError
from fewruns.cli.journal import begin_or_resume
from fewruns.cli.programs.audit import Audit
from fewruns.cli.programs.guards import only_run_of, signals_interrupt
from fewruns.cli.programs.runner import ProgramRunner
from fewruns.cli.programs.trial_program import TrialProgram
from fewruns.cli.study import Study, read_study
from fewruns.cli.summary import summary
from fewruns.cli.terminal import Reply, counted, note
from fewruns.cli.values.reading import BARE, shown, source
from fewruns.run.breakdown import FailureWatch
from fewruns.run.dispatch import Dispatch
from fewruns.run.progress import Progress
from fewruns.study.trial import Trial


def execute(arguments: Namespace) -> Reply:
    study = read_study(arguments.study)
    program = TrialProgram(study)
    with only_run_of(study):
        _set_aside_false_start(study)
        search = begin_or_resume(study, **study.clock)
        if search.done:
            note(f"the search is done after {counted(search.spent, 'run')}; raise budget for more")
        try:
            _Session(study, program, search).run()
        except KeyboardInterrupt:
            told = counted(_told(search), "run")
            message = f"interrupted after {told}; the same command resumes the search"
            raise CommandError(message, INTERRUPTED) from None
    return summary(search.recommend())


class _Session:
    """The runs of one command, and what the user is told about them."""

    def __init__(self, study: Study, program: TrialProgram, search: Optimizer) -> None:
        self._program, self._search = program, search
        self._runner = ProgramRunner(program, study.workers)
        self._audit = Audit(study, search.history)
        self._outputs = study.goal.outputs
        self._has_bar = sys.stderr.isatty()
        self._has_read = False
        self._failures: list[str] = []
        self._unreadable: list[str] = []
        keeper_of(search).rounded = program.rounding.coordinates

    def run(self) -> None:
        search, runner = self._search, self._runner
        watch = FailureWatch(search, self._program.takes_seed, gives_up=True)
        with signals_interrupt(), closing(runner), closing(Progress(search, self._has_bar)) as bar:
            breakdown = Dispatch(search, runner, watch, bar, self._after_run).run()
        if self._audit.message:
            keeper_of(search).refund(self._audit.lost)
            raise CommandError(f"{self._audit.message}. Those runs are refunded")
        if self._failures and not any(map(_has_worked, search.history)):
            count = counted(len(self._failures), "run")
            raise CommandError(f"the first {count} failed: {self._failures[-1]}")
        if breakdown is not None:
            raise CommandError(
                f"{breakdown.message}. Once that is put right, the same command goes on with the "
                f"{counted(search.remaining or 0, 'run')} left. The last one: {self._failures[-1]}"
            )
        if doubt := self._audit.doubt():
            note(f"warning: {doubt}")
        if self._unreadable:
            note(
                f"warning: the values of {counted(len(self._unreadable), 'run')} could not be "
                f"read, and one may be better than the answer: {self._unreadable[-1]}"
            )

    def _after_run(self, search: Optimizer, trial: Trial, value: float | None) -> bool:
        """A log gets a line for each run, and a terminal only for a failed one."""
        execution, counter = self._runner.latest, f"{_told(search)}/{search.budget}"
        if (readings := execution.readings) is None:
            self._failures.append(f"{execution.explanation()}; see {self._program.log_of(trial)}")
            self._unreadable += [execution.failure] * execution.is_unreadable
            _note_above_bar(f"{counter}: trial {trial.id} failed: {self._failures[-1]}")
            return False
        line = f"{counter}: trial {trial.id} gave {shown(readings, self._outputs)}"
        if not self._has_read and BARE in readings:
            _note_above_bar(f"{line}, read from {readings[BARE].line!r}")
        elif not (self._has_read and self._has_bar):
            _note_above_bar(line)
        for name in () if self._has_read else self._outputs:
            _note_above_bar(f"  read {source(name, readings[name])}")
        self._has_read = True
        self._audit.observe(trial, self._program.given(trial), readings)
        return bool(self._audit.message)


def _set_aside_false_start(study: Study) -> None:
    """Failures of a program that has never worked say nothing about its settings."""
    if not (study.failures.is_dir() and study.journal.is_file() and study.journal.stat().st_size):
        return
    is_warm = "warm_start" in study.search  # then those results come back by themselves
    runs = [run for run in load(study.journal).history if run["id"] is not None or not is_warm]
    if all(run["state"] == "failed" for run in runs):
        study.journal.replace(study.failures / study.journal.name)
        note("no earlier run worked, so the search starts anew")


def _has_worked(run: dict[str, Any]) -> bool:
    """An earlier study's result does not show that this program does."""
    return run["state"] == "complete" and run["id"] is not None


def _note_above_bar(message: str) -> None:
    with tqdm.external_write_mode(sys.stderr, nolock=True):
        note(message)


def _told(search: Optimizer) -> int:
    return search.spent - len(search.pending)
