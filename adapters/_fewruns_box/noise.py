"""Whether noise hides the way from a start to better points."""

from __future__ import annotations

import numpy as np

from _fewruns_box.box import Vector

RUNS_PER_VARIABLE = 4  # with fewer, a real slope often goes unseen
SIGNIFICANCE = 0.005


def hides_every_slope(offsets: Vector, values: Vector) -> bool:
    """True if repeats differ, a bowl around the start explains under half of the variance, and
    no tilt of that bowl passes an F-test.

    `offsets` has a row for each run, from the start in sigmas. Ranks keep out wild values.
    """
    from scipy.stats import f, rankdata

    runs, variables = offsets.shape
    if runs < RUNS_PER_VARIABLE * variables:
        return False
    outcomes = np.column_stack([offsets, values])
    if len(np.unique(outcomes, axis=0)) == len(np.unique(offsets, axis=0)):
        return False
    ranks, distances = rankdata(values), rankdata((offsets**2).sum(axis=1))

    def unexplained(*features: Vector) -> float:
        design = np.column_stack([np.ones(runs), *features])
        return float(((ranks - design @ np.linalg.lstsq(design, ranks, rcond=None)[0]) ** 2).sum())

    bowl, tilted, freedom = (
        unexplained(distances),
        unexplained(distances, offsets),
        runs - variables - 2,
    )
    threshold = f.isf(SIGNIFICANCE, variables, freedom) * variables / freedom
    return bowl > unexplained() / 2 and bool(bowl - tilted < threshold * tilted)
