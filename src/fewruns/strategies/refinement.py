"""The final quadratic fit, which moves a search's best guess to the bottom of its valley."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.models.losses import spread_losses
from fewruns.models.quadratic import Minimum, fitted_minimum
from fewruns.models.screening import active_variables
from fewruns.problem.cube import Cube
from fewruns.problem.observations import Table
from fewruns.stats.dependence import ranks
from fewruns.strategies.scale import WARPS, WarpedCube, can_warp
from fewruns.strategies.sliding import slide

MOST_CHOICE_EFFECTS = 50
FEWEST_TO_SCREEN = 6  # variables
ACTIVE_SHARE = 1 / 3  # with more that matter, the rest seldom turn out to be idle
SHORT_MOVE = 0.2  # of the distance to the runs used: too short to change which those are
SLIDING_STEPS = 20
SWITCH_AT = 2.0  # the log-likelihood that a frame must gain over a plainer one


class _Frame(NamedTuple):
    """The scale on which a fit is made, and the variables that it may move."""

    space: WarpedCube
    axes: IntArray


def refined_minimum(cube: Cube, table: Table, centre: FloatArray, crn: bool) -> Minimum | None:
    """The fitted minimum over the ordered variables. Each `Choice` stays as in `centre`."""
    ordered = np.flatnonzero(~cube.categorical)
    if not len(ordered):
        return None
    if spread := spread_losses(table.points[:, ordered], table.costs):
        ordinary, costs = spread
        table = table.take(ordinary)._replace(costs=costs)
        # A search that ranks its runs heads for wherever the lucky ones are cheapest.
        centre = np.where(cube.categorical, centre, table.points[costs.argmin()])
    effects = _choice_effects(cube, table, centre)
    blocks = np.maximum(table.seeds, -1) if crn else np.zeros_like(table.seeds)

    def fit_in(frame: _Frame, around: FloatArray) -> Minimum | None:
        points = frame.space.warp(table.points)[:, frame.axes]
        point = frame.space.warp(around).copy()
        fit = fitted_minimum(points, table.costs, point[frame.axes], blocks, effects)
        if fit is None or not math.isfinite(fit.mean):
            return None
        point[frame.axes] = fit.point

        def predict(rows: FloatArray) -> FloatArray:
            return fit.predict(frame.space.warp(rows)[:, frame.axes])

        found = fit._replace(point=frame.space.unwarp(point), predict=predict)
        return found if cube.region is None else _within_rules(cube, found, around)

    fits = [(fit, f) for f in _frames(cube, table, ordered) if (fit := fit_in(f, centre))]
    if not fits:
        return None
    best, best_frame = fits[0]
    for fit, frame in fits[1:]:
        if _predicts_better(fit, best):
            best, best_frame = fit, frame
    used = table.points[~np.isnan(best.misses)][:, best_frame.axes] - centre[best_frame.axes]
    if ((best.point - centre) ** 2).sum() <= SHORT_MOVE**2 * (used**2).sum(axis=1).mean():
        return best
    # Around the minimum itself, the misfit of a valley that is no parabola cancels on both sides.
    return fit_in(best_frame, best.point) or best


def _within_rules(cube: Cube, fit: Minimum, around: FloatArray) -> Minimum | None:
    if cube.allows(cube.coordinates(fit.point)):
        return fit
    starts = cube.snap(np.array([around, fit.point]))
    point = slide(cube, fit.predict, starts[fit.predict(starts).argmin()], SLIDING_STEPS)
    mean = float(fit.predict(point[None])[0])
    return fit._replace(point=point, mean=mean) if math.isfinite(mean) else None


def _frames(cube: Cube, table: Table, ordered: IntArray) -> Iterator[_Frame]:
    """Each scale with all of the variables, and then without those that seem idle."""
    spaces = [WarpedCube(cube, warp) for warp in (WARPS if can_warp(cube) else WARPS[:1])]
    yield from (_Frame(space, ordered) for space in spaces)
    if len(ordered) >= FEWEST_TO_SCREEN:
        active = ordered[active_variables(table.points[:, ordered], ranks(table.costs))]
        if 0 < len(active) <= ACTIVE_SHARE * len(ordered):
            yield from (_Frame(space, active) for space in spaces)


def _predicts_better(fit: Minimum, rival: Minimum) -> bool:
    both = ~np.isnan(fit.misses + rival.misses)
    allowed = math.exp(-2 * SWITCH_AT / max(both.sum(), 1))
    return bool(fit.misses[both].sum() < allowed * rival.misses[both].sum())


def _choice_effects(cube: Cube, table: Table, centre: FloatArray) -> FloatArray:
    """A column for each value of a `Choice` that was run and is not the one in `centre`."""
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
    return np.hstack(effects)
