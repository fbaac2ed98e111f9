"""What the runs so far say about the cause of their failures: settings, seeds, chance or time."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from itertools import groupby, islice

from fewruns.base.arrays import FloatArray

SETTINGS_COMPARED = 20  # the latest that have worked


@dataclass(slots=True)
class Attempt:
    """A run, whose `failed` is None while it is in flight. A probe tests a cause of failures."""

    id: int
    coordinates: FloatArray
    seed: int
    is_probe: bool = False
    failed: bool | None = None

    @property
    def setting(self) -> bytes:
        return self.coordinates.tobytes()


class Evidence:
    def __init__(self) -> None:
        self.runs = self.failures = 0
        self.since_success: list[Attempt] = []  # started after the latest start that succeeded
        self.largest_working_seed = -1
        self.above_working_seeds: list[Attempt] = []  # all of them failed
        self._working: dict[bytes, FloatArray] = {}  # the latest last
        self._failures_at: Counter[bytes] = Counter()
        self._seed_worked: dict[int, bool] = {}
        self._working_seeds = 0

    def start(self, attempt: Attempt) -> None:
        self.since_success.append(attempt)

    def end(self, attempt: Attempt, failed: bool) -> None:
        attempt.failed, seed = failed, attempt.seed
        self.runs += 1
        if failed:
            self.failures += 1
            self._failures_at[attempt.setting] += 1
            self._seed_worked.setdefault(seed, False)
            if seed > self.largest_working_seed:
                self.above_working_seeds.append(attempt)
            return
        self._working.pop(attempt.setting, None)
        self._working[attempt.setting] = attempt.coordinates
        self._working_seeds += not self._seed_worked.get(seed)
        self._seed_worked[seed] = True
        if seed > self.largest_working_seed:
            self.largest_working_seed = seed
            self.above_working_seeds = [x for x in self.above_working_seeds if x.seed > seed]
        for position, started in enumerate(self.since_success):
            if started is attempt:
                del self.since_success[: position + 1]
                break

    def has_worked(self, attempt: Attempt) -> bool:
        return attempt.setting in self._working

    def had_never_failed(self, attempt: Attempt) -> bool:
        """Whether its setting has worked, and has failed only since the last success."""
        lately = sum(x.setting == attempt.setting for x in self.since_success)
        return self.has_worked(attempt) and self._failures_at[attempt.setting] <= lately

    def safest_setting(self) -> FloatArray:
        """One that has worked and has failed least, so that failing probes take turns."""
        latest = islice(reversed(self._working), SETTINGS_COMPARED)
        return self._working[min(latest, key=self._failures_at.__getitem__)]

    def streak(self) -> list[Attempt]:
        """The most failures in a row since the last success. One in flight may yet succeed."""
        blocks = groupby(self.since_success, lambda attempt: attempt.failed)
        return max((list(block) for failed, block in blocks if failed), key=len, default=[])

    def separate_failures(self, streak: list[Attempt]) -> int:
        """Runs on a seed that has never worked may share their fate, and count as one."""
        doomed = [attempt.seed for attempt in streak if not self._seed_worked[attempt.seed]]
        return len(streak) - len(doomed) + len(set(doomed))

    def usual_failure_rate(self) -> float:
        """Before the last success, drawn toward one half as by two successes and two failures.

        Runs that share a seed may share their fate, so it is also reckoned by seeds.
        """
        lately = [attempt for attempt in self.since_success if attempt.failed]
        by_runs = (self.failures - len(lately) + 2) / (self.runs - len(lately) + 4)
        seeds = len(self._seed_worked) - len(
            {x.seed for x in lately if not self._seed_worked[x.seed]}
        )
        return max(by_runs, (seeds - self._working_seeds + 2) / (seeds + 4))

    def chance_of_large_seeds_failing(self, by_seeds: bool) -> float:
        """That so many of the largest seeds would all fail, if seeds played no part.

        This is Fisher's exact test. `by_seeds` counts the runs that share a seed as one.
        """
        total, failed, top = self.runs, self.failures, len(self.above_working_seeds)
        if by_seeds:
            total, top = len(self._seed_worked), len({x.seed for x in self.above_working_seeds})
            failed = total - self._working_seeds
        return math.prod((failed - i) / (total - i) for i in range(top))
