"""The final quadratic fit, which moves a search's best guess to the bottom of its valley."""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.quadratic import Minimum, fitted_minimum
from fewruns.problem.cube import Cube
from fewruns.problem.observations import Table

MOST_CHOICE_EFFECTS = 50


def refined_minimum(cube: Cube, table: Table, centre: FloatArray, crn: bool) -> Minimum | None:
    """The fitted minimum over the ordered variables. Each `Choice` stays as in `centre`."""
    ordered = ~cube.categorical
    if not ordered.any():
        return None
    effects: list[np.ndarray] = [np.empty((len(table.costs), 0))]
    for axis in np.flatnonzero(cube.categorical):
        levels = cube.levels[axis]
        taken = (table.points[:, axis] * levels).astype(int)
        others = np.setdiff1d(taken, int(centre[axis] * levels))
        # Past the limit, a single effect stands for "any other value".
        effects.append(
            taken[:, None] == others
            if len(others) <= MOST_CHOICE_EFFECTS
            else np.isin(taken, others)[:, None]
        )
    blocks = np.maximum(table.seeds, -1) if crn else np.zeros_like(table.seeds)
    points = table.points[:, ordered]
    fit = fitted_minimum(points, table.costs, centre[ordered], blocks, np.hstack(effects))
    if fit is None or not math.isfinite(fit.mean):
        return None
    point = centre.copy()
    point[ordered] = fit.point
    return fit._replace(point=point)
