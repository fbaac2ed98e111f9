"""What the runs say about the mean cost, on the model's scale (R&W, algorithm 2.1)."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.models.gp.fit import Data, Process, covariances_of_runs
from fewruns.models.gp.inputs import HALF_WIDTH
from fewruns.models.gp.kernel import Kernel
from fewruns.models.gp.likelihoods import factorise, likelihood_of
from fewruns.models.gp.seeds import SeedMean
from fewruns.models.protocol import Outlook


class Posterior:
    """Pending points narrow the variance as if they had been run, and leave the mean alone."""

    def __init__(
        self, process: Process, vector: FloatArray, data: Data, pending: FloatArray
    ) -> None:
        self._inputs, self._values = process.inputs, process.prior.unpack(vector)
        self._kernel = Kernel(self._inputs, self._values)
        told = len(data.costs)
        self._rows = self._columns(np.vstack([data.points, pending]))
        self._told_rows, self._seeds = self._rows[:told], data.seeds
        if data.seeds is not None:
            self._seeds = np.append(data.seeds, np.full(len(pending), data.seeds[-1]))
        same_seed = data._replace(seeds=self._seeds).same_seed()
        covariances = covariances_of_runs(self._kernel, self._rows, same_seed)
        self._told_covariances = covariances[:told, :told]
        self._runs = runs = likelihood_of(
            self._told_covariances, data.costs, self._values, data.errors
        )
        self._weights, self._factor = runs.weights_for_mean_cost(), runs.factor
        means, self._seed_mean = covariances[:, :told] @ self._weights, None
        if data.seeds is not None:
            with_luck, means = means, self._kernel(self._rows, self._rows)[:, :told] @ self._weights
            self._seed_mean = SeedMean(runs, (with_luck - means)[:told], data.seeds)
        self.fitted = means[:told]
        self.noise_variance = float(runs.variances[self.fitted.argmin()])
        if data.errors is not None:  # that run's own error says little of the next one's
            self.noise_variance = runs.variances_at(self.fitted.min(keepdims=True)).item()
        if len(pending):
            variances = np.append(runs.variances, runs.variances_at(means[told:]))
            self._factor = factorise(covariances, variances)

    def evidence_of_signal(self) -> float:
        """The log of how much likelier the runs are under this model than as pure noise."""
        return self._runs.misfit_of_pure_noise() - self._runs.misfit()

    def cost(self, mean: float) -> float:
        return float(self.costs(np.array(mean)))

    def costs(self, means: FloatArray) -> FloatArray:
        return self._runs.costs(self._over_seeds(means))

    def levels(self, costs: FloatArray) -> FloatArray:
        """The inverse of `costs`. It is infinite for a cost that no mean can reach."""
        levels = self._runs.levels(costs)
        return levels if self._seed_mean is None else self._seed_mean.typical(levels)

    def cost_slopes(self, means: FloatArray) -> FloatArray:
        slopes = self._runs.slopes(self._over_seeds(means))
        return slopes if self._seed_mean is None else slopes * self._seed_mean.slopes(means)

    def _over_seeds(self, means: FloatArray) -> FloatArray:
        return means if self._seed_mean is None else self._seed_mean.of(means)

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

    def marginal(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The mean at each point, and its deviation."""
        rows = self._columns(points)
        means, explained = self._conditioned(rows)
        variances = self._kernel.diagonal(rows) - np.einsum("ij,ij->j", explained, explained)
        return means, np.sqrt(np.maximum(variances, 0))

    def joint(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The mean at each point, and their covariances."""
        rows = self._columns(points)
        means, explained = self._conditioned(rows)
        return means, self._kernel(rows, rows) - explained.T @ explained

    def left_out(self) -> tuple[FloatArray, FloatArray]:
        """Each run as the others predict it: the mean and the deviation, noise included.

        Both are costs, and allow for the luck of the run's own seed.
        """
        precisions = self._runs.precisions()  # R&W, eq. 5.12
        targets = self._told_covariances @ self._weights + self._runs.variances * self._weights
        levels = targets - self._weights / precisions
        return self._runs.costs(levels), self._runs.slopes(levels) / np.sqrt(precisions)

    def noise_at(self, means: FloatArray) -> FloatArray:
        """The variance of one more run where the model has these means."""
        return self._runs.variances_at(means)

    def variance_of_logs(self) -> float:
        """Of a run on a new seed, in natural logs. It is near 0 if the noise is not skewed."""
        luck = [] if self._seeds is None else ["seed_offset", "seed_bias"]
        return self._runs.log_scale**2 * sum(self._values[name].item() for name in ["noise", *luck])

    def _conditioned(self, rows: FloatArray) -> tuple[FloatArray, FloatArray]:
        across = self._kernel(rows, self._rows)
        return across[:, : len(self._weights)] @ self._weights, self._whitened(across)

    def outlook(self, points: FloatArray) -> Outlook:
        rows = self._columns(points)
        means, explained = self._conditioned(rows)
        covariances = self._kernel(rows, rows) - explained.T @ explained
        variances = covariances.diagonal()
        doubts = np.sqrt(np.maximum(variances + variances[0] - 2 * covariances[0], 0))
        noise = self._runs.variances_at(means)
        kinds = [(covariances, variances + noise)]
        if self._seeds is not None:
            kinds = self._kinds_of_seeded_run(self._seeds, rows, covariances, explained, noise)
        shifts = [np.abs(each - each[0]) / np.sqrt(np.maximum(own, noise)) for each, own in kinds]
        variances = np.maximum(variances, 1e-300)
        overlaps = np.minimum(covariances**2 / (variances + noise), variances[:, None])
        overlaps /= variances[:, None]
        return Outlook(means, doubts, np.array(shifts), overlaps)

    def _kinds_of_seeded_run(
        self,
        seeds: IntArray,
        rows: FloatArray,
        covariances: FloatArray,
        explained: FloatArray,
        noise: FloatArray,
    ) -> list[tuple[FloatArray, FloatArray]]:
        """For each kind in `Outlook`: the runs' covariances with the means, and their variances."""
        within_seed = self._kernel.materns.within_seed
        luck = within_seed(rows, rows[:1])[:, 0]
        alone = covariances.diagonal() + noise + luck[0]
        known = self._whitened((seeds == seeds[-1]) * within_seed(rows, self._rows))
        on_latest = alone - (known * (known + 2 * explained)).sum(axis=0)
        paired = alone + alone[0] - 2 * (covariances[0] + luck)
        return [
            (covariances, alone),
            (covariances - explained.T @ known, on_latest),
            (covariances - covariances[:, :1], paired),
        ]

    def _whitened(self, across: FloatArray) -> FloatArray:
        from scipy.linalg import solve_triangular

        return solve_triangular(self._factor, across.T, lower=True, check_finite=False)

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
