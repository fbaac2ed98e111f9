"""Rare large losses whose chance depends on the settings."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.stats.dependence import chance_of_trend

FEWEST_LOSSES = 5
# Losses in fewer runs than this may be glitches, so their trend needs the stricter p-value.
FREQUENT, LIKELY, CLEAR = 0.12, 0.25, 0.02
LARGEST_RATE = 0.6  # where the losses struck. Above it, they mark a cliff and not a risk.
MOST_JUDGED = 100  # the latest losses, which bounds the cost


def spread_losses(points: FloatArray, costs: FloatArray) -> tuple[BoolArray, FloatArray] | None:
    """The ordinary runs, and their costs plus the loss to be expected at their points.

    These have the mean of all the runs, and far less noise. None if no such losses stand out.
    """
    lost = _above_a_gap(costs)
    if lost is None:
        return None
    terms = (points - points.mean(axis=0)) / np.maximum(points.std(axis=0), 1e-12)
    if _marks_a_cliff(terms, lost):
        return None
    frequent = lost.mean() > FREQUENT
    if chance_of_trend(points, lost.astype(float)) < (LIKELY if frequent else CLEAR):
        rates = _logistic_rates(terms, lost, precision=1.0)
    elif frequent:
        rates = np.full(len(costs), lost.mean())
    else:
        return None
    loss = costs[lost].mean() - np.average(costs[~lost], weights=rates[~lost])
    return ~lost, (costs + loss * rates)[~lost]


def _above_a_gap(costs: FloatArray) -> BoolArray | None:
    """The runs above the lowest gap that is wider than the range of the costs below it."""
    ordered = np.sort(costs)
    splits = np.arange(len(costs) // 3, len(costs) - FEWEST_LOSSES)
    ranges = ordered[splits] - ordered[0]
    wide = splits[(ordered[splits + 1] - ordered[splits] > ranges) & (ranges > 0)]
    return costs > ordered[wide[0]] if len(wide) else None


def _marks_a_cliff(terms: FloatArray, lost: BoolArray) -> bool:
    """Whether the place foretells a loss, by a plane or by the nearest run. A risk does neither."""
    from scipy.spatial.distance import cdist

    rows = np.flatnonzero(lost)[-MOST_JUDGED:]
    distances = cdist(terms[rows], terms)
    distances[np.arange(len(rows)), rows] = np.inf
    by_neighbour = lost[distances.argmin(axis=1)].mean()
    by_plane = _logistic_rates(terms, lost, precision=0.05)[lost].mean()
    return bool(max(by_neighbour, by_plane) > LARGEST_RATE)


def _logistic_rates(terms: FloatArray, events: BoolArray, precision: float) -> FloatArray:
    """The chance at each row, by Newton's method with a normal prior on the slopes."""
    from scipy.special import expit

    design = np.column_stack([np.ones(len(terms)), terms])
    prior = np.diag([1e-6] + [precision] * terms.shape[1])
    coefficients = np.zeros(design.shape[1])
    for _ in range(12):
        rates = expit(design @ coefficients)
        curvature = (design.T * rates * (1 - rates)) @ design + prior
        coefficients += np.linalg.solve(curvature, (events - rates) @ design - prior @ coefficients)
    return expit(design @ coefficients)
