"""Constraint values that arrive with the runs, and what it means when a run omits one.

Neither Optuna nor Nevergrad declares its constraints. A value of at most 0 is met.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping
from statistics import median
from typing import NamedTuple

RUNS_TO_DROP = 10  # in a row without a constraint that every run used to give
RUNS_FOR_SLACK = 9  # the first ones, so that the figure soon stops changing

UNMEASURED = "Runs that gave no value for {} count as failed."
ONLY_IF_BROKEN = "{} is given only when it is broken, so a run without it counts as 0."
CONDITIONAL = "{} is given only for some settings, and counts as met for the others."
DROPPED = "{} is no longer given, so it is ignored, and the answer may break it."


class Reading(NamedTuple):
    """How one constraint is read."""

    since: int = 0  # runs with a lower number came before it, and are left out
    omitted: float = math.nan  # stands in for it in a later run. NaN fails the run.
    slack: float = 0.0  # stands in for -inf
    note: str | None = None


class Constraints:
    """The values of the runs that gave a result, by each run's number."""

    def __init__(self) -> None:
        self._runs: dict[int, Mapping[str, float]] = {}
        self._counts: Counter[str] = Counter()  # of the values that need no stand-in
        self._readings: dict[str, Reading] = {}

    @property
    def names(self) -> list[str]:
        """Those in force."""
        return [name for name, reading in self._readings.items() if reading.note != DROPPED]

    @property
    def jumps(self) -> bool:
        """Whether one is given for some settings only, so that no model can place its edge."""
        return any(reading.note == CONDITIONAL for reading in self._readings.values())

    def add(self, number: int, values: Mapping[str, float]) -> None:
        if number not in self._runs:
            self._runs[number] = values
            self._counts.update({name: int(value != -math.inf) for name, value in values.items()})

    def review(self, told_apart: Callable[[list[int], list[int]], bool] | None = None) -> bool:
        """Say whether the new runs change how any run is read.

        `told_apart` says whether their settings explain why two groups of runs differ.
        """
        before = [(name, self._readings[name][:3]) for name in self.names]
        self._readings = {
            name: Reading() if count == len(self._runs) else self._read(name, told_apart)
            for name, count in sorted(self._counts.items())
        }
        return before != [(name, self._readings[name][:3]) for name in self.names]

    def came_too_early(self, number: int) -> bool:
        since = (self._readings[name].since for name in self.names)
        return number in self._runs and number < max(since, default=0)

    def complete(self, values: Mapping[str, float]) -> dict[str, float]:
        """A run's value for each constraint in force."""
        filled = {name: values.get(name, self._readings[name].omitted) for name in self.names}
        return {n: self._readings[n].slack if v == -math.inf else v for n, v in filled.items()}

    def notes(self, label: Callable[[str], str]) -> list[str]:
        return [r.note.format(label(name)) for name, r in self._readings.items() if r.note]

    def _read(
        self, name: str, told_apart: Callable[[list[int], list[int]], bool] | None
    ) -> Reading:
        numbers = sorted(self._runs)
        given = [number for number in numbers if name in self._runs[number]]
        gaps = [n for n in numbers if n > given[0] and name not in self._runs[n]]
        values = [self._runs[number][name] for number in given]
        sizes = [abs(value) for value in values if 0 < abs(value) < math.inf]
        slack = -median(sizes[:RUNS_FOR_SLACK] or [1.0])
        reading = Reading(since=given[0], slack=slack if -math.inf in values else 0.0)
        if not gaps:
            return reading
        if min(values) > 0:
            return Reading(omitted=0.0, note=ONLY_IF_BROKEN)
        if told_apart is not None and told_apart(given, gaps):
            return reading._replace(omitted=slack, note=CONDITIONAL)
        dropped = gaps[0] > given[-1] and len(gaps) >= RUNS_TO_DROP
        return reading._replace(note=DROPPED if dropped else UNMEASURED)
