"""Results that lie far from the others."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray

WIDE_GAP = 10  # times the range of the results on its inner side


def lucky_below(costs: FloatArray) -> float:
    """A cost under this needs more than one run to be believed. It is 5σ for normal noise."""
    low, high = np.quantile(costs, [0.1, 0.9], method="nearest")
    return float(low - 1.5 * (high - low))


def usual_range(costs: FloatArray) -> tuple[float, float]:
    """The range of the middle costs and of all that no wide gap parts from them."""
    ordered = np.sort(costs)
    first = len(ordered) // 4
    last = len(ordered) - 1 - first
    gaps = np.diff(ordered)
    above, below = ordered[last:-1] - ordered[first], ordered[last] - ordered[1 : first + 1]
    ends = np.flatnonzero((gaps[last:] > WIDE_GAP * above) & (above > 0))
    starts = np.flatnonzero((gaps[:first] > WIDE_GAP * below) & (below > 0))
    return ordered[starts[-1] + 1 if len(starts) else 0], ordered[
        last + ends[0] if len(ends) else -1
    ]
