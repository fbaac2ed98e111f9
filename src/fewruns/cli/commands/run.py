"""`fewruns run`: run a study's program until the search is done."""

from __future__ import annotations

import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial

from filelock import FileLock, Timeout
from tqdm import tqdm

from fewruns.api.create import load
from fewruns.api.optimizer import Optimizer
from fewruns.cli.errors import INTERRUPTED, CommandError
from fewruns.cli.journal import begin_or_resume
from fewruns.cli.programs.runner import ProgramRunner
from fewruns.cli.programs.trial_program import TrialProgram
from fewruns.cli.study import Study, read_study
from fewruns.cli.summary import summary
from fewruns.cli.terminal import Reply, counted, note
from fewruns.run.dispatch import Dispatch
from fewruns.run.progress import Progress
from fewruns.study.trial import Trial


def execute(arguments: Namespace) -> Reply:
    study = read_study(arguments.study)
    runner = ProgramRunner(TrialProgram(study), study.workers)
    has_bar = sys.stderr.isatty()
    with _only_run_of(study):
        _set_aside_false_start(study)
        search = begin_or_resume(study)
        if search.done:
            note(f"the search is done after {counted(search.spent, 'run')}; raise budget for more")
        try:
            with _signals_interrupt(), closing(runner), closing(Progress(search, has_bar)) as bar:
                Dispatch(search, runner, bar, partial(_report_run, runner, has_bar)).run()
        except KeyboardInterrupt:
            told = counted(_told(search), "run")
            message = f"interrupted after {told}; the same command resumes the search"
            raise CommandError(message, INTERRUPTED) from None

    best = search.recommend()
    if runner.failures and (not search.done or best.failed == len(search.history)):
        cause = next(reversed(runner.failures.values()))
        raise CommandError(f"the first {counted(len(runner.failures), 'run')} failed: {cause}")
    return summary(best)


@contextmanager
def _only_run_of(study: Study) -> Iterator[None]:
    """A second `run` would take the trials in flight for ones that a crash left pending."""
    try:
        with FileLock(study.journal.with_suffix(".lock"), timeout=0):
            yield
    except Timeout:
        raise CommandError(f"{study.path} is already being run; set workers for more") from None


def _set_aside_false_start(study: Study) -> None:
    """Failures of a program that has never worked say nothing about its settings."""
    if not (study.failures.is_dir() and study.journal.is_file() and study.journal.stat().st_size):
        return
    if all(run["state"] == "failed" for run in load(study.journal).history):
        study.journal.replace(study.failures / study.journal.name)
        note("no earlier run worked, so the search starts anew")


@contextmanager
def _signals_interrupt() -> Iterator[None]:
    """Take `kill` and a closed terminal for Ctrl-C, so that they leave no program running."""
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
                if signal.getsignal(number) is signal.SIG_DFL:  # nohup has it ignored
                    signal.signal(number, signal.default_int_handler)
                    restore.callback(signal.signal, number, signal.SIG_DFL)
        yield


def _report_run(
    runner: ProgramRunner, has_bar: bool, search: Optimizer, trial: Trial, value: float | None
) -> None:
    """A log gets a line for each run, and a terminal only for a failed one."""
    if value is None or not has_bar:
        result = f"failed: {runner.failures[trial.id]}" if value is None else f"gave {value:.6g}"
        with tqdm.external_write_mode(sys.stderr, nolock=True):
            note(f"{_told(search)}/{search.budget}: trial {trial.id} {result}")


def _told(search: Optimizer) -> int:
    return search.spent - len(search.pending)
