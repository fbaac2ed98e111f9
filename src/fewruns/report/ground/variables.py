"""Moving through a space of variables."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.problem.cube import Cube
from fewruns.report.ground.base import Ground, Line, Test
from fewruns.report.ground.importance import samples, total_effects
from fewruns.report.record import Record
from fewruns.report.response.protocol import Response

GRID, FINER_GRID, REFINEMENTS = 61, 12, 2
MARGIN = 0.25  # of the range that the runs cover: how far past them a model is believed
ROUNDS, MOVES, KEPT = 16, 200, 60


class Variables(Ground):
    def __init__(self, record: Record, cube: Cube) -> None:
        self._cube, self._answer, self._coordinates = cube, record.answer, cube.read(record.best.x)
        self.names, self.unordered = [axis.name for axis in cube.free_axes], cube.categorical
        self.runs = record.for_models.points[~record.for_models.failed]
        seen = np.vstack([self.runs, self._answer])
        margins = MARGIN * np.ptp(seen, axis=0)
        self._low = np.minimum(np.maximum(seen.min(axis=0) - margins, 0), self._answer)
        self._high = np.maximum(np.minimum(seen.max(axis=0) + margins, 1), self._answer)

    def shares(self, response: Response) -> FloatArray:
        return total_effects(response.means, *samples(self._cube, self.runs))

    def line(self, column: int) -> Line:
        cube, index = self._cube, self._cube.free[column]
        if self.unordered[column]:
            units = np.unique(self.runs[:, column])  # a value that was never run is unknown
        else:
            units = np.linspace(self._low[column], self._high[column], GRID)
        numbers = np.unique([*self._numbers(column, units), self._coordinates[index]])
        points, allowed = self._moved(column, numbers)
        axis, here = cube.axes[index], int(numbers.searchsorted(self._coordinates[index]))
        values = list(map(axis.render, numbers.tolist()))
        return Line(points, values, here, allowed, not axis.categorical, axis.log)

    def pool(self, passes: Test, spread: Callable[[FloatArray, int], FloatArray]) -> FloatArray:
        """A population that only spreads. Steps along the gaps between members follow a ridge."""
        cube, rng = self._cube, np.random.default_rng(0)
        runs = self.runs[:: 1 + len(self.runs) // MOVES]
        pool, tried = self._answer[None], np.vstack([runs, cube.sample(rng, MOVES)])
        for _ in range(ROUNDS):
            inside = ((tried >= self._low) & (tried <= self._high)).all(axis=1)
            tried = tried[inside & self._allowed(cube.coordinates(tried))]
            pool = spread(np.vstack([pool, tried[passes(tried)] if len(tried) else tried]), KEPT)
            starts, ends, origins = pool[rng.integers(len(pool), size=(3, MOVES))]
            sizes = 10 ** rng.uniform(-2.5, 0, (2, MOVES, 1))
            some = rng.random(starts.shape) < rng.uniform(1 / cube.dimension, 1, (MOVES, 1)) ** 2
            moves = sizes[0] * (ends - origins) + some * sizes[1] * rng.normal(size=starts.shape)
            tried = cube.snap(np.clip(starts + moves, self._low, self._high))
        return pool

    def _end(self, column: int, line: Line, row: int, step: int, passes: Test) -> Any:
        if not 0 <= row + step < len(line.values):
            return line.values[row]
        end, ends = line.values[row], line.points[[row, row + step], column]
        for _ in range(REFINEMENTS):
            numbers = self._numbers(column, np.linspace(ends[0], ends[1], FINER_GRID))
            points, allowed = self._moved(column, numbers)
            good = [True, *(allowed & passes(points))[1:-1], False]
            if last := good.index(False) - 1:
                end = self._cube.axes[self._cube.free[column]].render(float(numbers[last]))
            ends = points[last : last + 2, column]
        return end

    def _numbers(self, column: int, units: FloatArray) -> FloatArray:
        points = np.where(np.arange(len(self._answer)) == column, units[:, None], self._answer)
        return self._cube.coordinates(points)[:, self._cube.free[column]]

    def _moved(self, column: int, numbers: FloatArray) -> tuple[FloatArray, BoolArray]:
        coordinates = np.tile(self._coordinates, (len(numbers), 1))
        coordinates[:, self._cube.free[column]] = numbers
        return self._cube.encode(coordinates), self._allowed(coordinates)

    def _allowed(self, coordinates: FloatArray) -> BoolArray:
        region = self._cube.region
        return np.ones(len(coordinates), bool) if region is None else region.allow(coordinates)
