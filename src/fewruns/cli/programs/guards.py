"""What any command needs while it runs a study's program."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from filelock import FileLock, Timeout

from fewruns.cli.errors import CommandError
from fewruns.cli.study import Study


@contextmanager
def only_run_of(study: Study) -> Iterator[None]:
    """A second `run` would take the trials in flight for ones that a crash left pending."""
    try:
        with FileLock(study.journal.with_suffix(".lock"), timeout=0):
            yield
    except Timeout:
        raise CommandError(f"{study.path} is already being run; set workers for more") from None


@contextmanager
def signals_interrupt() -> Iterator[None]:
    """Take `kill` and a closed terminal for Ctrl-C, so that they leave no program running."""
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
                if signal.getsignal(number) is signal.SIG_DFL:  # nohup has it ignored
                    signal.signal(number, signal.default_int_handler)
                    restore.callback(signal.signal, number, signal.SIG_DFL)
        yield
