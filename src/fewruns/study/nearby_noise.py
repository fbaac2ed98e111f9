"""A sample of the noise at the answer, taken from the runs that are most like its own."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.cube import Cube
from fewruns.problem.finite import Finite
from fewruns.problem.observations import Table
from fewruns.stats.dependence import chance_of_clustering, chance_of_trend
from fewruns.stats.local_fit import local_fit

WINDOWS = (100, 50, 25)  # numbers of runs
FEWEST_RUNS = 15
RUNS_PER_TERM = 4  # more terms would soak up the noise's shape
SIGNIFICANCE = 0.01


def nearby_noise(
    told: Table, point: FloatArray, space: Cube | Finite
) -> tuple[FloatArray, FloatArray]:
    """The costs of those runs, and the noise in each. Both are empty if too few runs can tell."""
    costs, noise = (
        _on_a_cube(told, point, space) if isinstance(space, Cube) else _in_a_list(told, point)
    )
    return (costs, noise) if len(costs) >= FEWEST_RUNS else (costs[:0], noise[:0])


def _on_a_cube(told: Table, point: FloatArray, cube: Cube) -> tuple[FloatArray, FloatArray]:
    """The residuals of the widest fit that leaves no pattern, as a cliff or a kink would."""
    offsets = cube.offsets(told.points, point)
    distances = np.linalg.norm(offsets, axis=1)
    nearest = np.argsort(distances, kind="stable")
    for rows in (nearest[:size] for size in WINDOWS):
        noise = local_fit(offsets[rows], told.costs[rows], RUNS_PER_TERM).residuals
        sizes = np.abs(noise)
        if not np.ptp(sizes) or not distances[rows].any():
            return told.costs[rows], noise
        grows_outward = chance_of_trend(distances[rows, None], sizes)
        if min(grows_outward, chance_of_clustering(offsets[rows], noise)) > SIGNIFICANCE:
            return told.costs[rows], noise
    costs = told.costs[distances == 0]
    return costs, costs - costs[:1]


def _in_a_list(told: Table, point: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each run's distance from its design's mean, for the designs nearest in their means."""
    _, design, counts = np.unique(told.sites, return_inverse=True, return_counts=True)
    means = (np.bincount(design, told.costs) / counts)[design]
    own = told.points[:, 0] == point[0]
    nearest = np.argsort(np.abs(means - means[own][0]) - own, kind="stable")
    rows = nearest[counts[design[nearest]] > 1][: WINDOWS[0]]
    return told.costs[rows], (told.costs - means)[rows]
