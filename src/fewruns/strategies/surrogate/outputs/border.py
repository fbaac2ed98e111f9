"""The limits that a point is on: steps along them, and what each costs in the objective."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.strategies.surrogate.outputs.beliefs import Beliefs, Score
from fewruns.strategies.surrogate.outputs.descent import STEP

NEAR_A_LIMIT = 4.0  # deviations
SLID_SHARE = 0.6
LONGEST_SLIDE = 0.3


class Border:
    """`prices` has each limit's Lagrange multiplier, which is 0 for one that is not near."""

    def __init__(self, beliefs: Beliefs, point: FloatArray, score: Score) -> None:
        self._beliefs, self.prices = beliefs, np.zeros(len(beliefs.goal.limits))
        self._free = np.flatnonzero(~beliefs.cube.categorical & (point > STEP) & (point < 1 - STEP))
        self.is_near = False
        if not len(self.prices):
            return
        steps = np.vstack([point, point + STEP * np.eye(len(point))[self._free]])
        around = beliefs.assess(steps, score, rounded=False)
        self._near = np.abs(around.safeties()[0]) < NEAR_A_LIMIT
        self.is_near = bool(self._near.any())
        self._doubts = np.maximum(around.doubts[0, self._near], 1e-300)
        self._slopes = (
            (around.excesses[1:] - around.excesses[0])[:, self._near] / STEP / self._doubts
        )
        if self._slopes.size:
            falls = (around.scores[0] - around.scores[1:]) / STEP
            prices = np.linalg.pinv(self._slopes, 1e-3) @ falls
            self.prices[self._near] = np.maximum(prices, 0) / self._doubts

    def slid(self, points: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Most of the points moved back to the border, since a random step rarely keeps to it."""
        if not self.is_near or not len(self._free):
            return points
        rows = 1 + np.flatnonzero(rng.random(len(points) - 1) < SLID_SHARE)
        targets, slid = rng.normal(-1, 1, (len(rows), 1)), points[rows]
        inverse = np.linalg.pinv(self._slopes, 1e-3)
        for _ in range(2):  # Newton's method, with the slopes at the first point
            excesses = self._beliefs.assess(slid, rounded=False).excesses[:, self._near]
            moves = np.clip(
                (excesses / self._doubts - targets) @ inverse, -LONGEST_SLIDE, LONGEST_SLIDE
            )
            slid[:, self._free] = np.clip(slid[:, self._free] - moves, 0, 1)
        points = points.copy()
        points[rows] = self._beliefs.cube.snap(slid)
        return points
