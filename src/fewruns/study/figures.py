"""An estimate of every output at a point, from the best evidence that there is for each."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.goal import LARGEST_COST, Goal
from fewruns.problem.observations import Table
from fewruns.problem.outcome import Estimate
from fewruns.strategies.answer import Answer
from fewruns.study.accuracy import Accuracy
from fewruns.study.study import Study


class Figures:
    """It also covers the outputs that the goal does not use, which no strategy has seen."""

    def __init__(self, study: Study) -> None:
        self._setup = replace(study.setup, goal=Goal("minimize"))  # a cost is then the output
        self._confirming = {run.id for run in study.confirmation.told} if study.confirmation else ()
        told = study.ledger.entries.values() if study.setup.goal.objectives else ()
        self._entries = entries = [entry for entry in told if entry.state == "complete"]
        points = [study.space.encode(entry.coordinates) for entry in entries]
        self._points = np.reshape(points, (-1, study.space.dimension))
        self._sites = np.unique(self._points, axis=0, return_inverse=True)[1].ravel()
        seeds = (
            -1 - row if entry.seed is None else entry.seed for row, entry in enumerate(entries)
        )
        self._seeds = np.fromiter(seeds, np.intp)
        self._tables: dict[str, Table] = {}

    def at(self, answer: Answer, confirmed: bool) -> dict[str, Estimate]:
        """The confirming runs if they count, or else the strategy's figure, or else any runs."""
        here = (self._points == answer.point).all(axis=1)
        fresh = here & np.array([entry.id in self._confirming for entry in self._entries], bool)
        names = dict.fromkeys(name for e in self._entries for name in e.outcome.outputs or ())
        estimates = {}
        for name in names:
            table = self.table(name)
            found = self._from_runs(table, answer.point, table.take(fresh)) if confirmed else None
            found = found or answer.outputs.get(name) or self._from_runs(table, answer.point, None)
            if found is not None:
                estimates[name] = found
        return estimates

    def table(self, name: str) -> Table:
        """The runs, with this output in place of the cost."""
        if name not in self._tables:
            outcomes = [entry.outcome for entry in self._entries]
            values = np.clip([each.number(name) for each in outcomes], -LARGEST_COST, LARGEST_COST)
            errors = np.minimum([each.error(name) for each in outcomes], LARGEST_COST)
            self._tables[name] = Table(self._points, self._sites, self._seeds, values, errors)
        return self._tables[name]

    def _from_runs(self, table: Table, point: FloatArray, fresh: Table | None) -> Estimate | None:
        told = table.distinct()
        costs = (told if fresh is None else fresh.successes()).costs_at(point)
        own = Answer.from_costs(point, costs)
        accuracy = Accuracy(own, told, None if fresh is None else costs, self._setup)
        answer, interval = accuracy.figures()
        return (
            None
            if answer.mean is None
            else Estimate(answer.mean, answer.stderr, interval, answer.n)
        )
