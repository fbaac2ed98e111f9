"""A scale between linear and logarithmic, for variables whose bounds span a decade or more.

It is the input warping of `surrogate` (Snoek et al., 2014), with one warp for all such variables.
"""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.axis import Axis
from fewruns.problem.cube import Cube
from fewruns.problem.run import Run, tagged
from fewruns.stats.dependence import ranks
from fewruns.stats.groups import group

WARPS = (0.0, 0.5, 1.0)  # from a linear scale to a log scale
FEWEST_LEVELS = 20
RUNS_PER_ROUND, FEWEST_ROUNDS, MOST_ROUNDS = 40, 2, 10  # a round for this many runs of the budget
LIKELY, CERTAIN = 1.3, 4.0  # a warp's lead over the linear scale, in standard errors


def can_warp(cube: Cube) -> bool:
    return any(_log_ratio(axis) for axis in cube.free_axes)


def _log_ratio(axis: Axis) -> float:
    return 0.0 if 0 < axis.levels < FEWEST_LEVELS else math.log(axis.ratio_to_warp())


class WarpedCube(Cube):
    """The same settings as `cube`, with more of the unit interval for their low values."""

    def __init__(self, cube: Cube, warp: float) -> None:
        super().__init__(cube.axes, cube.named, cube.region)
        rates = warp * np.array([_log_ratio(axis) for axis in cube.free_axes])
        self._warped = np.flatnonzero(rates)
        self._rates = rates[self._warped]
        self._spans = np.expm1(self._rates)

    def warp(self, points: FloatArray) -> FloatArray:
        """A point of the plain cube, or rows of them, on this one."""
        if self._warped.size:
            points = points.copy()
            units = points[..., self._warped]
            points[..., self._warped] = np.log1p(units * self._spans) / self._rates
        return points

    def unwarp(self, points: FloatArray) -> FloatArray:
        if self._warped.size:
            points = points.copy()
            units = points[..., self._warped]
            points[..., self._warped] = np.expm1(units * self._rates) / self._spans
        return points

    def slopes(self, point: FloatArray) -> FloatArray:
        slopes = super().slopes(point)
        if self._warped.size:
            growth = np.exp(self._rates * point[self._warped])
            slopes[self._warped] *= growth * self._rates / self._spans
        return slopes

    def _unscale(self, points: FloatArray) -> FloatArray:
        return super()._unscale(self.unwarp(points))

    def _scale(self, numbers: FloatArray) -> FloatArray:
        return self.warp(super()._scale(numbers))


class ScaleProbe:
    """Runs the middle of each scale a few times, to see which the search should use."""

    def __init__(self, cube: Cube, budget: int) -> None:
        self._middles = [WarpedCube(cube, warp).unwarp(cube.start()) for warp in WARPS]
        self.size = len(WARPS) * min(max(budget // RUNS_PER_ROUND, FEWEST_ROUNDS), MOST_ROUNDS)
        self._uses = np.zeros(len(WARPS), np.intp)
        self._pending: dict[int | None, int] = {}
        self._scales: list[int] = []
        self._costs: list[float] = []

    def next_run(self) -> tuple[FloatArray, int, int] | None:
        """The point, its scale and its replication. None once all have been asked for."""
        if self._uses.sum() >= self.size:
            return None
        scale = int(self._uses.argmin())
        return self._middles[scale], scale, int(self._uses[scale])

    def asked(self, run: Run) -> bool:
        """Whether the run is one of the probe's. The next two methods answer the same."""
        scale = tagged(run.tag, "scale", below=len(WARPS))
        if scale is not None:
            self._pending[run.id] = scale
            self._uses[scale] += 1
        return scale is not None

    def told(self, run: Run) -> bool:
        scale = self._pending.pop(run.id, None)
        if scale is not None:
            self._scales.append(scale)
            self._costs.append(math.inf if math.isnan(run.cost) else run.cost)
        return scale is not None

    def verdict(self) -> float | None:
        """The warp to use, or None while more runs may change that."""
        if len(self._costs) >= self.size:
            return self.best_so_far()
        if len(self._costs) % len(WARPS) or len(self._costs) < FEWEST_ROUNDS * len(WARPS):
            return None
        return None if 0 < self._leader()[1] < CERTAIN else self.best_so_far()

    def best_so_far(self) -> float:
        warp, lead = self._leader()
        return warp if lead > LIKELY else 0.0

    def _leader(self) -> tuple[float, float]:
        """The best warp and its lead. It is judged on ranks, which a wild run cannot upset."""
        scores = ranks(np.array(self._costs))
        groups = group(np.array(self._scales, np.intp), scores, len(WARPS))
        variance, dof = groups.pooled_variance()
        if not (dof and groups.counts.all()):
            return 0.0, 0.0
        best = int(groups.means.argmin())
        error = math.sqrt(variance * (1 / groups.counts[[0, best]]).sum())
        return WARPS[best], (groups.means[0] - groups.means[best]) / max(error, 1e-9)
