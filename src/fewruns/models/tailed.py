"""The mean cost as that of the usual runs, plus each tail's rate times its size."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.models.gp.posterior import Posterior
from fewruns.models.protocol import Outlook
from fewruns.models.rate import Rate

STEP = 1e-5


class Tail(NamedTuple):
    """`size` is how much a run in the tail costs more than a usual one, and can be negative."""

    rate: Rate
    size: float

    def excess(self, points: FloatArray) -> FloatArray:
        """Over the least that it can be."""
        return self.size * self.rate.chances(points) - min(self.size, 0)


class Tailed:
    """A `Model` on a log scale that is close to the body's. Variances are by the delta method."""

    def __init__(self, body: Posterior, tails: Sequence[Tail], ordered: BoolArray) -> None:
        self._body, self._tails, self._ordered = body, tails, ordered
        self.noise_variance = body.noise_variance
        self.stepped, self.length_scales = body.stepped, body.length_scales
        self._lowest = body.cost(float(body.fitted.min()))
        self._unit = float(body.cost_slopes(body.fitted.min(keepdims=True))[0])

    def predict(self, points: FloatArray) -> FloatArray:
        return self._combined(points, self._body.predict(points))

    def cost(self, mean: float) -> float:
        least = sum(min(tail.size, 0) for tail in self._tails)
        return self._lowest + self._unit * float(np.sinh(mean)) + least

    def outlook(self, points: FloatArray) -> Outlook:
        body = self._body.outlook(points)
        means = self._combined(points, body.means)
        per_cost = 1 / (self._unit * np.cosh(means))
        per_body = self._body.cost_slopes(body.means) * per_cost
        doubts, shifts = (per_body * body.doubts) ** 2, (per_body[:, None] * body.shifts) ** 2
        for rate, size in self._tails:
            chances, covariances = rate.chances(points), rate.log_odds_covariances(points)
            information = chances * (1 - chances)
            slopes = size * information * per_cost
            contrasts = slopes[:, None] * covariances - slopes[0] * covariances[0]
            doubts += np.maximum(slopes * contrasts.diagonal() - slopes[0] * contrasts[:, 0], 0)
            shifts += contrasts**2 / (covariances.diagonal() + 1 / information)
        return Outlook(means, np.sqrt(doubts), np.sqrt(shifts), body.overlaps)

    def descend(self, point: FloatArray, steps: int) -> FloatArray:
        from scipy.optimize import fmin_l_bfgs_b

        if not self._ordered.any():
            return point
        point, axes = point.copy(), np.eye(len(point))[self._ordered]

        def mean_and_slope(ordered: FloatArray) -> tuple[float, FloatArray]:
            point[self._ordered] = ordered
            means = self.predict(np.vstack([point, point + STEP * axes]))
            return float(means[0]), (means[1:] - means[0]) / STEP

        start, bounds = point[self._ordered], [(0, 1)] * len(axes)
        point[self._ordered] = fmin_l_bfgs_b(mean_and_slope, start, bounds=bounds, maxfun=steps)[0]
        return point

    def _combined(self, points: FloatArray, body_means: FloatArray) -> FloatArray:
        costs = np.array([self._body.cost(mean) for mean in body_means.tolist()])
        excess = sum(tail.excess(points) for tail in self._tails)
        return np.arcsinh((costs + excess - self._lowest) / self._unit)
