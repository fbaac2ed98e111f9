"""What the loop needs from a place that makes runs, and the simplest such place."""

from __future__ import annotations

from typing import Protocol

from fewruns.run.simulator import Result, Simulator
from fewruns.study.trial import Trial

LONGEST_WAIT = 1.0  # seconds: then a cluster may have grown, and Windows notices Ctrl-C


class Runner(Protocol):
    def running(self) -> int:
        """The runs that were started and have not come out of `finished`."""

    def capacity(self) -> int:
        """How many runs it can make at once, just now."""

    def start(self, trial: Trial) -> None: ...

    def finished(self, wait: bool) -> tuple[Trial, Result] | None:
        """A run that has ended, if there is one now or, with `wait`, within a short while."""

    def close(self) -> None:
        """Give up the runs in flight, and end whatever the runner itself started."""


class Inline:
    """One run at a time, in the caller's thread."""

    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator
        self._ended: tuple[Trial, Result] | None = None

    def running(self) -> int:
        return self._ended is not None

    def capacity(self) -> int:
        return 1

    def start(self, trial: Trial) -> None:
        self._ended = trial, self._simulator.run(trial.x, trial.seed)

    def finished(self, wait: bool) -> tuple[Trial, Result] | None:
        ended, self._ended = self._ended, None
        return ended

    def close(self) -> None:
        """Nothing is left running."""
