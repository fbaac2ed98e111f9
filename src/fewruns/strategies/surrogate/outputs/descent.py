"""From a point to the nearest optimum of the models, within the limits."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.strategies.surrogate.outputs.beliefs import Assessment, Beliefs, Score

STEP = 1e-4  # for slopes by differences, which the rounding in a deviation must not upset
FIRST_STEP = 0.2


class _OutOfSteps(Exception):
    pass


class Descent:
    """Sequential quadratic programming over the ordered variables (Kraft, 1988)."""

    def __init__(self, beliefs: Beliefs, start: FloatArray, score: Score) -> None:
        self._beliefs, self._score, self._free = beliefs, score, ~beliefs.cube.categorical
        self._start, self._last = start, b""

    def at(self, point: FloatArray) -> Assessment:
        """The first row is for `point`, and the others for a small step in each variable."""
        if (key := point.tobytes()) != self._last:
            self._last, self._steps = key, np.where(point[self._free] > 0.5, -STEP, STEP)
            moves = np.eye(len(point))[self._free] * self._steps[:, None]
            self._points = np.vstack([point, point + moves])
            self._found = self._beliefs.assess(self._points, self._score, rounded=False)
        return self._found

    def lowest(self, start: FloatArray, safety: float, steps: int) -> FloatArray:
        def figures(found: Assessment) -> FloatArray:
            return np.column_stack([found.scores, found.excesses + safety * found.doubts])

        return self._solve(figures, start, steps)

    def safest(self, start: FloatArray, steps: int) -> FloatArray:
        return self._solve(lambda found: np.sqrt(-found.log_chances())[:, None], start, steps)

    def _solve(
        self, figures: Callable[[Assessment], FloatArray], start: FloatArray, steps: int
    ) -> FloatArray:
        """Lower the first of the `figures`, and keep the others at or below 0."""
        from scipy.optimize import minimize

        cube = self._beliefs.cube

        allowance, reached = int(1.5 * steps), [start[self._free]]

        @lru_cache(1)
        def table(*free: float) -> FloatArray:
            """The values in the first row, and below them their slopes by each variable."""
            if table.cache_info().misses > allowance:  # a line search in vain takes dozens
                raise _OutOfSteps
            own = figures(self.at(self._point(np.array(free))))
            rows = np.hstack([own, cube.excesses(self._points), cube.imbalances(self._points)])
            return np.vstack([rows[0], (rows[1:] - rows[0]) / self._steps[:, None]])

        begun = table(*start[self._free])
        if not np.isfinite(begun).all():
            return start
        # The solver's first step is as long as the slope, so that sets its length.
        units = np.maximum(np.linalg.norm(begun[1:], axis=0), 1e-9 * np.abs(begun[0]) + 1e-300)
        units[0] *= 1 / FIRST_STEP
        equalities = len(units) - cube.imbalances(start[None]).shape[1]

        def part(kind: str, columns: slice) -> dict[str, Any]:
            return {
                "type": kind,
                "fun": lambda free: -(table(*free)[0] / units)[columns],
                "jac": lambda free: -(table(*free)[1:] / units)[:, columns].T,
            }

        parts = {"ineq": slice(1, equalities), "eq": slice(equalities, None)}
        with warnings.catch_warnings(), np.errstate(all="ignore"), suppress(_OutOfSteps):
            warnings.simplefilter("ignore")  # of steps that end a rounding error outside a bound
            found = minimize(
                lambda free: (table(*free)[0, 0] - begun[0, 0]) / units[0],
                start[self._free],
                method="SLSQP",
                jac=lambda free: table(*free)[1:, 0] / units[0],
                bounds=[(0, 1)] * len(begun[1:]),
                constraints=[part(*each) for each in parts.items() if len(units[each[1]])],
                options={"maxiter": steps, "ftol": 1e-5},
                callback=lambda free: reached.append(free.copy()),
            )
            reached.append(found.x)
        return self._point(reached[-1]) if np.isfinite(reached[-1]).all() else start

    def _point(self, free: FloatArray) -> FloatArray:
        point = self._start.copy()
        point[self._free] = np.clip(free, 0, 1)
        return point
