"""Whether a search has seen anything but noise. If not, it has only wandered from its start."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.observations import Table
from fewruns.stats.dependence import (
    chance_of_clustering,
    chance_of_group_effect,
    chance_of_trend,
    ranks,
)
from fewruns.stats.slopes import slopes

FEWEST_RUNS = 12
SMALLEST_JUMP = 0.15  # in rank, between repeats of a point. Pure noise gives a third.
# Of each test. A count or a 0/1 output says little in a run, and real effects often stay faint.
SIGNIFICANCE, SIGNIFICANCE_FOR_COUNTS = 0.005, 0.05


def only_noise(
    table: Table, start: FloatArray, guess: FloatArray, level: float = SIGNIFICANCE
) -> bool:
    """True if repeats differ about as much as any two runs, and no pattern stands out."""
    if len(table.costs) < FEWEST_RUNS:
        return False
    scores = ranks(table.costs)
    order = np.argsort(table.sites, kind="stable")
    jumps = np.abs(np.diff(scores[order]))[np.diff(table.sites[order]) == 0]
    if not len(jumps) or jumps.mean() < SMALLEST_JUMP:
        return False
    time = np.log1p(np.arange(len(scores)))[:, None]
    distances = [ranks(((table.points - p) ** 2).sum(axis=1))[:, None] for p in (start, guess)]
    chances = [chance_of_trend(features, scores) for features in (time, *distances, table.points)]
    # Ranks blow up the noise at a point that has most of the runs, so the costs are tested too.
    chances += [chance_of_group_effect(table.sites, values) for values in (scores, table.costs)]
    if len(np.unique(table.seeds)) < len(scores):  # common noise can hide what one seed shows
        chances += [
            slopes(each, table.costs, [0], (table.seeds,))[0].chance() for each in distances
        ]
    significance = level if (table.costs % 1).any() else SIGNIFICANCE_FOR_COUNTS
    return min(*chances, chance_of_clustering(table.points, scores)) > significance
