"""A search that lowers a penalized cost, while models of the outputs pick the answer."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.base.errors import OptionError
from fewruns.problem.goal import LARGEST_COST, LIMITS, Goal
from fewruns.problem.observations import Observations, Table
from fewruns.problem.run import Run
from fewruns.strategies.answer import Answer
from fewruns.strategies.base import VARIABLES, Proposal, Strategy, View
from fewruns.strategies.limits.penalty import Penalty
from fewruns.strategies.search import Search
from fewruns.strategies.surrogate.outputs.judge import Judge

FIRST_BATCH, GROWTH = 4, 1.2


class CostSearch(Search):
    """A search that lowers one cost. Under limits on outputs, it runs inside `Penalized`."""

    handles = frozenset({VARIABLES, LIMITS})

    @classmethod
    def build(cls, view: View, options: Any) -> Strategy:
        if view.goal.is_plain:
            return cls(view, options)
        if not cls.confirms_by_default(options):
            raise OptionError(
                f"{view.method} with paper=True is the method as published, which cannot handle "
                f"{LIMITS}; leave out paper, or use one of the methods auto, surrogate, ga"
            )
        return Penalized(cls, view, options)


def unwrapped(strategy: Strategy) -> Strategy:
    """The method's own search."""
    return strategy.search if isinstance(strategy, Penalized) else strategy


class Penalized(Strategy):
    """The penalty changes each time that the results have grown by a fifth.

    The inner search is then built again from the same events at the new costs, so that it never
    compares costs under two penalties. In all, each result is learnt about six times.
    """

    def __init__(self, kind: type[Strategy], view: View, options: Any) -> None:
        super().__init__(view, options)
        self._kind, self._options, self._judge = kind, options, Judge(view)
        self._penalty, self._adapted_at = Penalty(), 0
        self._costs: list[float] = []  # these two leave out the failed runs
        self._excesses: list[FloatArray] = []
        self._events: list[tuple[str, Run]] = []
        self._rebuild()

    def settled_options(self) -> dict[str, Any]:
        return self.search.settled_options()

    def propose(self, rng: np.random.Generator) -> Proposal:
        return self.search.propose(rng)

    def asked(self, run: Run) -> None:
        self._events.append(("asked", run))
        self.search.asked(run)

    def cancelled(self, run: Run) -> None:
        self._events.append(("cancelled", run))
        self.search.cancelled(run)

    def observe(self, run: Run) -> None:
        self._events.append(("told", run))
        if math.isnan(run.cost):
            return self._teach(run, math.nan)
        assert run.outputs is not None
        excesses = self._view.goal.excesses(run.point[None], run.outputs[None])[0]
        self._costs.append(run.cost)
        self._excesses.append(excesses := excesses.clip(-LARGEST_COST, LARGEST_COST))
        new = len(self._costs) - self._adapted_at
        if new < max(FIRST_BATCH, (GROWTH - 1) * self._adapted_at):
            return self._teach(run, run.cost + float(self._penalty.added(excesses)))
        self._penalty = self._penalty.adapted(np.array(self._costs), np.array(self._excesses), new)
        self._adapted_at = len(self._costs)
        self._rebuild()

    def reason_to_stop(self) -> str | None:
        return self.search.reason_to_stop()

    def answer(self) -> Answer:
        return self.answer_after(self._observations.table_of(()))

    def answer_after(self, fresh: Table) -> Answer:
        return self._judge.answer_after(fresh)

    def to_confirm(self, fresh: Table, pending: list[FloatArray]) -> FloatArray:
        return self._judge.to_confirm(fresh, pending)

    def _rebuild(self) -> None:
        view = self._view
        self._seen = _PenalizedResults(view.observations, view.space.dimension)
        inner = replace(view, goal=Goal("minimize"), observations=self._seen)
        self.search = self._kind(inner, self._options)
        costs = iter((self._costs + self._penalty.added(np.array(self._excesses))).tolist())
        for event, run in self._events:
            if event == "told":
                self._teach(run, math.nan if math.isnan(run.cost) else next(costs))
            else:
                getattr(self.search, event)(run)

    def _teach(self, run: Run, cost: float) -> None:
        cost = max(min(cost, LARGEST_COST), -LARGEST_COST)  # in this order, NaN stays
        self._seen.append(run := Run(run.id, run.point, run.site, run.seed, run.tag, cost))
        self.search.observe(run)


class _PenalizedResults(Observations):
    """The same sites as in `told`, and the same verdict on noise."""

    def __init__(self, told: Observations, dimension: int) -> None:
        super().__init__(dimension)
        self._told = told

    @property
    def noise_free(self) -> bool:
        return self._told.noise_free

    @property
    def sites(self) -> int:
        return self._told.sites

    def coordinates(self, point: FloatArray) -> FloatArray | None:
        return self._told.coordinates(point)

    def append(self, run: Run) -> None:
        self._log(run)
        self.noisy = self._told.noisy
