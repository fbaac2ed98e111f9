"""The lowest point of a model among those that the constraints on variables allow."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.cube import Cube

STEP = 1e-5  # for slopes by differences
LENGTHS = np.geomspace(3e-4, 1, 8)[:, None]
ONWARD = np.array([0.5, 2.0])[:, None]  # of the way that the last two steps have gone


def slide(
    cube: Cube, predict: Callable[[FloatArray], FloatArray], start: FloatArray, steps: int
) -> FloatArray:
    """Projected gradient descent from an allowed point, over the ordered variables.

    The allowed point nearest to the model's free minimum would do only for a round bowl. Steps
    onward from the last two cut across the zigzag (parallel tangents: Shah et al., 1964).
    """
    axes = np.eye(cube.dimension)[~cube.categorical]
    best = earlier = last = start
    for _ in range(steps):
        moves = np.where(axes @ best > 0.5, -STEP, STEP)
        here, *beside = predict(np.vstack([best, best + moves[:, None] * axes]))
        if not np.isfinite([here, *beside]).all():
            break
        slope = (np.array(beside) - here) / moves @ axes
        if not slope.any():
            break
        down = best - LENGTHS * slope / np.linalg.norm(slope)
        options = cube.snap(np.vstack([down, best + ONWARD * (best - earlier)]).clip(0, 1))
        if (costs := predict(options)).min() >= here:
            break
        earlier, last, best = last, best, options[costs.argmin()]
    return best
