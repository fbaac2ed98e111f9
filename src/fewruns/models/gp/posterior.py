"""What the runs say about the mean cost, on the model's scale (R&W, algorithm 2.1)."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.gp.fit import Data, Process
from fewruns.models.gp.inputs import HALF_WIDTH
from fewruns.models.gp.kernel import Kernel
from fewruns.models.gp.noise import Noise
from fewruns.models.gp.output import LogTransform


class Posterior:
    """Pending points narrow the variance as if they had been run, and leave the mean alone."""

    def __init__(
        self, process: Process, vector: FloatArray, data: Data, pending: FloatArray
    ) -> None:
        self._inputs, self._values = process.inputs, process.prior.unpack(vector)
        self._kernel = Kernel(self._inputs, self._values)
        self.output = LogTransform(data.costs, self._values["log_offset"].item())
        told = len(data.costs)
        self._rows = self._columns(np.vstack([data.points, pending]))
        self._told_rows = self._rows[:told]
        seeds = data.seeds
        if seeds is not None:
            seeds = np.append(seeds, np.full(len(pending), seeds[-1]))
        covariances = self._kernel(self._rows, self._rows)
        among_told = covariances[:told, :told].copy()
        noise = Noise(self._values, seeds)
        self.noise_variance, self._factor = noise.variance, noise.factorise(covariances)
        self._weights = self._weights_for_raw_mean(self._factor[:told, :told])
        self.fitted = among_told @ self._weights

    def _weights_for_raw_mean(self, factor: FloatArray) -> FloatArray:
        """The mean of a log is not the log of the mean, and the gap follows the noise's size and
        skew. Fisher scoring under a log link (McCullagh and Nelder, 1989),
        which is linear in the raw costs, closes it.
        """
        from scipy.linalg.lapack import dpotrs

        observed, scale = self.output.values, self.output.scale
        working = observed
        for _ in range(4):
            fitted = working - self.noise_variance * dpotrs(factor, working, lower=True)[0]
            linear = fitted + np.expm1(np.minimum(scale * (observed - fitted), 3)) / scale
            working = working + 0.7 * (linear - working)
        return dpotrs(factor, working, lower=True)[0]

    def _columns(self, points: FloatArray) -> FloatArray:
        return self._inputs.columns(points, self._values["warps"])

    def _with_columns(self, points: FloatArray, ordered_columns: FloatArray) -> FloatArray:
        """`points`, with their ordered variables moved to where these columns say."""
        moved = points.copy()
        moved[..., self._inputs.ordered] = self._inputs.units(
            ordered_columns, self._values["warps"]
        )
        return moved

    def stepped(self, points: FloatArray, steps: FloatArray) -> FloatArray:
        ordered = self._inputs.ordered
        columns = self._columns(points)[:, : len(ordered)]
        return self._with_columns(points, columns + 2 * HALF_WIDTH * steps[:, ordered])

    def length_scales(self) -> FloatArray:
        return self._values["lengths"]

    def predict(self, points: FloatArray) -> FloatArray:
        return self._kernel(self._columns(points), self._told_rows) @ self._weights

    def joint(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The means at `points`, and their covariances."""
        from scipy.linalg import solve_triangular

        rows = self._columns(points)
        across = self._kernel(rows, self._rows)
        means = across[:, : len(self._weights)] @ self._weights
        explained = solve_triangular(self._factor, across.T, lower=True, check_finite=False)
        return means, self._kernel(rows, rows) - explained.T @ explained

    def descend(self, point: FloatArray, steps: int) -> FloatArray:
        """The nearby minimum of the mean, over the ordered variables."""
        from scipy.optimize import fmin_l_bfgs_b

        row, count = self._columns(point[None])[0], len(self._inputs.ordered)
        if not count:
            return point

        def mean_and_slope(ordered: FloatArray) -> tuple[float, FloatArray]:
            row[:count] = ordered
            mean, slope = self._kernel.slope(row, self._told_rows, self._weights)
            return mean, slope[:count]

        bounds = [(-HALF_WIDTH, HALF_WIDTH)] * count
        lowest = fmin_l_bfgs_b(
            mean_and_slope, row[:count].copy(), bounds=bounds, maxfun=steps, factr=1e5
        )[0]
        return self._with_columns(point, lowest)
