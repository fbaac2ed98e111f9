"""Fresh runs of the recommendation, whose mean the search cannot have biased."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.observations import Observations, Table
from fewruns.problem.run import Run
from fewruns.stats.intervals import student_quantile
from fewruns.strategies.answer import Answer
from fewruns.study.baseline import RUNS_TO_JUDGE, BaselineRuns, only_failures

FALSE_OVERTURN_RATE = 0.01


class Confirmation:
    """The runs of one fixed point. The method hears of them only if the point is given up.

    Under a goal that is not plain, the method may move on to another point, and `point` is the
    latest.
    """

    def __init__(self, point: FloatArray, search: Observations) -> None:
        self.point, self._search = point, search
        self.told_before = len(search)
        self.pending: dict[int | None, Run] = {}
        self.told: list[Run] = []
        self.baseline = BaselineRuns()

    def __len__(self) -> int:
        return len(self.pending) + len(self.told) + len(self.baseline)

    def withdraw(self, run: Run) -> list[Run] | None:
        """If this pending run is one of its own, drop it, and return the list for its result."""
        for runs in (self, self.baseline):
            if runs.pending.pop(run.id, None) is not None:
                return runs.told
        return None

    def told_at(self, point: FloatArray) -> list[Run]:
        return [run for run in self.told if np.array_equal(run.point, point)]

    def seed_for_baseline(self, point: FloatArray) -> int | None:
        """That of a run at `point` that has no partner yet, and has not failed."""
        worked = [run for run in self.told_at(point) if not np.isnan(run.cost)]
        pending = [run for run in self.pending.values() if np.array_equal(run.point, point)]
        return self.baseline.unpaired(worked + pending)

    def reconsider(self, corrected: int) -> None:
        """The wrong result may have picked the point, so all of the search may now beat it."""
        if all(run.id != corrected for run in self.told + self.baseline.told):
            self.told_before = 0

    def costs(self) -> FloatArray:
        return self.table().costs

    def keeps_failing(self) -> bool:
        return only_failures(self.told)

    def shows_no_noise(self) -> bool:
        """Equal results prove little if the output is a count, so the search must agree."""
        if self._search.noisy:
            return False
        results = self.table().results()
        if len(results) != RUNS_TO_JUDGE or np.ptp(results, axis=0).any():
            return False
        table = self._search.table().successes()
        here = (table.points == self.point).all(axis=1)
        equal = table.results() == results[0]
        coarse = equal[~here].any(axis=0) & ~equal.all(axis=0)
        return not coarse.any() and bool(equal[here].all())

    def everything(self) -> Table:
        return self._search.table_of(self.told)

    def table(self, point: FloatArray | None = None) -> Table:
        """The runs that gave a result at `point`, by default the latest."""
        table = self.everything().successes()
        return table.take((table.points == (self.point if point is None else point)).all(axis=1))

    def estimate(self, answer: Answer) -> Answer:
        """The mean of the runs, less those that the method's `answer` takes for glitches."""
        costs = self.costs()
        return Answer.from_costs(self.point, costs[answer.is_plausible(costs)])

    def beaten_by(self, answer: Answer, late: Table) -> Answer | None:
        """The method's present answer or a point told late, if it is clearly better."""
        own = self.estimate(answer)
        if own.mean is None or own.stderr is None or (late.points == self.point).all():
            return None
        _, first, group = np.unique(late.sites, return_index=True, return_inverse=True)
        counts = np.bincount(group)
        means = np.bincount(group, late.costs) / counts
        quantile = student_quantile(1 - FALSE_OVERTURN_RATE / (len(means) + 1), own.dof)
        margin = quantile * own.stderr

        def ceiling(mean: FloatArray | float, runs: np.ndarray | int) -> FloatArray:
            return np.asarray(mean + margin * np.sqrt(1 + own.n / runs))

        ceilings = ceiling(means, counts)
        best = int(np.argmin(ceilings))
        winner = Answer.from_costs(late.points[first[best]], late.costs[group == best])
        lowest = float(ceilings[best])
        if answer.mean is not None and ceiling(answer.mean, max(answer.n, 1)) <= lowest:
            winner, lowest = answer, float(ceiling(answer.mean, max(answer.n, 1)))
        if lowest >= own.mean or np.array_equal(winner.point, self.point):
            return None
        return winner


def with_choice(estimate: Answer, answer: Answer) -> Answer:
    """`estimate` with the method's subset, reordered so that it starts at the estimated point."""
    if answer.subset is None:
        return estimate
    first = int(estimate.point[0])
    subset = (first, *(i for i in answer.subset if i != first))[: len(answer.subset)]
    kept = first in answer.subset
    return replace(
        estimate,
        subset=subset,
        pcs=answer.pcs if kept else None,
        guaranteed=answer.guaranteed and kept,
        dropped=answer.dropped,
    )
