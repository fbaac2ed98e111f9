"""Running a study's program on several trials at once."""

from __future__ import annotations

from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor
from concurrent.futures import wait as wait_for

from fewruns.cli.programs.program import Execution
from fewruns.cli.programs.trial_program import TrialProgram
from fewruns.cli.values.outputs import figure
from fewruns.cli.values.reading import BARE
from fewruns.problem.outcome import FAILED, read_outcome
from fewruns.run.runners.runner import LONGEST_WAIT
from fewruns.run.simulator import Result
from fewruns.study.trial import Trial


class ProgramRunner:
    """A `Runner` whose threads each wait for a program. `latest` is the run that came out last."""

    def __init__(self, program: TrialProgram, workers: int) -> None:
        self._program, self._workers = program, workers
        self._threads = ThreadPoolExecutor(workers)
        self._trials: dict[Future[Execution], Trial] = {}
        self.latest = Execution()

    def running(self) -> int:
        return len(self._trials)

    def capacity(self) -> int:
        return self._workers

    def start(self, trial: Trial) -> None:
        self._trials[self._threads.submit(self._program.run, trial)] = trial

    def finished(self, wait: bool) -> tuple[Trial, Result] | None:
        ended, _ = wait_for(self._trials, LONGEST_WAIT if wait else 0, FIRST_COMPLETED)
        if not ended:
            return None
        future = ended.pop()
        trial = self._trials.pop(future)
        if error := future.exception():
            return trial, Result("raised", error=error)
        self.latest = future.result()
        readings = self.latest.readings
        if readings is None:
            return trial, Result("returned", FAILED)
        outputs = {name: figure(x.value, x.stderr) for name, x in readings.items()}
        return trial, Result("returned", read_outcome(outputs.get(BARE, outputs)))

    def close(self) -> None:
        self._program.stop()
        self._threads.shutdown()
