"""Trade-offs between costs. `costs` has a row for each point and a column for each objective.

Lower is better, all costs are finite, and no result depends on an objective's units.
"""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray, IntArray

ROUNDING = 1e-12  # costs that differ by this share of their size are equal, as 0.1 * 3 and 0.3 are


def undominated(costs: FloatArray) -> BoolArray:
    """The rows that no other equals or beats in every objective. Of equal rows the first counts."""
    import moocore

    if not len(costs):
        return np.zeros(0, bool)
    ranks = tied_ranks(costs)
    firsts = np.unique(ranks, axis=0, return_index=True)[1]
    kept = np.zeros(len(costs), bool)
    if costs.shape[1] == 1:
        kept[firsts[0]] = True
    else:
        kept[firsts] = moocore.is_nondominated(ranks[firsts].astype(float))
    return kept


def tied_ranks(costs: FloatArray) -> IntArray:
    """Each cost's rank in its column. Costs that differ only by rounding share one."""
    order = np.argsort(costs, axis=0)
    ordered = np.take_along_axis(costs, order, axis=0)
    rises = np.diff(ordered, axis=0, prepend=ordered[:1]) > ROUNDING * np.abs(ordered)
    ranks = np.empty_like(order)
    np.put_along_axis(ranks, order, rises.cumsum(axis=0), axis=0)
    return ranks


def spread(costs: FloatArray, count: int, corner: FloatArray | None = None) -> IntArray:
    """At most `count` undominated rows that show the front well, by rising first cost.

    Each row taken is the one that adds most to the hypervolume, which is the volume that the rows
    dominate below `corner`. A `corner` holds the worst cost of interest in each objective, or inf
    where there is none. The best row in each objective is taken first, if that leaves room for
    others and there is no `corner`.
    """
    rows = np.flatnonzero(undominated(costs))
    if len(rows) > count:
        front = costs[rows]
        low, width = front.min(axis=0), _widths(front)
        scaled, worst = (front - low) / width, np.full(len(low), 1 + 1 / count)
        taken = [] if count > 1 else [balanced(front)]
        if corner is not None and np.isfinite(corner).any():
            worst = np.where(np.isfinite(corner), (corner - low) / width, worst)
        elif count > len(low):
            taken = list(dict.fromkeys(scaled.argmin(axis=0).tolist()))
        while len(taken) < count:
            taken.append(_largest_addition(scaled, taken, worst))
        rows = rows[taken]
    return rows[np.lexsort(costs[rows].T[::-1])]


def balanced(costs: FloatArray) -> int:
    """The undominated row nearest to the best of every objective, in shares of their ranges."""
    rows = np.flatnonzero(undominated(costs))
    front = costs[rows]
    distances = np.linalg.norm((front - front.min(axis=0)) / _widths(front), axis=1)
    return int(rows[np.lexsort((front[:, 0], distances.round(9)))[0]])


def _widths(front: FloatArray) -> FloatArray:
    """Each objective's range, or inf for one that is constant and so does not count."""
    widths = np.ptp(front, axis=0)
    return np.where(widths > ROUNDING * np.abs(front).max(axis=0), widths, np.inf)


def _largest_addition(scaled: FloatArray, taken: list[int], worst: FloatArray) -> int:
    """By hypervolume, and among rows that add none, by the distance from those taken."""
    import moocore

    others = np.setdiff1d(np.arange(len(scaled)), taken)
    volumes = np.array([moocore.hypervolume(scaled[[*taken, i]], ref=worst) for i in others])
    distances = np.linalg.norm(scaled[others, None] - scaled[taken], axis=2)
    nearest = distances.min(axis=1, initial=np.inf)
    return int(others[np.lexsort((-nearest.round(9), -volumes.round(12)))[0]])
