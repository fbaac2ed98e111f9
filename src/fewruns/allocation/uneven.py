"""Whether the noise differs between designs, and each design's variance if it does."""

from __future__ import annotations

import math

import numpy as np

from fewruns.allocation.beliefs import LEAST_VARIANCE
from fewruns.base.arrays import FloatArray, IntArray

# In standard deviations of the test's statistic. A false alarm costs little, so it is low.
EVIDENCE = 0.5
PRIOR_DOF = 0.5  # the weight of the usual variance in a design's own


def noise_differs(counts: IntArray, variances: FloatArray) -> bool:
    """Bartlett's (1937) test, on the designs whose runs have varied."""
    known = (variances > 0).nonzero()[0]
    others = len(known) - 1
    if others < 1:
        return False
    dofs, own = np.maximum(counts[known] - 1.0, 1), variances[known]
    total = float(dofs.sum())
    statistic = total * math.log(float(dofs @ own) / total) - float(dofs @ np.log(own))
    correction = 1 + (float((1 / dofs).sum()) - 1 / total) / (3 * others)
    return statistic / correction > others + EVIDENCE * math.sqrt(2 * others)


def shrunk_variances(
    counts: IntArray, variances: FloatArray, usual: FloatArray | None = None
) -> FloatArray:
    """Each variance, drawn toward the `usual` one, which is by default their mean.

    Runs that all agree may still come from a 0/1 output, so such a design takes the usual one.
    """
    known = variances > 0
    prior = variances[known].mean() if usual is None else usual
    own_share = 1 - PRIOR_DOF / (counts - 1 + PRIOR_DOF)
    return np.maximum(prior + own_share * np.where(known, variances - prior, 0), LEAST_VARIANCE)
