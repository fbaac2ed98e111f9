"""What the runs that stand far apart add to the mean of the usual ones."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.rate import Rate
from fewruns.models.tailed import Tail
from fewruns.problem.observations import Table
from fewruns.report.response.protocol import chances
from fewruns.strategies.surrogate.tails import Split

NEIGHBOURS = 4
MOST_RUNS = 4000
SENTINEL = 1e4  # ranges of the usual runs: a value farther off is a code for a fault, such as 1e9


class Extremes:
    """A rare event adds its chance times its size. In a region with a penalty, that is the mean."""

    def __init__(self, table: Table, runs: Split) -> None:
        self._tails, self.notes = list(runs.tails), runs.notes()
        # A search may ignore wild values whose rate is even, but they are part of the mean.
        wild = [table.costs < runs.plausible[0], table.costs > runs.plausible[1]]
        gaps = table.costs - np.median(runs.body.costs)
        if runs.glitches and np.abs(gaps[wild[0] | wild[1]]).max() < SENTINEL * np.ptp(
            runs.body.costs
        ):
            for rows in filter(np.any, wild):
                self._tails.append(Tail(Rate(table.points, rows, np.inf), gaps[rows].mean()))
            self.notes = (
                f"{runs.glitches} of the runs gave values far from the usual ones, wherever they "
                "were made. The predictions include them. If they are faults of the simulator, "
                "report those runs as failed.",
            )
        table = table.take(np.arange(0, len(table.costs), 1 + len(table.costs) // MOST_RUNS))
        self._points, self._costs = table.points, table.costs
        self._barred = table.costs > runs.barred_above
        self.depend_on_the_settings = any(
            [self._barred.any(), *(t.rate.varies for t in runs.tails)]
        )

    def means(self, points: FloatArray, usual: FloatArray) -> FloatArray:
        means = usual + sum(size * rate.chances(points) for rate, size in self._tails)
        if not self._barred.any():
            return means
        nearest = self._nearest(points)[:, 0]
        return np.where(self._barred[nearest], self._costs[nearest], means)

    def draws(self, points: FloatArray, usual: FloatArray, rng: np.random.Generator) -> FloatArray:
        from scipy.special import expit, logit, ndtri

        for rate, size in self._tails:
            deviations = np.sqrt(rate.log_odds_covariances(points).diagonal())
            log_odds = logit(rate.chances(points)) + deviations * ndtri(chances(rng))
            usual = usual + size * expit(log_odds)
        if not self._barred.any():
            return usual
        # The border lies somewhere between the nearest runs, so each draw believes one of them.
        believed = self._nearest(points).T[(chances(rng)[:, 0] ** 2 * NEIGHBOURS).astype(np.intp)]
        return np.where(self._barred[believed], self._costs[believed], usual)

    def _nearest(self, points: FloatArray) -> np.ndarray:
        """For each point its nearest runs, nearest first. A run at the point stands for all."""
        from scipy.spatial import KDTree

        distances, rows = KDTree(self._points).query(points, NEIGHBOURS)
        return np.where(distances[:, :1] == 0, rows[:, :1], rows)
