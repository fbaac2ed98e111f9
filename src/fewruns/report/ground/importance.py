"""How much of the mean's variation each variable accounts for."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.cube import Cube

MOST_EVALUATIONS, FEWEST_SAMPLES, MOST_SAMPLES = 20_000, 64, 2000
WILD_SHARE = 0.005  # of the samples at either end, such as those at a pole of a ratio
TOGETHER = 0.97  # a correlation


def total_effects(
    means: Callable[[FloatArray], FloatArray], first: FloatArray, second: FloatArray
) -> FloatArray:
    """Sobol's total indices by Jansen's (1999) estimator, scaled to sum to 1, or else all 0.

    Each variable in turn takes its values from the `second` sample, and the rest from the `first`.
    So a variable is also credited with what it does only together with others.
    """
    base, effects = means(first), np.zeros(first.shape[1])
    if not (defined := np.isfinite(base)).any():
        return effects
    low, high = np.quantile(base[defined], [WILD_SHARE, 1 - WILD_SHARE])
    low, high = low - (high - low), high + (high - low)
    for column in np.flatnonzero((first != second).any(axis=0)):
        swapped = first.copy()
        swapped[:, column] = second[:, column]
        changes = (means(swapped).clip(low, high) - base.clip(low, high)) / ((high - low) or 1)
        effects[column] = np.nansum(changes**2)
    return effects / (effects.sum() or 1)


def samples(cube: Cube, runs: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Two samples of allowed points, within the range that the runs cover in each variable."""
    rng, width = np.random.default_rng(0), cube.dimension
    count = int(np.clip(MOST_EVALUATIONS / width, FEWEST_SAMPLES, MOST_SAMPLES))
    points = cube.sample(rng, 2 * count)
    low, high = runs.min(axis=0), runs.max(axis=0)
    inside = cube.encode(cube.coordinates(rng.uniform(low, high, points.shape)))
    points = np.where((points < low) | (points > high), inside, points)
    return points[:count], points[count:]


def twin_of(column: int, runs: FloatArray) -> int | None:
    """Another variable that moved in step with this one, so that no model can tell them apart."""
    offsets = runs - runs.mean(axis=0)
    offsets /= np.maximum(np.linalg.norm(offsets, axis=0), 1e-9)
    correlations = np.abs(offsets[:, column] @ offsets)
    correlations[column] = 0
    return int(correlations.argmax()) if correlations.max() > TOGETHER else None
