"""Linz, Huang and Zabinsky (2015), "Partition based optimization for updating sample allocation
strategy using lookahead"."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from fewruns.base import checks
from fewruns.base.errors import OptionError
from fewruns.problem.run import Run
from fewruns.strategies.answer import Answer
from fewruns.strategies.base import Proposal, View
from fewruns.strategies.partition.grid import Grid
from fewruns.strategies.partition.lookahead import LOOKAHEADS
from fewruns.strategies.partition.revisiting import RevisitingPolicy
from fewruns.strategies.partition.sequential import SequentialPolicy
from fewruns.strategies.search import Search

MOST_INTERVALS = 1000


class Partition(Search):
    """`fewruns.PartitionSearch` describes the options."""

    @dataclass(frozen=True)
    class Options:
        intervals: int = 3
        n0: int | None = None
        batch: int | None = None
        lookahead: str = "apcs0"
        paper: bool = False

    def __init__(self, view: View, options: Options) -> None:
        super().__init__(view, options)
        intervals, n0, batch = options.intervals, options.n0, options.batch
        if checks.whole("intervals", intervals, 2) > MOST_INTERVALS:
            raise OptionError(f"intervals must be at most {MOST_INTERVALS}, got {intervals}")
        self.grid = Grid(self._cube, int(intervals))
        self._batch = None if batch is None else checks.whole("batch", batch, 1)
        lookahead = checks.one_of("lookahead", options.lookahead, LOOKAHEADS)
        self._policy = (
            SequentialPolicy(self.grid, lookahead)
            if self._paper
            else RevisitingPolicy(self._cube, self.grid, lookahead, self._crn)
        )
        default_n0 = max(self._planned_runs() // 5, 4)
        self._n0 = default_n0 if n0 is None else checks.whole("n0", n0, 1)
        self._decide_at = self._n0
        self._round = 0
        self._asked_in_round = 0

    def settled_options(self) -> dict[str, Any]:
        return {"n0": self._n0}

    def propose(self, rng: np.random.Generator) -> Proposal:
        point = self._policy.draw(rng, self._asked_in_round)
        # The published policy compares raw values across batches, so they all share one seed.
        return Proposal(point, {}, (0 if self._paper else self._round,))

    def asked(self, run: Run) -> None:
        self._asked_in_round += 1

    def observe(self, run: Run) -> None:
        told = len(self._observations)
        if told < self._decide_at:
            return
        # Batches that grow with the runs keep the cost of a step level.
        batch = self._batch or max(min(10, 2 + told // 5), told // 10)
        self._decide_at = told + batch
        self._round, self._asked_in_round = self._round + 1, 0
        if isinstance(self._policy, RevisitingPolicy):
            self._policy.repeat = self._crn or not self._observations.noise_free
        runs_left = self._planned_runs() - self._view.budget.told
        self._policy.plan(self._observations.table(), max(runs_left, 1))

    def _best_guess(self) -> Answer:
        table = self._observations.table()
        good = table.distinct()
        if not len(good.costs):
            return self._measured(self._cube.start(), good)
        if isinstance(self._policy, RevisitingPolicy):
            points, scores = self._policy.scores(table)
            return self._refined(points[np.nanargmin(scores)])
        cell = self._policy.best_cell(table)
        inside = good.take((self.grid.cells(good.points) == cell).all(axis=1))
        if not len(inside.costs):
            return self._measured(self.grid.place(cell, 0.5), good)
        return self._measured(inside.points[inside.costs.argmin()], good)
