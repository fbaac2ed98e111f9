"""`check`: a few runs that show whether a simulator is ready for a search."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from statistics import median
from typing import Any

import numpy as np

from fewruns.base import checks
from fewruns.base.arrays import FloatArray
from fewruns.base.errors import AllRunsFailed
from fewruns.problem.cube import Cube, read_cube
from fewruns.problem.finite import Finite, Listed
from fewruns.problem.outcome import Outcome
from fewruns.problem.variables import Designs
from fewruns.problem.wishes import read_goal
from fewruns.run.breakdown import SMALL_SEEDS
from fewruns.run.check_runs import CheckRun
from fewruns.run.findings import Findings, draw_findings
from fewruns.run.simulator import Result, Simulator
from fewruns.study.seeds import SEED_LIMIT, Seeds, read_max_seed
from fewruns.study.trial import Trial

SEEDS_COMPARED = 5
SETTINGS_TRIED = 4  # to find one that works
DISTANCE = 0.1  # between the two settings, as a share of each range


def check(
    f: Callable[..., Any],
    space: Any,
    *,
    objective: Any = None,
    constraints: Any = None,
    seed: int = 0,
    max_seed: int | None = None,
) -> Findings:
    """Make about a dozen runs of `f`, and say what a search should know. Print the result.

    It runs two nearby settings on five seeds, and then the first run again. An exception from `f`
    counts as a failed run, and `AllRunsFailed` is raised if no run works.

    Args:
        f: The simulator, as for `minimize`.
        space: Its space, as for `create`.
        objective: As for `create`. If `f` gives no output of a name in it, a `TrialError` says so
            after one run. Without it, all named outputs are checked.
        constraints: As for `create`, with names checked likewise. No run breaks a constraint on
            variables alone.
        seed: Picks the settings and the seeds that are tried.
        max_seed: The largest seed that `f` takes, if that is known.

    >>> import random
    >>> import fewruns as fr
    >>> found = fr.check(lambda x, seed: x[0] + random.Random(seed).random(), [(0, 1)])
    >>> found.seed_has_effect, found.seed_fixes_result, found.crn_helps
    (True, True, True)
    >>> found = fr.check(lambda x: {"cost": 3 * x[0], "wait": 2}, [(0, 1)], objective="cost")
    >>> found.outputs["cost"].mean
    1.5
    """
    simulator = Simulator(f, Exception, space)

    def run(trial: Trial) -> Result:
        return simulator.run(trial.x, trial.seed)

    wishes = {"objective": objective, "constraints": constraints}
    return Checkup(run, space, simulator.takes_seed, seed, max_seed, **wishes).findings()


class Checkup:
    def __init__(
        self,
        run: Callable[[Trial], Result],
        space: Any,
        takes_seed: bool,
        seed: int,
        max_seed: int | None,
        rounded: Callable[[FloatArray], FloatArray] = np.asarray,
        **wishes: Any,
    ) -> None:
        self._run, self._takes_seed, self._rounded = run, takes_seed, rounded
        whole = Listed(space) if isinstance(space, Designs) else read_cube(space)
        self._space, self._goal = read_goal(whole, "minimize", **wishes)
        self._seeds = Seeds(checks.whole("seed", seed, 0), read_max_seed(max_seed, SEEDS_COMPARED))
        self._runs: list[CheckRun] = []
        self._seconds: list[float] = []
        self._last_error: BaseException | None = None

    def findings(self) -> Findings:
        # A small seed comes first, so that a failure is down to the setting.
        seeds = [self._new_seed(1, SMALL_SEEDS)]
        first = self._working(_spread(self._space, self._seeds.generator("first")), seeds[0])
        if first is None:
            cause = self._runs[-1].failure
            message = f"all {len(self._runs)} runs failed: {cause}"
            raise AllRunsFailed(message) from self._last_error
        seeds += self._working_seeds(first)
        others = _nearby(self._space, first, self._seeds.generator("second"))
        others = (x for x in others if not np.array_equal(self._rounded(x), first))
        if (second := self._working(others, seeds[0])) is not None:
            for seed in seeds[1:]:
                self._works(second, seed)
        self._works(first, seeds[0])  # last, so that state left by other runs shows
        return draw_findings(self._runs, median(self._seconds), self._takes_seed, self._goal)

    def _working(self, settings: Iterator[FloatArray], seed: int) -> FloatArray | None:
        tried = map(self._rounded, islice(settings, SETTINGS_TRIED))
        return next((setting for setting in tried if self._works(setting, seed)), None)

    def _working_seeds(self, setting: FloatArray) -> list[int]:
        """Seeds as large as a search's, or after two failures of those, small ones."""
        top = self._seeds.max_seed or SEED_LIMIT - 1
        wanted = SEEDS_COMPARED - 1 if self._takes_seed else 1
        worked: list[int] = []
        for tries in range(wanted + 4):
            if tries >= 2 and not worked:
                top = SMALL_SEEDS
            seed = self._new_seed(top * 49 // 50 + 1 if tries < 2 else 1, top)
            worked += [seed] * self._works(setting, seed)
            if len(worked) == wanted:
                break
        return worked

    def _new_seed(self, low: int, high: int) -> int:
        seed = self._seeds.fresh_between(len(self._runs), low, high)
        self._seeds.mark_used(seed)
        return seed

    def _works(self, setting: FloatArray, seed: int) -> bool:
        started = time.perf_counter()
        result = self._run(Trial(len(self._runs), self._space.render(setting), seed))
        seconds = time.perf_counter() - started
        if result.error is not None and result.kind == "raised":
            raise result.error
        outcome, failure = self._settled(result.outcome, setting), ""
        if outcome.failed:
            self._last_error = result.error
            failure = self._described(result)
        else:
            self._seconds.append(seconds)
        x = self._space.render(setting)  # anew, as the simulator may have changed its own
        self._runs.append(CheckRun(setting.tobytes(), x, seed, outcome, failure))
        return not failure

    def _settled(self, outcome: Outcome, setting: FloatArray) -> Outcome:
        """As a search would take it, except that named outputs need no objective yet."""
        if outcome.failed and not self._goal.objectives:
            numbers = map(outcome.number, outcome.outputs or ())
            return replace(outcome, usable=any(map(math.isfinite, numbers)))
        return self._goal.settled(outcome, self._space.encode(setting), not self._seconds)

    def _described(self, result: Result) -> str:
        if result.error is not None:
            return repr(result.error) if result.kind == "caught" else str(result.error)
        if result.outcome.outputs is None:
            return "f returned None, NaN or an infinity"
        for name in self._goal.outputs:
            if math.isnan(result.outcome.number(name)):
                return f"the output {name} was missing, NaN or infinite"
        if self._goal.objectives:
            return "the objective is undefined for its outputs"
        return "none of its outputs was a number"


def _spread(space: Cube | Finite, rng: np.random.Generator) -> Iterator[FloatArray]:
    """The middle of the space or the first design, and then others at random."""
    yield space.decode(space.start())
    while True:
        if isinstance(space, Cube):
            yield space.decode(rng.random(space.dimension))
        else:
            yield rng.integers(space.size, size=1).astype(float)


def _nearby(
    space: Cube | Finite, first: FloatArray, rng: np.random.Generator
) -> Iterator[FloatArray]:
    """Settings about as far from `first` as those that a search has to tell apart."""
    if isinstance(space, Finite):
        yield from ((first + step) % space.size for step in range(1, space.size))
        return
    point = space.encode(first)
    reach = np.where(space.categorical, 0, DISTANCE)
    for _ in range(SETTINGS_TRIED):
        yield space.decode(np.clip(point + reach * rng.choice([-1, 1], len(point)), 0, 1))
    if space.discrete:
        yield from map(space.decode, space.neighbours(point))
