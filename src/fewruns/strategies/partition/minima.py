"""What the runs in a box say about the minimum in each of its slices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fewruns.allocation.shares import ocba_shares
from fewruns.base.arrays import BoolArray, FloatArray, IntArray
from fewruns.stats.weibull import SHORTEST_TAIL, weibull_thresholds

LONGEST_TAIL = 12
LARGEST_SHAPE = 3.0


class Minima(NamedTuple):
    """By variable and interval: the minimum is normal, with variance deviation² / count."""

    estimates: FloatArray  # inf for a slot that is not in use
    deviations: FloatArray
    counts: IntArray

    def shares(self) -> FloatArray:
        return ocba_shares(self.estimates, self.deviations)

    def risks(self, runs: float) -> FloatArray:
        """For each variable, a bound on the chance of a wrong interval after more runs (eq. 12)."""
        from scipy.special import ndtr

        variances = self.deviations**2 / (self.counts + runs * self.shares())
        best = self.estimates.argmin(axis=1)[:, None]
        gaps = self.estimates - np.take_along_axis(self.estimates, best, axis=1)
        spread = np.sqrt(variances + np.take_along_axis(variances, best, axis=1))
        overtakes = ndtr(-gaps / spread)
        np.put_along_axis(overtakes, best, 0, axis=1)
        return overtakes.sum(axis=1)


class Sample(NamedTuple):
    """Runs in ascending order of cost, failures (NaN) last, with the cell that each lies in."""

    cells: IntArray
    costs: FloatArray

    def within(self, axis: int, interval: int) -> Sample:
        inside = self.cells[:, axis] == interval
        return Sample(self.cells[inside], self.costs[inside])

    def minima(self, in_use: BoolArray) -> Minima:
        worked = int(np.count_nonzero(~np.isnan(self.costs)))
        cells = self.cells[:worked]
        counts, tried = _slice_counts(cells, in_use), _slice_counts(self.cells, in_use)
        estimates, errors = np.zeros(in_use.shape), np.ones(in_use.shape)
        if worked:
            # In units of the lower half's spread, which neither an offset nor an outlier upsets.
            costs = self.costs[:worked] - self.costs[0]
            costs = np.minimum(costs / (costs[worked // 2] or costs[-1] or 1), 1e6)
            by_slice = np.argsort(cells.T.astype(np.int32), axis=1, kind="stable")
            ranks = (counts.cumsum(axis=1) - counts)[..., None] + np.arange(LONGEST_TAIL)
            ranks = np.minimum(ranks, worked - 1).reshape(len(counts), -1)
            tails = costs[np.take_along_axis(by_slice, ranks, axis=1)].reshape(*counts.shape, -1)

            # A slice with too few runs for a fit is as doubtful as the whole box is wide.
            estimates = np.where(counts > 0, tails[..., 0], costs[worked // 2])
            fitted = counts >= SHORTEST_TAIL
            lengths = np.clip(counts[fitted] // 2, SHORTEST_TAIL, LONGEST_TAIL)
            smooth_shape = max(len(in_use) / 2, 1)  # of the tail near a smooth minimum
            estimates[fitted], errors[fitted] = weibull_thresholds(
                tails[fitted], lengths, counts[fitted], min(smooth_shape, LARGEST_SHAPE)
            )
        only_failed = (counts == 0) & (tried > 0)
        estimates[only_failed] = estimates.max() + tried[only_failed]
        counts = np.maximum(counts, 1)
        deviations = np.maximum(errors, 1e-9) * np.sqrt(counts)
        return Minima(np.where(in_use, estimates, np.inf), deviations, counts)


def sorted_sample(cells: IntArray, costs: FloatArray) -> Sample:
    order = np.argsort(costs, kind="stable")
    return Sample(cells[order], costs[order])


def _slice_counts(cells: IntArray, in_use: BoolArray) -> IntArray:
    slots = cells + in_use.shape[1] * np.arange(len(in_use))
    return np.bincount(slots.ravel(), minlength=in_use.size).reshape(in_use.shape)
