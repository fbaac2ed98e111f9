"""The point that a population agrees on, which noise disturbs less than any individual."""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.cube import Cube
from fewruns.strategies.ga.variation import unordered


class Consensus:
    """A number is the mean over the best third. A choice is the value with the most votes.

    In each generation the upper ranks vote for their values and the lower ranks against theirs.
    The tally is what selection has done to a value's frequency, without the random drift. A
    generation counts for more when its costs lie close together, since a value's effect then shows.
    """

    def __init__(self, cube: Cube) -> None:
        self._axes = unordered(cube).nonzero()[0]
        self._levels = cube.levels[self._axes]
        self._starts = self._levels.cumsum() - self._levels
        self._tally = np.zeros(self._levels.sum())
        self._spread = 0.0  # of the last generation's costs, whose votes have the weight 1

    def count(self, ranked: FloatArray, costs: FloatArray) -> None:
        """Add the votes of a generation's points and costs, which are given best first."""
        self._tally, self._spread = self._with(ranked, costs)

    def point(self, ranked: FloatArray, costs: FloatArray) -> FloatArray:
        """With a generation that has not been counted."""
        point = ranked[: math.ceil(len(ranked) / 3)].mean(axis=0)
        tally, _ = self._with(ranked, costs)
        tally[self._values(ranked[0])] += 1e-6  # the leader breaks ties
        for axis, start, levels in zip(self._axes, self._starts, self._levels, strict=True):
            point[axis] = (tally[start : start + levels].argmax() + 0.5) / levels
        return point

    def _with(self, ranked: FloatArray, costs: FloatArray) -> tuple[FloatArray, float]:
        tail = math.ceil(0.1 * len(costs)) * (len(costs) > 3)
        spread = float(costs[-1 - tail] - costs[tail]) or self._spread
        ratio = min(spread, 2 * self._spread) / self._spread if self._spread else 1.0
        return self._tally * ratio + self._votes(ranked), ratio * self._spread or spread

    def _values(self, points: FloatArray) -> np.ndarray:
        return self._starts + (points[..., self._axes] * self._levels).astype(np.intp)

    def _votes(self, ranked: FloatArray) -> np.ndarray:
        votes = np.linspace(1, -1, len(ranked)) * (len(ranked) > 1)
        values = self._values(ranked).ravel()
        return np.bincount(values, votes.repeat(len(self._axes)), len(self._tally))
