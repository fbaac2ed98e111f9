"""A run on its way to the user's executor, whose workers are not ours to change."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, wait
from contextlib import suppress
from functools import partial
from typing import Any

from fewruns.run.objects.generators import reseed
from fewruns.run.objects.lending import Lender, private_copy
from fewruns.run.objects.reach import Reach
from fewruns.run.runners.deadline import run_within
from fewruns.run.runners.runner import LONGEST_WAIT
from fewruns.run.simulator import Result, Simulator
from fewruns.run.transfer.differences import Differences
from fewruns.run.transfer.parcel import ByName, ByValue, Packer, Paired, Parcel, pack
from fewruns.run.transfer.survey import Scope, Survey
from fewruns.study.trial import Trial

ADVICE = "Set each inside f or in the executor's workers, or pass workers= without an executor"

_LENDER = Lender()  # the threads of a Dask worker share its modules


class Jobs:
    """Makes each run one opaque callable, since Dask looks inside arguments for its own tasks."""

    def __init__(self, simulator: Simulator, executor: Any, timeout: float | None) -> None:
        self._simulator, self._executor, self._timeout = simulator, executor, timeout
        self._packer = _packer_for(executor)
        self._paired: Paired | None = None
        self._lender = Lender()
        self._reach = Reach(simulator.f, simulator.items if self._packer else ())

    def make(self, trial: Trial) -> Callable[[], Result]:
        if self._packer is None:
            x = private_copy(trial.x, self._reach.knows)
            run = (self._simulator, x, trial.seed, self._timeout, trial.id)
            return partial(_run, self._lender, *run)
        if self._paired is None:
            self._paired = self._compare_with_a_worker()
        run = (self._simulator, trial.x, trial.seed, self._timeout, trial.id)
        return partial(_open_and_run, pack(run, self._paired, self._packer)[0])

    def _compare_with_a_worker(self) -> Paired:
        """Warn of the settings that it lacks, and find the designs and choices that it has."""
        reach = self._reach
        copied = set() if self._packer is ByName else {"__main__"}
        scope = Scope(frozenset(reach.modules - copied), reach.home)
        if not scope.modules:
            return {}
        future = self._executor.submit(partial(_survey, scope))
        while not wait([future], LONGEST_WAIT).done:
            pass
        differences = None
        with suppress(Exception):  # the first run will meet the same trouble, and report it
            differences = Differences(reach, scope, future.result())
        if differences is None:
            return {}
        differences.warn_of(differences.edits, ADVICE)
        edited = {edit.path[:n] for edit in differences.edits for n in range(len(edit.path) + 1)}
        return {
            id(item): pair
            for item in self._simulator.items
            if (pair := differences.paired.get(id(item))) and pair[1] not in edited
        }


def _packer_for(executor: Any) -> type[Packer] | None:
    """None for threads, and for an executor whose way of pickling is unknown."""
    if isinstance(executor, ProcessPoolExecutor):
        return ByName
    packages = {part for kind in type(executor).__mro__ for part in kind.__module__.split(".")}
    return ByValue if packages & {"distributed", "loky"} else None


def _survey(scope: Scope) -> Survey:
    scope.load()
    return Survey(scope)


def _open_and_run(parcel: Parcel) -> Result:
    run, generators, _ = parcel.open()
    for generator in generators:  # every job has a copy of the same state
        reseed(generator)
    return _run(_LENDER, *run)


def _run(
    lender: Lender, simulator: Simulator, x: Any, seed: int, timeout: float | None, trial_id: int
) -> Result:
    """`trial_id` keeps an executor that merges equal calls from merging two trials."""
    if timeout is None:
        return lender.lend(x, partial(simulator.call, x, seed))
    return lender.lend(x, partial(run_within, timeout, simulator, x, seed))
