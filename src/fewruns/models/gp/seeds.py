"""From the level of a typical seed to the level of the mean over seeds."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.models.gp.likelihoods import Likelihood

GRID = np.linspace(-8, 8, 33)


class SeedMean:
    """Under common random numbers, the process is the level of a seed with no luck.

    The scale is curved, so the mean cost over seeds is not the cost at that level: a bad seed adds
    more than a good one saves. Duan's smearing estimate (1983) averages over the `luck` that the
    runs had, with each seed counting once.
    """

    def __init__(self, runs: Likelihood, luck: FloatArray, seeds: IntArray) -> None:
        _, seed_of_run, counts = np.unique(seeds, return_inverse=True, return_counts=True)
        shares = 1 / (counts[seed_of_run] * len(counts))
        self._lifts = runs.level_of_mean(GRID[:, None] + luck, shares) - GRID

    def of(self, typical: FloatArray) -> FloatArray:
        return typical + np.interp(typical, GRID, self._lifts)

    def typical(self, levels: FloatArray) -> FloatArray:
        """The inverse of `of`."""
        return levels - np.interp(levels, GRID + self._lifts, self._lifts)

    def slopes(self, typical: FloatArray) -> FloatArray:
        """Of `of`."""
        return 1 + np.interp(typical, GRID, np.gradient(self._lifts, GRID))
