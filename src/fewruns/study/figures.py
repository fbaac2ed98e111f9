"""An estimate of every output at a point, from the best evidence that there is for each."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.base.errors import SpaceError
from fewruns.problem.cube import Cube
from fewruns.problem.goal import LARGEST_COST, Goal
from fewruns.problem.observations import Table
from fewruns.problem.outcome import Estimate
from fewruns.stats.exactness import repeats
from fewruns.strategies.answer import Answer
from fewruns.strategies.surrogate.outputs.figures import output_at
from fewruns.strategies.surrogate.stepping import FEWEST_RESULTS
from fewruns.study.accuracy import Accuracy
from fewruns.study.study import Study

MOST_MODELS = 30  # each takes a few tenths of a second


def figures_stand(answer: Answer, goal: Goal) -> bool:
    """Whether a strategy's figures, which draw on the confirming runs, outrank those runs' mean.

    That mean says nothing of a nonlinear formula, and could make a front's member look dominated.
    """
    is_linear = goal.objectives[0].formula.degree(goal.outputs) < 2
    needs_all_runs = not is_linear or len(goal.objectives) > 1
    return answer.interval is not None and (needs_all_runs or answer.stderr == 0)


class Figures:
    """It also covers the outputs that the goal does not use, which no strategy has seen."""

    def __init__(self, study: Study) -> None:
        self._goal = study.setup.goal
        self._models: dict[str, Callable[[FloatArray], Estimate]] = {}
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
        here = (self._points == answer.point).all(axis=1)
        fresh = here & np.array([entry.id in self._confirming for entry in self._entries], bool)
        names = dict.fromkeys(name for e in self._entries for name in e.outcome.outputs or ())
        estimates = {}
        for name in names:
            table, found = self.table(name), answer.outputs.get(name)
            if name not in self._goal.outputs and (idle := _never_changed(table, answer.point)):
                estimates[name] = idle
                continue
            if confirmed and not (found and self._stands(name, found, answer)):
                found = self._from_runs(table, answer.point, table.take(fresh)) or found
            found = found or self._from_runs(table, answer.point, None)
            if found is None or found.interval is None:
                found = self._from_a_model(name, answer.point) or found
            if found is not None:
                estimates[name] = found
        return estimates

    def _stands(self, name: str, estimate: Estimate, answer: Answer) -> bool:
        """Whether a strategy's figure is the one behind the mean, the front or the feasibility."""
        is_objective = name == self._goal.objectives[0].formula.text.strip("`")
        is_limited = name in self._goal.limited and not is_objective
        return is_limited or estimate.stderr == 0 or figures_stand(answer, self._goal)

    def _from_a_model(self, name: str, point: FloatArray) -> Estimate | None:
        """For a point with too few runs of its own, as a member of a front often is."""
        runs, space = self.table(name).distinct(), self._setup.space
        if name not in self._models:
            has_room = len(self._models) < MOST_MODELS
            if not (has_room and isinstance(space, Cube) and len(runs.costs) >= 2 * FEWEST_RESULTS):
                return None
            try:
                self._models[name] = output_at(space, self._setup.crn, runs)
            except SpaceError:  # too many choices for a model
                return None
        return self._models[name](point)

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
        if len(costs) and repeats(told.sites, told.costs).exact:
            return Estimate(float(costs[0]), 0.0, (float(costs[0]),) * 2, len(costs))
        own = Answer.from_costs(point, costs)
        accuracy = Accuracy(own, told, None if fresh is None else costs, self._setup)
        answer, interval = accuracy.figures()
        return (
            None
            if answer.mean is None
            else Estimate(answer.mean, answer.stderr, interval, answer.n)
        )


def _never_changed(table: Table, point: FloatArray) -> Estimate | None:
    """An output with one value in every run gives no scale for a doubt: 0 need not be a flag."""
    told = table.distinct()
    if not len(told.costs) or np.ptp(told.costs) or (told.told_errors() > 0).any():
        return None
    value, runs = float(told.costs[0]), len(told.costs_at(point))
    if repeats(np.zeros_like(told.sites), told.costs).exact:
        return Estimate(value, 0.0, (value, value), runs)
    return Estimate(value, None, None, runs) if value in (0, 1) else None
