"""Linz, Huang and Zabinsky (2015), "Partition based optimization for updating sample allocation
strategy using lookahead"."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from fewruns.base import checks
from fewruns.base.errors import OptionError
from fewruns.strategies.answer import Estimate
from fewruns.strategies.partition.grid import Grid
from fewruns.strategies.partition.lookahead import LOOKAHEADS
from fewruns.strategies.partition.revisiting import RevisitingPolicy
from fewruns.strategies.partition.sequential import SequentialPolicy
from fewruns.strategies.search import Search
from fewruns.study.trial import Proposal, Run

MOST_INTERVALS = 1000


class PartitionSearch(Search):
    """Cuts each variable into intervals, and looks for the box that holds the minimum.

    Args:
        intervals: How many equal intervals each variable is cut into.
        n0: The uniform runs made first. By default a fifth of the budget.
        batch: The runs between two decisions. By default it grows with the runs made.
        lookahead: How to pick the variable to work on: "apcs0", "apcs1", or "none" to take turns.
        paper: Run the method as published, which assumes that there is no noise.

    The other arguments are those of `fewruns.create`.
    """

    def __init__(
        self,
        space: Any,
        *,
        budget: int | None,
        seed: int | None = None,
        direction: str = "minimize",
        crn: bool = False,
        confirm: int | None = None,
        journal: str | os.PathLike[str] | None = None,
        intervals: int = 3,
        n0: int | None = None,
        batch: int | None = None,
        lookahead: str = "apcs0",
        paper: bool = False,
        **unknown: Any,
    ) -> None:
        super().__init__(
            "partition",
            space,
            budget=budget,
            seed=seed,
            direction=direction,
            crn=crn,
            confirm=confirm,
            journal=journal,
            paper=paper,
            unknown=unknown,
        )
        if checks.whole("intervals", intervals, 2) > MOST_INTERVALS:
            raise OptionError(f"intervals must be at most {MOST_INTERVALS}, got {intervals}")
        self._grid = Grid(self._cube, int(intervals))
        self._batch = None if batch is None else checks.whole("batch", batch, 1)
        checks.one_of("lookahead", lookahead, LOOKAHEADS)
        self._policy = (
            SequentialPolicy(self._grid, lookahead)
            if paper
            else RevisitingPolicy(self._cube, self._grid, lookahead, self._crn)
        )
        default_n0 = max(self._planned_runs() // 5, 4)
        self._n0 = default_n0 if n0 is None else checks.whole("n0", n0, 1)
        self._decide_at = self._n0
        self._round = 0
        self._asked_in_round = 0

    @property
    def box(self) -> Any:
        """For each variable, the `(low, high)` of the chosen interval, which holds `recommend().x`.

        A dict for a dict of variables, and otherwise a list. A `Choice` gives its value twice.
        """
        with self._lock:
            estimate, _ = self._verdict()
        return self._grid.box(self._grid.cells(estimate.point[None])[0])

    def _settled_options(self) -> dict[str, Any]:
        return {"n0": self._n0}

    def _propose(self, rng: np.random.Generator) -> Proposal:
        point = self._policy.draw(rng, self._asked_in_round)
        # The published policy compares raw values across batches, so they all share one seed.
        return Proposal(point, {}, (0 if self._paper else self._round,))

    def _asked(self, run: Run) -> None:
        self._asked_in_round += 1

    def _cancelled(self, run: Run) -> None:
        """Nothing is owed: the next trial is drawn afresh."""

    def _told(self, run: Run) -> None:
        told = len(self._observations)
        if told < self._decide_at:
            return
        # Batches that grow with the runs keep the cost of a step level.
        batch = self._batch or max(min(10, 2 + told // 5), told // 10)
        self._decide_at = told + batch
        self._round, self._asked_in_round = self._round + 1, 0
        if isinstance(self._policy, RevisitingPolicy):
            self._policy.repeat = self._crn or not self._observations.noise_free
        runs_left = self._planned_runs() - (self.spent - len(self._ledger.pending))
        self._policy.plan(self._observations.table(), max(runs_left, 1))

    def _best_guess(self) -> Estimate:
        table = self._observations.table()
        good = table.distinct()
        if not len(good.costs):
            return self._measured(self._cube.start(), good)
        if isinstance(self._policy, RevisitingPolicy):
            points, scores = self._policy.scores(table)
            return self._refined(points[np.nanargmin(scores)])
        cell = self._policy.best_cell(table)
        inside = good.take((self._grid.cells(good.points) == cell).all(axis=1))
        if not len(inside.costs):
            return self._measured(self._grid.place(cell, 0.5), good)
        return self._measured(inside.points[inside.costs.argmin()], good)
