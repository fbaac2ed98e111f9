"""Whether the means of several designs differ by more than their noise."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.stats.student import normal_score

FEWEST_DESIGNS = 5
FALSE_ALARMS = 0.005  # for each of the two tests


def is_flat(centres: FloatArray, below: FloatArray, above: FloatArray, dofs: FloatArray) -> bool:
    """Neither all together (Cochran's Q) nor any one alone stands out from their common mean."""
    from scipy.special import chdtrc, ndtr

    errors = np.maximum(below, above)
    if len(centres) < FEWEST_DESIGNS or not errors.all():
        return False
    gaps = centres - np.average(centres, weights=(errors.min() / errors) ** 2)
    scores = normal_score(np.clip(gaps / errors, -1e6, 1e6), dofs)
    together = chdtrc(len(scores) - 1, scores @ scores)
    return bool(min(together, 2 * len(scores) * ndtr(-np.abs(scores).max())) > FALSE_ALARMS)
