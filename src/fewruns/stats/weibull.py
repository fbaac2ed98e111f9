"""The lowest value that a function takes in a box, estimated from the lowest values seen there."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray

SHORTEST_TAIL = 4
# Candidate distances from the threshold up to the lowest value, in lengths of the tail.
_GAPS = np.geomspace(1e-3, 3.0, 16)


def weibull_thresholds(
    tails: FloatArray, lengths: IntArray, counts: IntArray, largest_shape: float
) -> tuple[FloatArray, FloatArray]:
    """The threshold of a three-parameter Weibull law for each row, and its standard error.

    Row i starts with the `lengths[i]` lowest of `counts[i]` values, in ascending order. The rest
    count as censored, so the fit describes the tail and not the bulk.

    The plain likelihood is unbounded for a shape below 1, and the usual variance does not exist
    for a shape up to 2. The factor (x1 - threshold) / (x2 - threshold) bounds it for any shape,
    and the error is read from the spread of the profile likelihood, not from its curvature.
    A short tail also fits a large shape with a far threshold, which `largest_shape` rules out.
    """
    rows = np.arange(len(tails))
    inside = np.arange(tails.shape[1]) < lengths[:, None]
    lowest = tails[:, 0]
    extent = tails[rows, lengths - 1] - lowest
    heights = (
        np.where(inside, tails - lowest[:, None], 0) / np.where(extent > 0, extent, 1)[:, None]
    )
    heights[rows, lengths - 1] = 1  # keeps a flat tail finite; its extent of 0 gives the answer

    # Axes: row, candidate gap, value. Each log is relative to the tail's top, so it is <= 0.
    logs = (
        np.log((heights[:, None, :] + _GAPS[:, None]) / (1 + _GAPS[:, None])) * inside[:, None, :]
    )
    length, censored = lengths[:, None], (counts - lengths)[:, None]
    padding = tails.shape[1] - length  # each padded slot adds exp(0) to a sum
    mean_log = logs.sum(axis=2) / length

    shape = -1 / mean_log  # exact when nearly every value is censored
    for _ in range(3):  # Newton's method on the score for the shape, with the scale profiled out
        powers = np.exp(shape[..., None] * logs)
        total = powers.sum(axis=2) - padding + censored
        weighted = powers * logs
        first = weighted.sum(axis=2) / total
        second = (weighted * logs).sum(axis=2) / total
        shape = shape + (1 / shape + mean_log - first) / (1 / shape**2 + second - first**2)
    shape = np.minimum(shape, largest_shape)
    total = np.exp(shape[..., None] * logs).sum(axis=2) - padding + censored

    likelihood = length * (np.log(shape / (total * (1 + _GAPS))) + (shape - 1) * mean_log)
    likelihood += np.log(_GAPS / (_GAPS + heights[:, 1:2]))
    gap = _GAPS[likelihood.argmax(axis=1)]
    weights = np.exp(likelihood - likelihood.max(axis=1, keepdims=True))
    spread = np.sqrt((weights * (_GAPS - gap[:, None]) ** 2).sum(axis=1) / weights.sum(axis=1))
    return lowest - gap * extent, spread * extent


def weibull_hazards(costs: FloatArray, length: int) -> tuple[FloatArray, FloatArray]:
    """Which of the ascending `costs` lie in the lower tail, and the cumulative hazard of each.

    One Weibull law is fitted to the `length` lowest, with the rest censored. For any group of the
    runs, the ratio of the two sums is then the maximum-likelihood rate of its own tail, given the
    common threshold and shape. Over all runs that ratio is 1. The group with the highest rate
    has the lowest expected minimum.
    """
    top = costs[min(length, len(costs) - 1)]
    in_tail = costs < top
    count = int(np.count_nonzero(in_tail))
    if not count:
        return np.zeros(len(costs)), np.zeros(len(costs))
    if top == np.inf:  # too few runs have worked for a fit
        return in_tail.astype(float), np.full(len(costs), count / len(costs))
    heights = np.minimum(costs - costs[0], top - costs[0]) / (top - costs[0])
    gap = max(heights[1], 1 / count)  # from the threshold up to the lowest cost
    heights = (heights + gap) / (1 + gap)
    shape = min(max(-count / np.log(heights[:count]).sum(), 0.5), 5.0)
    hazards = heights**shape
    return in_tail.astype(float), hazards * count / hazards.sum()
