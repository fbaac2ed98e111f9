"""The approximate probability of choosing every remaining interval correctly."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray

LOOKAHEADS = ("apcs0", "apcs1", "none")


def apcs(
    lookahead: str, risk_now: FloatArray | float, risk_later: FloatArray | float
) -> FloatArray:
    """APCS from the risk on the current variable and the summed risks on the later ones.

    Equation 15 is printed without the "1 -" of its second factor. Both factors are Bonferroni
    bounds and can be negative, where their product would reward risk; there the sum is used.
    """
    zero_level = 1 - np.asarray(risk_now) - risk_later  # eq. 13
    if lookahead == "apcs0":
        return zero_level
    one_level = (1 - np.asarray(risk_now)) * (1 - risk_later)  # eq. 15
    return np.where(np.maximum(risk_now, risk_later) < 1, one_level, zero_level)
