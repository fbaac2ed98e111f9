"""Where to run without a model: in the emptiest place, or close to what has worked."""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.cube import Cube
from fewruns.problem.observations import Table
from fewruns.strategies.failures import failures_look_random

TRIES = 12
LOW, PROBES = 2.5, 5  # deviations below the median, and the runs to spend around such a run
MOST_RUNS = 200  # the latest, which bounds the cost
NEAR_SHARE = 0.85  # of the runs, while most fail: the rest look for another region that works


def unexplored(
    cube: Cube, told: Table, others: list[FloatArray], rng: np.random.Generator
) -> FloatArray:
    """A point unlike those told and the `others`. If most runs fail, it is near one that worked."""
    failed = np.isnan(told.costs)
    cramped = 0 < 2 * (~failed).sum() < failed.sum() - 1 and rng.random() < NEAR_SHARE
    if cramped and not failures_look_random(told.points, failed):
        return _near_success(cube, told.points[~failed], told.points[failed], rng)
    return _spread_out(cube, np.vstack([told.points[-MOST_RUNS:], *others]), rng)


def near_low_run(cube: Cube, runs: Table, rng: np.random.Generator) -> FloatArray | None:
    """A step from the lowest run, if that is low enough to lie on the rim of a hollow."""
    lowest = runs.costs.argmin()
    distances = np.linalg.norm(runs.points - runs.points[lowest], axis=1)
    spacing = len(distances) ** (-1 / cube.dimension)
    depth = np.median(runs.costs) - runs.costs[lowest]
    if depth <= LOW * runs.costs.std() or np.count_nonzero(distances < 0.7 * spacing) > PROBES:
        return None
    return step(cube, runs.points[lowest], 0.45 * spacing, rng)


def _spread_out(cube: Cube, taken: FloatArray, rng: np.random.Generator) -> FloatArray:
    """A point that is far from the `taken` ones, in each variable and as a whole."""
    if cube.region is None:
        # Each variable goes to the emptiest of a few random places, much as in a Latin hypercube.
        options = cube.sample(rng, 3 * TRIES).reshape(3, TRIES, -1)
        room = np.abs(options[:, :, None] - taken).min(axis=2, initial=1)
        points = np.take_along_axis(options, room.argmax(axis=0)[None], axis=0)[0]
    else:
        points = cube.sample(rng, TRIES)
    # Distances wrap around the cube, or the emptiest places would all lie on its faces.
    offsets = np.abs(points[:, None] - taken)
    offsets = np.where(cube.categorical, 0.5 * (offsets > 1e-9), np.minimum(offsets, 1 - offsets))
    return points[(offsets**2).sum(axis=2).min(axis=1, initial=np.inf).argmax()]


def _near_success(
    cube: Cube, worked: FloatArray, failed: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """A step from a point that worked, of about half the way to its nearest failure."""
    parent = worked[rng.integers(len(worked))]
    return step(cube, parent, np.linalg.norm(failed - parent, axis=1).min() / 2, rng)


def step(cube: Cube, point: FloatArray, length: float, rng: np.random.Generator) -> FloatArray:
    deviations = np.maximum(length / math.sqrt(cube.dimension), 0.5 * cube.steps(point))
    moved = point + np.clip(deviations * rng.standard_normal(cube.dimension), -1, 1)
    return 1 - np.abs(1 - np.abs(moved))  # mirrored at the bounds
