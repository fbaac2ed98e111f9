"""The published policy: settle one variable after another, for good (Linz et al., section 2.4)."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.problem.observations import Table
from fewruns.strategies.partition.grid import Grid
from fewruns.strategies.partition.lookahead import apcs
from fewruns.strategies.partition.minima import Sample, sorted_sample


class SequentialPolicy:
    def __init__(self, grid: Grid, lookahead: str) -> None:
        self._grid, self._lookahead = grid, lookahead
        self._chosen: dict[int, int] = {}  # interval by variable
        self._current: int | None = None
        self._leave_at = 0.0  # without lookahead: the runs left when the current variable ends
        self._shares = np.ones(1)

    def plan(self, table: Table, runs_left: int) -> None:
        """Steps 4, 5 and 2: stay or leave, choose the next variable, and share out a batch."""
        sample = self._inside_chosen(table)
        if self._current is not None and self._should_leave(self._current, sample, runs_left):
            self._chosen[self._current] = interval = self._best_interval(self._current, sample)
            sample, self._current = sample.within(self._current, interval), None
        if self._current is None:
            self._current = self._next_variable(sample, runs_left)
            self._leave_at = runs_left * (1 - 1 / len(self._open()))
        self._shares = sample.minima(self._grid.in_use).shares()[self._current]

    def draw(self, rng: np.random.Generator, position: int) -> FloatArray:
        """Step 3: the run at this position in the batch, uniform in an interval of the box."""
        point = rng.random(len(self._grid.sizes))
        if self._current is None:
            return point
        # Stepping by the golden ratio follows the shares closely, for a batch of any length.
        interval = int(self._shares.cumsum().searchsorted((0.5 + position * 0.6180339887) % 1))
        fixed = self._chosen | {self._current: min(interval, self._grid.sizes[self._current] - 1)}
        cell, axes = np.zeros(len(point), np.intp), list(fixed)
        cell[axes] = list(fixed.values())
        point[axes] = self._grid.place(cell, point)[axes]
        return point

    def best_cell(self, table: Table) -> IntArray:
        """The chosen intervals, and for each open variable the one that looks best now."""
        cell, sample = np.zeros(len(self._grid.sizes), np.intp), self._inside_chosen(table)
        cell[list(self._chosen)] = list(self._chosen.values())
        for axis in sorted(self._open(), key=lambda axis: axis != self._current):
            cell[axis] = self._best_interval(axis, sample)
            sample = sample.within(axis, cell[axis])
        return cell

    def _open(self) -> list[int]:
        return [axis for axis in range(len(self._grid.sizes)) if axis not in self._chosen]

    def _inside_chosen(self, table: Table) -> Sample:
        sample = sorted_sample(self._grid.cells(table.points), table.costs)
        for axis, interval in self._chosen.items():
            sample = sample.within(axis, interval)
        return sample

    def _best_interval(self, axis: int, sample: Sample) -> int:
        return int(sample.minima(self._grid.in_use).estimates[axis].argmin())

    def _next_variable(self, sample: Sample, runs_left: int) -> int:
        candidates = self._open()
        if self._lookahead == "none":
            return candidates[0]
        each = runs_left / len(candidates)
        now = sample.minima(self._grid.in_use).risks(each)[candidates]
        later = np.array([self._later_risk(axis, sample, each) for axis in candidates])
        return candidates[int(apcs(self._lookahead, now, later).argmax())]

    def _should_leave(self, axis: int, sample: Sample, runs_left: int) -> bool:
        variables = len(self._open())
        if variables == 1:
            return False
        if self._lookahead == "none":
            return runs_left <= self._leave_at
        minima = sample.minima(self._grid.in_use)

        def outlook(runs_here: float) -> FloatArray:
            later = self._later_risk(axis, sample, (runs_left - runs_here) / (variables - 1))
            return apcs(self._lookahead, minima.risks(runs_here)[axis], later)

        # When both are certain, staying can gain nothing.
        return bool(outlook(0) >= outlook(runs_left / variables))

    def _later_risk(self, axis: int, sample: Sample, runs_each: float) -> float:
        """The risks of the other open variables, inside the best interval of this one."""
        inside = sample.within(axis, self._best_interval(axis, sample))
        others = [other for other in self._open() if other != axis]
        return float(inside.minima(self._grid.in_use).risks(runs_each)[others].sum())
