"""The next few runs, as one model ranks them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.problem.cube import Cube
from fewruns.strategies.failures import log_chance_of_success
from fewruns.strategies.surrogate.acquisition import best_few, candidates, knowledge_gradient
from fewruns.strategies.surrogate.modelling import SEARCH_WINDOW, Belief
from fewruns.strategies.surrogate.window import window

PLANNED_RUNS = 12
NEIGHBOURS = 6
TESTING_SHARE = 0.5  # of the plans, while the model's lowest point may fail or be refused


class Plan(NamedTuple):
    """`points` come best first, and so do the `neighbours` of the model's lowest point."""

    points: FloatArray
    neighbours: FloatArray
    wants_new_seed: bool
    evidence_of_signal: float
    best: FloatArray


def plan(cube: Cube, belief: Belief, refused: list[FloatArray], rng: np.random.Generator) -> Plan:
    body, model, seen, tried, best, untested = belief
    nearby = window(tried, best, SEARCH_WINDOW)
    order = np.argsort(body.fitted[-len(seen.costs) :])  # any hints come before them
    good = seen.points[order[: max(3, int(0.3 * len(seen.costs)))]]
    points = candidates(cube, model, best, good, rng)
    outlook = model.outlook(points)
    gains = knowledge_gradient(outlook) + log_chance_of_success(points, nearby)
    if refused and rng.random() < TESTING_SHARE:
        # The caller may be keeping to a limit of its own, so look for the best that it takes.
        taken = _nearest(points, seen.points) < _nearest(points, np.array(refused))
        gains = np.where(taken & (gains > -1e6), -outlook.means, gains - 1e6)
    gains[:, among(points, refused)] = -np.inf  # or it could be offered for ever
    new_seed, gains = choose_seed(gains)
    chosen = best_few(gains, outlook.overlaps, PLANNED_RUNS)
    planned, neighbours = points[chosen], points[:0]
    if untested is not None and not refused and rng.random() < TESTING_SHARE:
        # The answer must be known to work, so go as far toward that point as is likely to.
        way = cube.snap(best + np.linspace(0, 1, 9)[:, None] * (untested - best))
        likely = log_chance_of_success(way, nearby) >= math.log(0.5)
        if likely[1:].any():
            planned = np.vstack([way[likely][-1], planned[:-1]])
    if cube.discrete:
        neighbours = cube.neighbours(best)
        neighbours = neighbours[np.argsort(model.predict(neighbours))[:NEIGHBOURS]]
    return Plan(planned, neighbours, new_seed, body.evidence_of_signal(), best)


def among(points: FloatArray, others: list[FloatArray]) -> BoolArray:
    return _nearest(points, np.array(others)) < 1e-9 if others else np.zeros(len(points), bool)


def _nearest(points: FloatArray, others: FloatArray) -> FloatArray:
    from scipy.spatial.distance import cdist

    return cdist(points, others).min(axis=1)


def choose_seed(log_gains: FloatArray) -> tuple[bool, FloatArray]:
    """Whether a new seed promises more than the latest, and the gains on the better one.

    The seed is chosen with the point (Pearce, Poloczek and Branke, 2019). A new seed's first run
    compares nothing, so it is also judged as half of a pair.
    """
    if len(log_gains) == 1:
        return True, log_gains[0]
    alone, on_latest, pair = log_gains
    fresh = np.maximum(alone, pair - math.log(2))
    return (True, fresh) if fresh.max() >= on_latest.max() else (False, on_latest)
