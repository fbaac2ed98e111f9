"""Rinott's constant."""

from __future__ import annotations

from functools import lru_cache

import numpy as np


@lru_cache
def rinott_constant(designs: int, n0: int, alpha: float) -> float:
    """The h for which (h S / δ)² runs of each design find the best with probability 1 − alpha."""
    from scipy.optimize import brentq
    from scipy.special import gammainccinv, gammaincinv, ndtr

    # The first-stage variances over the true ones, on a grid that is even in their logarithm.
    shape, neglected = (n0 - 1) / 2, 1e-4 * alpha / designs
    ends = gammaincinv(shape, neglected), gammainccinv(shape, neglected)
    ratios = np.geomspace(*ends, 300) / shape
    weights = np.exp(shape * (np.log(ratios) - ratios + 1))
    weights /= weights.sum()
    scales = 1 / np.sqrt(1 / ratios + 1 / ratios[:, None])

    def surplus(h: float) -> float:
        beaten = ndtr(-h * scales) @ weights
        return float(-np.expm1((designs - 1) * np.log1p(-beaten)) @ weights) - alpha

    if surplus(0) <= 0:
        return 0.0
    high = 4.0
    while surplus(high) > 0:
        high *= 4
    return float(brentq(surplus, 0, high))
