"""The probability that the designs which look best are the best."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray


def probability_of_correct_selection(
    means: FloatArray, stderrs: FloatArray, dofs: FloatArray, m: int
) -> float:
    """P(the largest true mean of the first m designs < the smallest of the others).

    `means` is in ascending order, and each true mean is an independent Student variable. The
    result is exact up to the quadrature: there is no Bonferroni bound in it.
    """
    from scipy.special import stdtr

    if m >= len(means) or not stderrs.any():
        return 1.0
    # A grid of thresholds, fine at the boundary and ever coarser away from it.
    gaps = means - (means[m - 1] + means[m]) / 2
    stderrs = np.maximum(stderrs, 1e-9 * np.median(stderrs[stderrs > 0]))
    finest = np.maximum(stderrs, np.abs(gaps))[m - 1 : m + 1].min() / 4
    reach = np.arcsinh(1e3 * (stderrs.max() + finest) / finest)
    thresholds = finest * np.sinh(np.linspace(-reach, reach, 301))

    all_below, all_above = np.ones(len(thresholds)), np.ones(len(thresholds))
    for start in range(0, len(means), 1000):  # in blocks, to bound the memory
        block = np.arange(start, min(start + 1000, len(means)))
        below = stdtr(dofs[block, None], (thresholds - gaps[block, None]) / stderrs[block, None])
        all_below *= below[block < m].prod(axis=0)
        all_above *= (1 - below[block >= m]).prod(axis=0)
    steps = np.diff(all_below, prepend=0, append=1)
    heights = np.concatenate([[1], all_above, [0]])
    return float(np.clip(steps @ (heights[1:] + heights[:-1]) / 2, 0, 1))
