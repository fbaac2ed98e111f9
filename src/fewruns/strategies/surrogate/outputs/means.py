"""What is believed of one output's mean. It is normal on the model's own scale, the *level*."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.gp.fit import Data, Process
from fewruns.models.gp.likelihoods import is_binary
from fewruns.models.gp.posterior import Posterior
from fewruns.problem.cube import Cube
from fewruns.problem.observations import Table

SPARE_POINTS = 4  # beyond the number of terms, to believe that a plane fits by more than chance
NEARBY_RUNS, PRIOR_RUNS = 40, 4  # that show the size of the noise at a point
FLAG_DOUBT = 0.4  # in the log of the ratio of the distances to the two nearest unlike runs
LEAST_NOISE, MOST_SKEW = 0.7, 2.0
RARE_REACH = 1.8  # over n: the deviation at which 95% ends at 3 / n, as by the rule of three


class MeanModel(ABC):
    evidence_of_signal = 0.0

    @abstractmethod
    def marginal(self, points: FloatArray, rounded: bool) -> tuple[FloatArray, FloatArray]:
        """The level at each point, and its deviation."""

    def values(self, levels: FloatArray) -> FloatArray:
        return levels

    def known(self, points: FloatArray) -> FloatArray | None:
        """For an output without noise: what was told at each point, or NaN."""
        return None

    def residuals(self, point: FloatArray) -> FloatArray | None:
        """How the nearest runs differ from what the others predict, in expected deviations."""
        return None

    def widening(self, residuals: FloatArray | None) -> float:
        """By how much the noise around these residuals exceeds the model's, which is even."""
        return 1.0


class Plane(MeanModel):
    """An output that is exactly linear in the variables, as a cost often is."""

    def __init__(self, cube: Cube, weights: FloatArray, runs: Table) -> None:
        self._cube, self._weights, self._runs = cube, weights, runs
        self.evidence_of_signal = math.inf
        # An optimum right on a limit could break it by rounding, or once it is printed.
        smooth = np.abs(weights[1:][cube.levels == 0]).sum()
        self._digits = 9 - math.ceil(math.log10(np.ptp(runs.costs)))
        self.margin = 1e-6 * float(smooth.round(self._digits))

    @classmethod
    def through(cls, cube: Cube, runs: Table) -> Plane | None:
        terms = cls._terms(cube, runs.points, True)
        # Coefficients for a few values could hide a rare event or a step.
        if len(np.unique(runs.costs)) < 4 or cube.categorical.any():
            return None
        weights = np.linalg.lstsq(terms, runs.costs, rcond=1e-10)[0]
        fits = np.abs(terms @ weights - runs.costs).max() <= 1e-10 * np.ptp(runs.costs)
        enough = len(np.unique(runs.sites)) >= terms.shape[1] + SPARE_POINTS
        return cls(cube, weights.astype(float), runs) if fits and enough else None

    @staticmethod
    def _terms(cube: Cube, points: FloatArray, rounded: bool) -> FloatArray:
        ends = cube.coordinates(np.array([[0.0], [1.0]]).repeat(cube.dimension, 1))[:, cube.free]
        scaled = (cube.coordinates(points, rounded)[:, cube.free] - ends[0]) / (
            np.maximum(ends[1] - ends[0], 1e-300)
        )
        return np.column_stack([np.ones(len(points)), scaled])

    def marginal(self, points: FloatArray, rounded: bool) -> tuple[FloatArray, FloatArray]:
        levels = self._terms(self._cube, points, rounded) @ self._weights
        if rounded:  # so that 30.000000000001 does not break a limit of 30
            levels = levels.round(self._digits)
        return levels, np.full(len(points), self.margin)

    def known(self, points: FloatArray) -> FloatArray:
        return _told_at(points, self._runs)


class Constant(MeanModel):
    """An output that has never changed. A 0 or a 1 may be an event that has yet to occur."""

    def __init__(self, runs: Table, certain: bool = False) -> None:
        self._value = float(runs.costs[0])
        side = 0 if certain else {0.0: 1, 1.0: -1}.get(self._value, 0)
        self._reach = side * RARE_REACH / (len(runs.costs) + 1)

    def marginal(self, points: FloatArray, rounded: bool) -> tuple[FloatArray, FloatArray]:
        return np.zeros(len(points)), np.ones(len(points))

    def values(self, levels: FloatArray) -> FloatArray:
        return self._value + self._reach * np.maximum(levels, 0)


