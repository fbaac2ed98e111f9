"""The search by Gaussian processes, for limits, formulas of the means and several objectives."""

from __future__ import annotations

from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.observations import Table
from fewruns.strategies.answer import Answer
from fewruns.strategies.base import View
from fewruns.strategies.surrogate.fitted import Fitted
from fewruns.strategies.surrogate.outputs.judge import Judge
from fewruns.strategies.surrogate.outputs.modeller import OutputModeller
from fewruns.strategies.surrogate.outputs.planning import plan
from fewruns.strategies.surrogate.planning import Plan
from fewruns.strategies.surrogate.stepping import ModelSearch
from fewruns.strategies.surrogate.tails import Split

MOST_RUNS_PER_PLAN = 8


class OutputSearch(ModelSearch):
    refit_growth = 1.4

    def __init__(self, view: View, options: Any) -> None:
        super().__init__(view, options)
        self._modeller, self._judge = (
            OutputModeller(view.space, view.goal, view.crn, view.observations),
            Judge(view),
        )

    def answer(self) -> Answer:
        return self._best_guess()

    def answer_after(self, fresh: Table) -> Answer:
        return self._judge.answer_after(fresh)

    def to_confirm(self, fresh: Table, pending: list[FloatArray]) -> FloatArray:
        return self._judge.to_confirm(fresh, pending)

    def _best_guess(self) -> Answer:
        return self.answer_after(self._observations.table_of(()))

    def _read(self, tag: Any) -> Fitted | None:
        if (fitted := self._modeller.read(tag, len(self._observations))) is not None:
            self._judge.last_fit = fitted
        return fitted

    def _split(self, everything: Table) -> Split:
        return Split(self._modeller.usable(everything))

    def _fit(self, everything: Table) -> Fitted:
        return self._modeller.fit(everything, self._last_fit)

    def _new_plan(
        self,
        everything: Table,
        fitted: Fitted,
        pending: list[FloatArray],
        refused: list[FloatArray],
        rng: np.random.Generator,
    ) -> Plan:
        return plan(
            self._modeller.believe(everything, fitted, pending), fitted.anchor, refused, rng
        )

    def _runs_for_a_seed(self, planned: Plan) -> float:
        """Shared seeds show where the best point is. Only new ones show the level of its means."""
        left = 1 - len(self._observations) / self._planned_runs()
        return min(super()._runs_for_a_seed(planned), max(left, 0) * self._cube.dimension + 1)

    def _runs_per_plan(self, told: int) -> int:
        return min(1 + told // (12 if self._observations.noisy else 50), MOST_RUNS_PER_PLAN)
