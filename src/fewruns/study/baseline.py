"""The confirmation's runs of the baseline, each on a seed that the answer has had."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from fewruns.problem.run import Run

RUNS_TO_JUDGE = 3  # equal results that show no noise, or failures that rule a point out


def only_failures(told: list[Run]) -> bool:
    return len(told) >= RUNS_TO_JUDGE and all(math.isnan(run.cost) for run in told)


class BaselineRuns:
    def __init__(self) -> None:
        self.pending: dict[int | None, Run] = {}
        self.told: list[Run] = []

    def __len__(self) -> int:
        return len(self.pending) + len(self.told)

    def unpaired(self, runs: Iterable[Run]) -> int | None:
        """The first seed of `runs` that the baseline has not had, unless it only ever fails."""
        had = {run.seed for run in (*self.told, *self.pending.values())}
        seeds = (run.seed for run in runs if run.seed not in had)
        return None if only_failures(self.told) else next(seeds, None)

    def are_enough_without_noise(self) -> bool:
        results = np.array([run.cost if run.outputs is None else run.outputs for run in self.told])
        agree = len(results) >= RUNS_TO_JUDGE and not np.ptp(results, axis=0).any()
        return agree or only_failures(self.told)