class Smooth(MeanModel):
    """A Gaussian process of `sign` times the output, whose log scale shortens the high side.

    `exact` says that it has no noise.
    """

    def __init__(
        self,
        process: Process,
        vector: FloatArray,
        runs: Table,
        data: Data,
        sign: float,
        pending: FloatArray,
        exact: bool,
    ) -> None:
        self.posterior = Posterior(process, vector, data, pending)
        self._runs, self._sign = runs, sign
        self.exact = exact
        self.evidence_of_signal = self.posterior.evidence_of_signal()
        self._unordered = np.ones(process.inputs.dimension, bool)
        self._unordered[process.inputs.ordered] = False
        self._left_out: FloatArray | None = None

    def marginal(self, points: FloatArray, rounded: bool) -> tuple[FloatArray, FloatArray]:
        levels, deviations = self.posterior.marginal(points)
        if self.exact:  # what the fit takes for noise is then detail that it has missed
            deviations = np.sqrt(deviations**2 + self.posterior.noise_at(levels))
        return levels, deviations

    def values(self, levels: FloatArray) -> FloatArray:
        return self._sign * self.posterior.costs(levels)

    def known(self, points: FloatArray) -> FloatArray | None:
        return _told_at(points, self._runs) if self.exact else None

    def residuals(self, point: FloatArray) -> FloatArray:
        if self._left_out is None:
            # In the output's own units, since it is its mean that counts (Pearson's residuals).
            costs, deviations = self.posterior.left_out()
            self._left_out = (self._runs.costs - self._sign * costs) / deviations
        offsets = np.where(self._unordered, self._runs.points != point, self._runs.points - point)
        distances = np.linalg.norm(offsets / self.posterior.length_scales(), axis=1)
        count = max(NEARBY_RUNS, np.count_nonzero(distances == 0))
        near = np.zeros(len(distances), bool)
        near[np.argsort(distances, kind="stable")[:count]] = True
        return np.where(near, self._left_out, np.nan)

    def widening(self, residuals: FloatArray | None) -> float:
        assert residuals is not None
        if is_binary(self._runs.costs):  # a chance fixes the size of its noise
            return 1.0
        near = residuals[~np.isnan(residuals)]
        if self.exact:  # the worst miss may be a jump, which an average would hide
            return float(np.abs(near).max(initial=1))
        seen = (near @ near + PRIOR_RUNS) / (len(near) + PRIOR_RUNS - 2)
        # Lognormal noise varies by this much more than its logs. Runs that missed the long tail
        # understate both the mean and the noise, so the factor counts twice and sets a floor.
        logs = min(max(self.posterior.variance_of_logs(), 1e-9), MOST_SKEW)
        return math.sqrt(max(seen, LEAST_NOISE * (math.expm1(logs) / logs) ** 2))


class Flag(MeanModel):
    """An output with two values and no noise. The border lies between the nearest run of each."""

    def __init__(self, cube: Cube, runs: Table) -> None:
        self._cube, self._runs = cube, runs
        self._high = runs.costs == runs.costs.max()
        self.evidence_of_signal = math.inf

    def marginal(self, points: FloatArray, rounded: bool) -> tuple[FloatArray, FloatArray]:
        offsets = self._cube.offsets(self._runs.points, points[:, None])
        distances = np.linalg.norm(offsets, axis=2)
        low, high = (distances[:, rows].min(axis=1) for rows in (~self._high, self._high))
        return np.log((low + 1e-12) / (high + 1e-12)), np.full(len(points), FLAG_DOUBT)

    def values(self, levels: FloatArray) -> FloatArray:
        return np.where(levels > 0, self._runs.costs.max(), self._runs.costs.min())

    def known(self, points: FloatArray) -> FloatArray:
        return _told_at(points, self._runs)


def _told_at(points: FloatArray, runs: Table) -> FloatArray:
    from scipy.spatial.distance import cdist

    distances = cdist(points, runs.points, "chebyshev")
    return np.where(distances.min(axis=1) < 1e-12, runs.costs[distances.argmin(axis=1)], np.nan)
