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
from fewruns.strategies.published import PublishedSearch

MOST_INTERVALS = 1000
REPEAT_EVERY = 3  # batches, once noise has been seen
MOST_STRATA = 1000


class Partition(PublishedSearch):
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
        self._intervals = int(intervals)
        self._lookahead = checks.one_of("lookahead", options.lookahead, LOOKAHEADS)
        default_n0 = max(self._planned_runs() // (5 if self._paper else 7), 4)
        self._n0 = default_n0 if n0 is None else checks.whole("n0", n0, 1)
        self._round = -1
        self._start_search()

    def settled_options(self) -> dict[str, Any]:
        return {"n0": self._n0}

    def _begin(self) -> None:
        self._policy = (
            SequentialPolicy(self.grid, self._lookahead)
            if self._paper
            else RevisitingPolicy(
                self._space, self._intervals, self._lookahead, self._crn, self._planned_runs()
            )
        )
        self._begin_round(self._n0)

    def _begin_round(self, runs: int) -> None:
        self._round, self._asked_in_round = self._round + 1, 0
        self._results_due = runs
        rng = self._view.generator("strata", self._round)  # for a Latin hypercube
        self._strata = rng.random((min(runs, MOST_STRATA), self._cube.dimension)).argsort(axis=0)

    def _repeat(self, rng: np.random.Generator) -> Proposal | None:
        """The leader, to see the noise. With shared seeds, it also links a batch to the others."""
        policy = self._policy
        if self._asked_in_round or isinstance(policy, SequentialPolicy) or policy.leader is None:
            return None
        due = self._crn or not self._observations.noisy or self._round % REPEAT_EVERY == 0
        return Proposal(policy.leader, {}, (self._round,)) if due else None

    def _draw(self, rng: np.random.Generator) -> Proposal:
        if isinstance(self._policy, SequentialPolicy):
            # It compares raw values across batches, so they all share one seed.
            return Proposal(self._policy.draw(rng, self._asked_in_round), {}, (0,))
        strata = self._strata[self._asked_in_round % len(self._strata)]
        quantiles = (strata + rng.random(len(strata))) / len(self._strata)
        return Proposal(self._policy.draw(rng, quantiles), {}, (self._round,))

    def _asked(self, run: Run) -> None:
        self._asked_in_round += 1

    def _told(self, run: Run) -> None:
        self._results_due -= 1
        if self._results_due:
            return
        table, told = self._observations.table(), len(self._observations)
        runs_left = max(self._planned_runs() - self._view.budget.told, 1)
        # Batches that grow with the runs keep the cost of a step level.
        if isinstance(self._policy, SequentialPolicy):
            self._policy.plan(table, runs_left)
            self._begin_round(self._batch or max(min(10, 2 + told // 5), told // 10))
        else:
            self._policy.plan(table, runs_left, self._noise_free)
            self._begin_round(self._batch or max(min(6, 2 + told // 5), told // 14))

    def _best_guess(self) -> Answer:
        table = self._observations.table()
        good = table.distinct()
        if not len(good.costs):
            return self._measured(self._cube.start(), good)
        if isinstance(self._policy, RevisitingPolicy):
            return self._refined(self._policy.best_guess(table))
        cell = self._policy.best_cell(table)
        inside = good.take((self.grid.cells(good.points) == cell).all(axis=1))
        if not len(inside.costs):
            return self._measured(self.grid.place(cell, 0.5), good)
        return self._measured(inside.points[inside.costs.argmin()], good)
