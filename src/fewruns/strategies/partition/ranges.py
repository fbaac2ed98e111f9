"""The default policy's box: a range for each variable, which is cut anew each time it narrows."""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray, IntArray
from fewruns.problem.cube import Cube
from fewruns.stats.weibull import weibull_hazards

KEPT_SHARE = 2 / 3  # of a range, each time that it narrows
MARGIN = 0.15  # of a range: runs this close outside it speak for the interval at its end
FEWEST_STEPS = 1.3  # in the range of a variable with levels, so that a neighbour stays in reach
NARROWEST = 1e-9


class Ranges:
    """The ranges of a `Choice` stay whole, since its values have no order."""

    def __init__(self, space: Cube, intervals: int) -> None:
        self._space, self.intervals = space, intervals
        self.low, self.high = np.zeros(space.dimension), np.ones(space.dimension)

    def near(self, points: FloatArray, axes: int | slice = slice(None)) -> BoolArray:
        """Which coordinates lie in their range or its margin."""
        low, high = self.low[axes], self.high[axes]
        return np.abs(points[..., axes] - (low + high) / 2) <= (0.5 + MARGIN) * (high - low)

    def cells(self, points: FloatArray) -> IntArray:
        places = (points - self.low) * (self.intervals / (self.high - self.low))
        return np.minimum(np.maximum(places, 0), self.intervals - 1).astype(np.intp)

    def narrow(self, axis: int, chances: FloatArray) -> None:
        """Centre a narrower range where the minimum is expected. It may reach past the old one."""
        width = self.high[axis] - self.low[axis]
        place = (chances @ np.arange(self.intervals) + 0.5) / self.intervals
        self.centre(axis, self.low[axis] + place * width, KEPT_SHARE * width)

    def centre(self, axis: int, middle: float, width: float) -> None:
        if self._space.levels[axis]:
            steps = self._space.steps(np.full(len(self.low), middle))
            width = max(width, FEWEST_STEPS * steps[axis])
        reach = max(width, NARROWEST) / 2
        self.low[axis], self.high[axis] = max(middle - reach, 0), min(middle + reach, 1)


def interval_minima(
    cells: IntArray, costs: FloatArray, intervals: int
) -> tuple[FloatArray, FloatArray]:
    """By variable and interval: a score that rises with its expected minimum, and its error.

    The costs are ascending, and infinite for failures. A few dozen runs cannot place a threshold
    in each interval, so the intervals share one, and differ in the scale of their Weibull tails.
    """
    runs, dimension = cells.shape
    length = max(3, min(int(0.4 * runs), int(2 * math.sqrt(runs)) + 3))
    slots = (cells + intervals * np.arange(dimension)).ravel()
    lows, exposure = (
        1 + np.bincount(slots, column.repeat(dimension), dimension * intervals)  # 1 is the prior
        for column in weibull_hazards(costs, length)
    )
    scores, errors = np.stack([np.log(exposure / lows), lows**-0.5]).reshape(2, dimension, -1)
    return scores, errors
