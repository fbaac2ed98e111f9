"""What the searches over variables share: their space, and how runs become an answer."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from fewruns.base import checks
from fewruns.base.arrays import FloatArray
from fewruns.problem.cube import Cube
from fewruns.problem.observations import Table
from fewruns.strategies.answer import Answer
from fewruns.strategies.base import VARIABLES, Strategy, View
from fewruns.strategies.better_run import clearly_better_run
from fewruns.strategies.failures import may_fail
from fewruns.strategies.only_noise import only_noise
from fewruns.strategies.refinement import refined_minimum

OPEN_ENDED_PLAN = 500  # the budget that default sizes assume when there is none
ONLY_NOISE = (
    "The runs showed no effect of the settings that stands out from the noise, so the search "
    "kept its starting point. Check that the settings reach the simulator, and then widen the "
    "space or lengthen each run."
)


class Search(Strategy):
    """A strategy on the unit cube."""

    handles = frozenset({VARIABLES})

    def __init__(self, view: View, options: Any) -> None:
        super().__init__(view, options)
        self._cube: Cube = view.space
        self._paper = not self.confirms_by_default(options)
        self._start = self._cube.start() if view.x0 is None else view.x0

    @classmethod
    def confirms_by_default(cls, options: Any) -> bool:
        return not checks.flag("paper", getattr(options, "paper", False))

    @abstractmethod
    def _best_guess(self) -> Answer:
        """The method's own answer."""

    def answer(self) -> Answer:
        answer, everything = self._best_guess(), self._observations.table()
        if self._paper:
            return answer
        table = everything.distinct()
        table = table.take(answer.is_plausible(table.costs))
        start = np.where(self._cube.categorical, answer.point, self._start)
        wandered = not answer.evident and only_noise(table, self._start, answer.point)
        if wandered and not may_fail(start, everything):
            kept = replace(self._measured(start, table), notes=(ONLY_NOISE,))
            return answer.replaced_by(self.better_run(kept, table) or kept)
        return answer.replaced_by(self.better_run(answer, table) or answer)

    def better_run(self, answer: Answer, table: Table) -> Answer | None:
        """A point in `table` that clearly beats `answer`. A method as published takes none.

        Nor does one that knows of rare losses: the runs that look best are those that were spared.
        """
        if self._paper or (answer.rare_cost > 0 and self._observations.noisy):
            return None
        table = table.take(answer.is_plausible(table.costs))
        return clearly_better_run(answer, table, self._cube)

    def _planned_runs(self) -> int:
        return self._view.budget.search or OPEN_ENDED_PLAN

    def _measured(self, point: FloatArray, table: Table) -> Answer:
        """The allowed point nearest to `point`, with the mean of any runs made there."""
        if self._observations.coordinates(point) is None:
            point = self._cube.snap(point)
        return Answer.from_costs(point, table.costs_at(point))

    def _refined(self, centre: FloatArray) -> Answer:
        """The search's own best guess, improved by a fit to the runs where they support one."""
        everything = self._observations.table()
        table = everything.distinct()
        if not len(table.costs):
            return self._measured(centre, table)
        answer = self._fitted(centre, table, everything)
        return clearly_better_run(answer, table, self._cube, rough=True) or answer

    def _fitted(self, centre: FloatArray, table: Table, everything: Table) -> Answer:
        fit = refined_minimum(self._cube, table, centre, self._crn)
        if fit is not None and may_fail(fit.point, everything):
            fit = None
        if self._observations.noise_free:
            best = int(table.costs.argmin())
            if fit is None or fit.mean + 2 * fit.error >= table.costs[best]:
                return self._measured(table.points[best], table)
        if fit is None:
            return self._measured(centre, table)
        measured = self._measured(fit.point, table)
        return measured if measured.n else Answer(measured.point, fit.mean)
