"""Allocation rules: functions of arrays that say which design gets the next run.

`counts` includes pending and failed runs, so a rule spreads parallel asks and tires of a design
that keeps failing. A variance is NaN until its design has two results. Lower means are better.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from fewruns.core.arrays import FloatArray, IntArray

Rule = Callable[[IntArray, FloatArray, FloatArray, int, Generator], int]


def equal(
    counts: IntArray, means: FloatArray, variances: FloatArray, m: int, rng: Generator
) -> int:
    """The design with the fewest runs."""
    return int(counts.argmin())


def ocba_sb(
    counts: IntArray, means: FloatArray, variances: FloatArray, m: int, rng: Generator
) -> int:
    """The design most likely to cross the elite boundary with one more run (LaPorte et al., eq. 2).

    The pooled deviation and the normal distribution function do not change the order of the
    designs, and the latter underflows, so neither is computed.
    """
    last_elite, first_other = np.partition(means, (m - 1, m))[m - 1 : m + 1]
    gaps = np.maximum(first_other - means, means - last_elite)
    distances = (counts + 1) * gaps
    nearest = (distances == distances.min()).nonzero()[0]
    return int(nearest[int(rng.random() * len(nearest))])


RULES: dict[str, Rule] = {"ocba-sb": ocba_sb, "equal": equal}
