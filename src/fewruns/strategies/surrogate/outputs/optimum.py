"""The point with the best score among those that meet the limits with a given chance."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.stats.fronts import ROUNDING
from fewruns.strategies.failures import may_fail
from fewruns.strategies.surrogate.outputs.beliefs import Assessment, Beliefs, Score, first_cost
from fewruns.strategies.surrogate.outputs.descent import Descent

MOST_NEIGHBOURS = 400
HOPEFUL = 0.2  # the chance to meet the limits that makes a run worth starting from
# In normal scores. A point that has just the stated confidence would lose it in every third
# confirmation, so a new point is picked with this many times the margin.
HEADROOM = 1.35


class Effort(NamedTuple):
    starts: int
    steps: int
    rounds: int


QUICK, THOROUGH = Effort(1, 4, 1), Effort(3, 25, 3)


def with_headroom(confidence: float) -> float:
    from scipy.special import ndtr, ndtri

    return max(confidence, min(float(ndtr(HEADROOM * ndtri(confidence))), 1 - 1e-12))


def ranked(found: Assessment, chance: float) -> IntArray:
    """Points with that chance by their score, and then the others by their chance.

    Of points that tie for the best score, the safer comes first.
    """
    log_chances = found.log_chances()
    safe = log_chances >= math.log(chance)
    scores = np.where(safe, found.scores, np.inf)
    if safe.any():
        lowest = scores.min()
        scores[scores <= lowest + 1e3 * ROUNDING * abs(lowest)] = lowest
    margins = found.safeties().min(axis=1, initial=np.inf)
    return np.lexsort((found.scores, -margins, -log_chances, scores))


def best_point(
    beliefs: Beliefs, known: FloatArray, chance: float, effort: Effort, score: Score = first_cost
) -> FloatArray:
    """The best of the `known` points, or a better one that is found from the best few."""
    cube = beliefs.cube

    def leaders(points: FloatArray) -> FloatArray:
        return points[ranked(beliefs.assess(points, score), chance)]

    found = beliefs.assess(known, score)
    best = safe_run = known[ranked(found, chance)[0]]
    # A search runs on the limits, so the best region may have no run that is safe enough itself.
    starts = [best, *known[ranked(found, HOPEFUL)]]
    for start in _apart(np.array(starts), effort.starts):
        way = _way_down(beliefs, start, chance, effort, score)
        best = leaders(np.vstack([best, cube.snap(way)]))[0]
    for _ in range(effort.rounds * cube.discrete):
        # One variable up and another down is the usual move along a limit.
        first = leaders(np.vstack([best, cube.neighbours(best)]))[:MOST_NEIGHBOURS]
        count = MOST_NEIGHBOURS // len(first) if effort is THOROUGH else 0
        second = [cube.neighbours(point) for point in first[:count]]
        before, best = best, leaders(np.vstack([first[:1], *second]))[0]
        if np.array_equal(before, best):
            break
    return safe_run if may_fail(best, beliefs.tried) else best


def _apart(points: FloatArray, count: int) -> list[FloatArray]:
    """The first points that are not close to an earlier one, in case there are several optima."""
    chosen: list[FloatArray] = []
    while len(points) and len(chosen) < count:
        chosen.append(points[0])
        points = points[np.abs(points - points[0]).max(axis=1) > 0.2]
    return chosen


def _way_down(
    beliefs: Beliefs, start: FloatArray, chance: float, effort: Effort, score: Score
) -> FloatArray:
    """Points on the way to the nearest optimum, for a caller that checks each."""
    from scipy.special import ndtri

    if beliefs.cube.categorical.all():
        return start[None]
    descent, ends, shared = Descent(beliefs, start, score), [start], 0.0
    if descent.at(start).log_chances()[0] < math.log(HOPEFUL):
        ends = [start := descent.safest(start, effort.steps)]
        if descent.at(start).log_chances()[0] < math.log(HOPEFUL):
            return start[None]
    for _ in range(effort.rounds if beliefs.goal.limits else 1):
        # The limits share the risk, and only those that are near take any of it.
        risks = np.exp(-(np.maximum(descent.at(ends[-1]).safeties()[0], 0) ** 2) / 2) + 1e-300
        sharing = risks.sum() / risks.max() if len(risks) else 1
        if len(ends) > 1 and abs(sharing - shared) < 0.1:
            break
        shared = sharing
        ends.append(descent.lowest(ends[-1], 0.02 - ndtri((1 - chance) / sharing), effort.steps))
    if descent.at(ends[-1]).log_chances()[0] < math.log(chance / 2):
        ends.append(descent.safest(start, effort.steps))
    shares = np.array([0, 0.01, 0.03, 0.1, 0.3, 0.6])[:, None]
    return np.vstack([end + shares * (start - end) for end in ends[1:]])
