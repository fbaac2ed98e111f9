"""What the searches over variables share: their space, and how runs become an answer."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from fewruns.api.optimizer import Optimizer
from fewruns.api.spaces import cube_space
from fewruns.base import checks
from fewruns.base.arrays import FloatArray
from fewruns.models.quadratic import Minimum, fitted_minimum
from fewruns.problem.observations import Table
from fewruns.strategies.answer import Estimate
from fewruns.strategies.failures import may_fail
from fewruns.strategies.only_noise import only_noise

OPEN_ENDED_PLAN = 500  # the budget that default sizes assume when there is none
MOST_CHOICE_EFFECTS = 50


class Search(Optimizer):
    """An optimizer on the unit cube."""

    def __init__(
        self, method: str, space: Any, *, paper: bool, x0: Any = None, **common: Any
    ) -> None:
        self._cube = cube_space(space, method)
        self._paper = checks.flag("paper", paper)
        super().__init__(method, self._cube, confirm_by_default=not paper, **common)
        self._start = self._cube.start()
        if x0 is not None:
            coordinates = self._cube.read(x0, what="x0")
            self._start = self._cube.encode(coordinates)
            self._observations.register(self._start, coordinates)

    @abstractmethod
    def _best_guess(self) -> Estimate:
        """The method's own answer."""

    def _answer(self) -> Estimate:
        guess, everything = self._best_guess(), self._observations.table()
        table = everything.distinct()
        if self._paper or not only_noise(table, self._start):
            return guess
        start = np.where(self._cube.categorical, guess.point, self._start)
        return guess if may_fail(start, everything) else self._measured(start, table)

    def _planned_runs(self) -> int:
        return self._search_budget() or OPEN_ENDED_PLAN

    def _measured(self, point: FloatArray, table: Table) -> Estimate:
        """The allowed point nearest to `point`, with the mean of any runs made there."""
        if self._observations.coordinates(point) is None:
            point = self._cube.snap(point)
        return Estimate.from_costs(point, table.costs[(table.points == point).all(axis=1)])

    def _refined(self, centre: FloatArray) -> Estimate:
        """The search's own best guess, improved by a fit to the runs where they support one."""
        everything = self._observations.table()
        table = everything.distinct()
        if not len(table.costs):
            return self._measured(centre, table)
        fit = self._fit(centre, table)
        if fit is not None and may_fail(fit.point, everything):
            fit = None
        if self._observations.noise_free:
            best = int(table.costs.argmin())
            if fit is None or fit.mean + 2 * fit.error >= table.costs[best]:
                return self._measured(table.points[best], table)
        if fit is None:
            return self._measured(centre, table)
        measured = self._measured(fit.point, table)
        return measured if measured.n else Estimate(measured.point, fit.mean)

    def _fit(self, centre: FloatArray, table: Table) -> Minimum | None:
        """The fitted minimum over the ordered variables. Each `Choice` stays as in `centre`."""
        ordered = ~self._cube.categorical
        if not ordered.any():
            return None
        effects: list[np.ndarray] = [np.empty((len(table.costs), 0))]
        for axis in np.flatnonzero(self._cube.categorical):
            levels = self._cube.levels[axis]
            taken = (table.points[:, axis] * levels).astype(int)
            others = np.setdiff1d(taken, int(centre[axis] * levels))
            # Past the limit, a single effect stands for "any other value".
            effects.append(
                taken[:, None] == others
                if len(others) <= MOST_CHOICE_EFFECTS
                else np.isin(taken, others)[:, None]
            )
        blocks = np.maximum(table.seeds, -1) if self._crn else np.zeros_like(table.seeds)
        points = table.points[:, ordered]
        fit = fitted_minimum(points, table.costs, centre[ordered], blocks, np.hstack(effects))
        if fit is None or not math.isfinite(fit.mean):
            return None
        point = centre.copy()
        point[ordered] = fit.point
        return fit._replace(point=point)
