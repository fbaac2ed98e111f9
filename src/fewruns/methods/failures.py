"""Whether a point that has not been run may lie where runs fail."""

from __future__ import annotations

import numpy as np

from fewruns.core.arrays import BoolArray, FloatArray
from fewruns.core.observations import Table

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


def failures_look_random(points: FloatArray, failed: BoolArray) -> bool:
    """Whether there are enough failures to say that they neither cluster nor lean to one side."""
    from scipy.spatial import KDTree
    from scipy.special import chdtrc

    count, rate = len(failed), failed.mean()
    if min(failed.sum(), count - failed.sum()) < FAILURES_TO_JUDGE:
        return False
    surprise = (failed - rate) / np.sqrt(rate * (1 - rate))
    pairs = KDTree(points).query(points, k=2)[1]
    # Under chance each product has variance 1, and mutual neighbours count twice.
    clustering = (surprise[pairs[:, 0]] @ surprise[pairs[:, 1]]) / np.sqrt(1.6 * count)
    centred = points - points.mean(axis=0)
    explained = centred @ np.linalg.lstsq(centred, surprise, rcond=None)[0]
    leaning = chdtrc(points.shape[1], explained @ explained)
    return bool(clustering < 2 and leaning > 0.02)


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
