"""Whether the offspring still differ by more than the noise, and where that noise is large."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right, insort
from collections import deque

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.stats.dependence import chance_of_trend

MEMORY = 12  # repeats
DROWNED = 0.4  # where the true spread and the noise are about equal
MAPPED, REFIT_AFTER = 120, 20  # offspring that were repeated
SIGNIFICANCE = 0.05


class NoiseGauge:
    """A running share: how often a repeat lands farther from an offspring's first result than
    another offspring did. It is 0 without noise, and one half when there is nothing else.
    """

    def __init__(self) -> None:
        self.share = 0.0
        self._repeats = 0
        self._firsts: dict[int, float] = {}
        self._sorted: list[float] = []

    @property
    def drowned(self) -> bool:
        return self.share > DROWNED

    def next_generation(self) -> None:
        self._firsts, self._sorted = {}, []

    def told(self, offspring: int, cost: float) -> None:
        if math.isnan(cost):
            return
        first = self._firsts.get(offspring)
        if first is None:
            self._firsts[offspring] = cost
            insort(self._sorted, cost)
        elif len(self._firsts) > 1:
            change = abs(cost - first)
            low, high = first - change, first + change
            nearer = max(bisect_left(self._sorted, high) - bisect_right(self._sorted, low), 0)
            share = max(nearer - 1, 0) / (len(self._firsts) - 1)  # less the offspring itself
            self._repeats += 1
            self.share += (share - self.share) / min(self._repeats + 1, MEMORY)


class NoiseMap:
    """A plane through the deviations of the latest offspring that were repeated.

    It gives a new offspring a variance before it has a second run.
    """

    def __init__(self) -> None:
        self._seen: deque[tuple[FloatArray, float]] = deque(maxlen=MAPPED)
        self._unfitted = 0
        self._plane: tuple[FloatArray, float, FloatArray] | None = None  # centre, level, slopes

    @property
    def uneven(self) -> bool:
        return self._plane is not None

    def add(self, point: FloatArray, variance: float) -> None:
        self._seen.append((point, math.sqrt(variance)))
        self._unfitted += 1
        if self._unfitted >= REFIT_AFTER:
            self._unfitted, self._plane = 0, self._fit()

    def variances(self, points: FloatArray) -> FloatArray:
        assert self._plane is not None
        centre, level, slopes = self._plane
        return np.clip(level + (points - centre) @ slopes, level / 3, 3 * level) ** 2

    def _fit(self) -> tuple[FloatArray, float, FloatArray] | None:
        points, deviations = map(np.array, zip(*self._seen, strict=True))
        if not np.ptp(deviations) or chance_of_trend(points, deviations) > SIGNIFICANCE:
            return None
        centre, level = points.mean(axis=0), float(deviations.mean())
        return centre, level, np.linalg.lstsq(points - centre, deviations - level, rcond=None)[0]
