"""The default policy: every interval stays in play, and runs start from the best points so far.

Settling a variable for good is how the published policy loses to uniform sampling. It also halves
the runs that are left to judge by with each variable, so that a few dozen variables have none.
"""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.cube import Cube
from fewruns.problem.observations import Table
from fewruns.stats.groups import fit_paired, group
from fewruns.strategies.partition.grid import Grid
from fewruns.strategies.partition.lookahead import apcs
from fewruns.strategies.partition.minima import sorted_sample

EVEN_SHARE = 0.4  # of a variable's runs, spread over its intervals whatever the estimates say
LOCAL_SHARE = 0.5  # of the runs, which refine a good point and ignore the intervals
REPEAT_EVERY = 10


class RevisitingPolicy:
    def __init__(self, cube: Cube, grid: Grid, lookahead: str, paired: bool) -> None:
        self._cube, self._grid, self._lookahead, self._paired = cube, grid, lookahead, paired
        self._focus = -1
        self._even = grid.in_use / grid.sizes[:, None]
        self._thresholds = self._even.cumsum(axis=1)
        self._elite = np.empty((0, cube.dimension))
        self._spread = np.zeros(cube.dimension)
        self.repeat = True  # whether to run the leader again, to see through noise

    def plan(self, table: Table, runs_left: int) -> None:
        """Rank the points, weigh the intervals, and focus the next batch on one variable."""
        points, scores = self.scores(table)
        minima = sorted_sample(self._grid.cells(points), scores).minima(self._grid.in_use)
        weights = EVEN_SHARE * self._even + (1 - EVEN_SHARE) * minima.shares()
        self._thresholds = weights.cumsum(axis=1)

        dimension = self._cube.dimension
        if self._lookahead == "none":
            self._focus = (self._focus + 1) % dimension
        else:  # stay with, or leave for, the variable whose share of the runs raises APCS most
            now, after = minima.risks(0), minima.risks(runs_left / dimension)
            self._focus = int(apcs(self._lookahead, after, now.sum() - now).argmax())

        self._elite = _best_of(points, scores)
        if len(self._elite):
            spread = self._elite.std(axis=0) + 0.5 / len(points)
            spread = np.maximum(spread, 0.4 * self._cube.steps(self._elite[0]))
            self._spread = spread * ~self._cube.categorical

    def scores(self, table: Table) -> tuple[FloatArray, FloatArray]:
        """Each distinct point, and its mean plus a standard error. NaN if it only failed."""
        sites, first = np.unique(table.sites, return_index=True)
        good = table.distinct()
        labels = sites.searchsorted(good.sites)
        groups = group(labels, good.costs, len(sites))
        means, variance = groups.means, 0.0
        if self._paired:
            means, variance, _ = fit_paired(labels, good.seeds, good.costs, len(sites))
        elif (repeated := groups.counts > 1).any():  # the median shrugs off an outlier
            variance = float(np.median(groups.squares[repeated] / (groups.counts[repeated] - 1)))
        scores = means + np.sqrt(variance / np.maximum(groups.counts, 1))
        return table.points[first], np.where(groups.counts > 0, scores, np.nan)

    def draw(self, rng: np.random.Generator, position: int) -> FloatArray:
        dimension = self._cube.dimension
        if not len(self._elite):
            return rng.random(dimension)
        if self.repeat and position % REPEAT_EVERY == 0:
            return self._elite[position // REPEAT_EVERY % len(self._elite)]
        # Each variable comes from a good point, the better ones more often.
        parents = (rng.random(dimension) ** 2 * len(self._elite)).astype(np.intp)
        point = self._elite[parents, np.arange(dimension)]
        point += self._spread * rng.random() * rng.standard_normal(dimension)
        if rng.random() >= LOCAL_SHARE:
            picks, fractions, chances = rng.random((3, dimension))
            cell = (self._thresholds < picks[:, None]).sum(axis=1)
            fresh = self._grid.place(np.minimum(cell, self._grid.sizes - 1), fractions)
            redrawn = chances < 1 / (dimension + 1)
            redrawn[self._focus] = True
            point = np.where(redrawn, fresh, point)
        return np.minimum(np.maximum(point, 0), 1)


def _best_of(points: FloatArray, scores: FloatArray) -> FloatArray:
    """The best few points, best first."""
    worked = int(np.count_nonzero(~np.isnan(scores)))
    count = min(worked, math.ceil(0.7 * math.sqrt(worked)))
    return points[np.argsort(scores, kind="stable")[:count]]
