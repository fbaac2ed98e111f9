"""What the runs say about the mean cost, on the model's scale."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.gp.fit import Data, Prior, factorise, transform
from fewruns.models.gp.inputs import HALF_WIDTH


class Posterior:
    """Pending points narrow the variance as if they had been run, and leave the mean alone."""

    def __init__(self, prior: Prior, vector: FloatArray, data: Data, pending: FloatArray) -> None:
        self._inputs = prior.inputs
        self.parameters = parameters = prior.unpack(vector)
        self._kernel = prior.kernel(parameters)
        self.output = transform(data.costs, parameters.knee)
        told = len(data.costs)
        self._rows = self.columns(np.vstack([data.points, pending]))
        self._told_rows = self._rows[:told]
        seeds = data.seeds
        if seeds is not None:
            seeds = np.append(seeds, np.full(len(pending), seeds[-1]))
        covariances = self._kernel(self._rows, self._rows)
        among_told = covariances[:told, :told].copy()
        self._factor = factorise(covariances, parameters, seeds)
        self._weights = self._weights_for_raw_mean(self._factor[:told, :told])
        self.fitted = among_told @ self._weights

    def _weights_for_raw_mean(self, factor: FloatArray) -> FloatArray:
        """The mean of a log is not the log of the mean, and the gap follows the noise's size and
        skew. Fisher scoring under a log link, which is linear in the raw costs, closes it.
        """
        from scipy.linalg.lapack import dpotrs

        observed, scale = self.output.values, self.output.scale
        working = observed
        for _ in range(4):
            fitted = working - self.parameters.noise * dpotrs(factor, working, lower=True)[0]
            linear = fitted + np.expm1(np.minimum(scale * (observed - fitted), 3)) / scale
            working = working + 0.7 * (linear - working)
        return dpotrs(factor, working, lower=True)[0]

    def columns(self, points: FloatArray) -> FloatArray:
        return self._inputs.columns(points, self.parameters.bends)

    def with_columns(self, points: FloatArray, ordered_columns: FloatArray) -> FloatArray:
        """`points`, with their ordered variables moved to where these columns say."""
        moved = points.copy()
        moved[..., self._inputs.ordered] = self._inputs.units(
            ordered_columns, self.parameters.bends
        )
        return moved

    def mean(self, points: FloatArray) -> FloatArray:
        return self._kernel(self.columns(points), self._told_rows) @ self._weights

    def joint(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The means at `points`, and their covariances."""
        from scipy.linalg import solve_triangular

        rows = self.columns(points)
        across = self._kernel(rows, self._rows)
        means = across[:, : len(self._weights)] @ self._weights
        explained = solve_triangular(self._factor, across.T, lower=True, check_finite=False)
        return means, self._kernel(rows, rows) - explained.T @ explained

    def descend(self, point: FloatArray, steps: int) -> FloatArray:
        """The nearby minimum of the mean, over the ordered variables."""
        from scipy.optimize import fmin_l_bfgs_b

        row, count = self.columns(point[None])[0], len(self._inputs.ordered)
        if not count:
            return point

        def mean_and_slope(ordered: FloatArray) -> tuple[float, FloatArray]:
            row[:count] = ordered
            return self._kernel.slope(row, self._told_rows, self._weights)

        bounds = [(-HALF_WIDTH, HALF_WIDTH)] * count
        lowest = fmin_l_bfgs_b(
            mean_and_slope, row[:count].copy(), bounds=bounds, maxfun=steps, factr=1e5
        )[0]
        return self.with_columns(point, lowest)
