"""Classical OCBA: the shares of a budget that best separate the lowest mean from the others."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray


def ocba_shares(means: FloatArray, deviations: FloatArray) -> FloatArray:
    """The shares along the last axis (Linz et al., eq. 10). Deviations must be positive.

    An infinite mean marks a slot that is not in use.
    """
    best = np.arange(means.shape[-1]) == means.argmin(axis=-1)[..., None]
    gaps = means - means.min(axis=-1, keepdims=True)
    # A tie would take an infinite share.
    gaps = np.maximum(gaps, 1e-6 * deviations.max(axis=-1, keepdims=True))
    shares = np.where(best, 0, (deviations / gaps) ** 2)
    relative = deviations / (deviations * best).sum(axis=-1, keepdims=True)
    best_share = np.linalg.norm(shares / relative, axis=-1, keepdims=True)
    shares = np.where(best, np.maximum(best_share, 1e-300), shares)
    return shares / shares.sum(axis=-1, keepdims=True)
