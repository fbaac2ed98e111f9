"""A point that has not been asked for yet, near one that has."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.cube import Cube
from fewruns.problem.finite import combinations
from fewruns.problem.observations import Observations

MOST_STEPS = 200


def is_tried(point: FloatArray, cube: Cube, observations: Observations) -> bool:
    return observations.coordinates(cube.snap(point)) is not None


def untried_near(
    point: FloatArray, cube: Cube, observations: Observations, rng: np.random.Generator
) -> FloatArray:
    """The first untried point on a random walk over the levels, or `point` if it finds none."""
    if not cube.discrete or not is_tried(point, cube, observations):
        return point
    if 0 < combinations(cube) <= observations.sites:
        return point
    ahead = [cube.snap(point)]
    seen: set[bytes] = set()
    while ahead and len(seen) < MOST_STEPS:
        if (here := ahead.pop()).tobytes() in seen:
            continue
        seen.add(here.tobytes())
        for neighbour in rng.permutation(cube.neighbours(here)):
            if observations.coordinates(neighbour) is None:
                return np.asarray(neighbour)
            ahead.append(neighbour)
    return point
