"""Wild values on a list. They count in full, but none decides a choice unremarked."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.stats.groups import group

WILD = 10  # times the ninth decile of the runs' distances from their designs' medians
SUSPECT = 100  # times the median distance of the designs from the middle one


def suspect_designs(firsts: FloatArray) -> IntArray:
    """The designs whose first result lies so far from the others' that it may be a glitch."""
    distances = np.abs(firsts - np.median(firsts))
    usual = np.median(distances)
    return np.flatnonzero((distances > SUSPECT * usual) & (usual > 0))


def wild_runs(designs: IntArray, values: FloatArray) -> FloatArray:
    """How many times the usual distance each wild run is from its design's median, and else 0.

    The designs are numbered from 0, and each has a run.
    """
    counts = np.bincount(designs)
    medians = _medians(designs, values, counts)
    distances = np.abs(values - medians[designs])
    repeats = np.sort(distances)[len(counts) :]  # each design has a run at its median
    if len(repeats) < 2 or not (usual := repeats[int(0.9 * (len(repeats) - 1))] or medians.std()):
        return np.zeros(len(values))
    return np.where(distances > WILD * usual, distances / usual, 0)


def deciding_run(designs: IntArray, costs: FloatArray, m: int, in_order: bool) -> int | None:
    """The wildest run among those without which other designs would be the best `m`, if any."""
    measured, designs = np.unique(designs, return_inverse=True)
    distances = wild_runs(designs, costs)
    if not (wild := distances > 0).any():
        return None

    def places(kept: np.ndarray) -> np.ndarray:
        means = group(designs[kept], costs[kept], len(measured)).means
        ranks = np.argsort(np.argsort(means, kind="stable"))
        return np.minimum(ranks, m) if in_order else ranks >= m

    moved = places(np.ones(len(costs), bool)) != places(~wild)
    deciding = wild & moved[designs]
    return int(np.where(deciding, distances, -1).argmax()) if deciding.any() else None


def _medians(designs: IntArray, costs: FloatArray, counts: IntArray) -> FloatArray:
    """Of a design's two middle runs, the one nearer to the runs of all designs is taken."""
    ordered, starts = costs[np.lexsort((costs, designs))], counts.cumsum() - counts
    lower, upper = ordered[starts + (counts - 1) // 2], ordered[starts + counts // 2]
    middle = np.median(costs)
    return np.where(np.abs(lower - middle) <= np.abs(upper - middle), lower, upper)
