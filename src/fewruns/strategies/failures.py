"""Whether a point that has not been run may lie where runs fail."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.problem.observations import Table
from fewruns.stats.dependence import chance_of_clustering, chance_of_trend

FAILURES_TO_JUDGE = 8
MOST_RUNS = 400  # the nearest ones, which bounds the cost


def may_fail(point: FloatArray, table: Table) -> bool:
    """A fit knows nothing of failures, and its minimum is often just across their border."""
    if not np.isnan(table.costs).any():
        return False
    nearest = table.take(np.argsort(((table.points - point) ** 2).sum(axis=1))[:MOST_RUNS])
    failed = np.isnan(nearest.costs)
    if not failed.any() or failures_look_random(nearest.points, failed):
        return False
    if failed[:3].any():
        return True
    return bool(failed[: 10 * len(point) + 10].any()) and not _between(
        point, nearest.points[~failed]
    )


def log_chance_of_success(points: FloatArray, table: Table) -> FloatArray:
    """Judged by the nearest runs, unless failures strike at random."""
    from scipy.spatial.distance import cdist

    failed = np.isnan(table.costs)
    if not failed.any() or failures_look_random(table.points, failed):
        return np.zeros(len(points))
    distances = cdist(points, table.points) + 1e-9
    weights = (distances.min(axis=1, keepdims=True) / distances) ** (2 * points.shape[1] + 2)
    chance = weights @ ~failed / weights.sum(axis=1)
    # No promise outweighs a likely failure, since a failure teaches the model nothing.
    return np.log(np.maximum(chance, 1e-9)) - 1e7 * (chance < 0.5)


def failures_look_random(points: FloatArray, failed: BoolArray) -> bool:
    """Whether there are enough failures to say that they neither cluster nor lean to one side."""
    if min(failed.sum(), (~failed).sum()) < FAILURES_TO_JUDGE:
        return False
    scores = failed.astype(float)
    return min(chance_of_clustering(points, scores), chance_of_trend(points, scores)) > 0.02


def _between(point: FloatArray, others: FloatArray) -> bool:
    """Whether `point` is in the convex hull of `others`."""
    from scipy.optimize import linprog

    offsets = others - point
    offsets /= np.maximum(np.linalg.norm(offsets, axis=1, keepdims=True), 1e-300)
    # A small margin: a point that only touches the hull may lie on the border itself.
    equalities = np.vstack([offsets.T, np.ones(len(others))])
    target = np.append(np.zeros(len(point)), 1)
    bounds = (1e-3 / len(others), None)
    return bool(linprog(np.zeros(len(others)), A_eq=equalities, b_eq=target, bounds=bounds).success)
