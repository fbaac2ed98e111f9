"""The noise of a run, of which runs on one seed share a part."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.models.gp.hyperparameters import Normal, Values

PRIORS = {"noise": Normal(-4, 3, -18, 1), "seed_offset": Normal(-3, 3, -18, 2)}


class Noise:
    """Both variances are of the standardised output. `seeds` is None if no two runs share one."""

    def __init__(self, values: Values, seeds: IntArray | None) -> None:
        self.variance, self._seed_variance = values["noise"].item(), values["seed_offset"].item()
        self._same_seed = None if seeds is None else seeds[:, None] == seeds

    def factorise(self, covariances: FloatArray) -> FloatArray:
        """The lower Cholesky factor with the noise added, and more if rounding demands it."""
        from scipy.linalg.lapack import dpotrf

        if self._same_seed is not None:
            covariances += self._seed_variance * self._same_seed
        diagonal, extra = np.einsum("ii->i", covariances), self.variance
        while True:
            diagonal += extra
            factor, failed = dpotrf(covariances, lower=True)
            if not failed:
                return factor
            extra *= 100

    def gradients(self, weights: FloatArray) -> dict[str, float]:
        """Of sum(weights * the noise's covariances), by the log of each variance."""
        shared = 0.0 if self._same_seed is None else weights[self._same_seed].sum()
        return {
            "noise": self.variance * weights.trace(),
            "seed_offset": self._seed_variance * shared,
        }
