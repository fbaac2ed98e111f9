"""Moving through a list of designs. Designs with the same entries lend those as variables."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.base.checks import is_number
from fewruns.problem.cube import read_cube
from fewruns.problem.finite import Finite
from fewruns.problem.observations import Table
from fewruns.problem.term_tables import lent_by
from fewruns.problem.variables import Choice, Int
from fewruns.report.ground.base import Ground, Line, Test
from fewruns.report.ground.importance import samples, total_effects
from fewruns.report.record import Record
from fewruns.report.response.protocol import Response
from fewruns.report.responses import model_of

WHOLE = "design"  # the one variable of designs that lend none


class Listing(Ground):
    """It knows only the designs that have a result, and the answer."""

    def __init__(self, record: Record, space: Finite) -> None:
        self._points = np.unique([*record.points[~record.failed], record.answer], axis=0)
        self._allowed = np.array(list(map(space.allows, self._points)))
        self._here = int(self._rows(record.answer[None])[0])
        designs = list(map(space.render, self._points))
        whole = {WHOLE: (designs, np.arange(len(designs)), False)}
        variables = _variables(designs) or whole
        self.names, self._levels = list(variables), [each[0] for each in variables.values()]
        self._codes = np.column_stack([codes for _, codes, _ in variables.values()])
        self.unordered = np.array([not ordered for _, _, ordered in variables.values()])
        self.runs = (self._codes + 0.5) / list(map(len, self._levels))
        self.lends_variables = variables is not whole

    def features(self, points: FloatArray) -> FloatArray:
        return self.runs[self._rows(points)]

    def shares(self, response: Response) -> FloatArray:
        """By a model of the designs' means, if that predicts the designs that it has not seen."""
        if len(self.names) == 1:
            return np.ones(1)
        kinds = zip(map(len, self._levels), self.unordered, strict=True)
        axes = (Choice(range(size)) if free else Int(0, size - 1) for size, free in kinds)
        cube = read_cube({str(column): axis for column, axis in enumerate(axes)})
        means, rows = response.means(self._points), np.arange(len(self.runs))
        table = Table(self.runs, rows, rows, np.where(np.isfinite(means), means, np.nan))
        table = table.successes()
        if len(np.unique(table.points, axis=0)) == np.prod(cube.levels, dtype=float):
            return _of_factorial(self._codes[table.sites], table.costs)
        model = model_of(cube, table, False, self.runs[self._here], 1.0)
        if not model.validation.has_signal:
            return np.zeros(len(self.names))
        return total_effects(model.means, *samples(cube, self.runs))

    def line(self, column: int) -> Line:
        others = np.delete(self._codes, column, axis=1)
        rows = np.flatnonzero((others == others[self._here]).all(axis=1))
        rows = rows[np.argsort(self._codes[rows, column], kind="stable")]
        values = [self._levels[column][code] for code in self._codes[rows, column]]
        here = rows.tolist().index(self._here)
        return Line(
            self._points[rows], values, here, self._allowed[rows], not self.unordered[column]
        )

    def pool(self, passes: Test, spread: Callable[[FloatArray, int], FloatArray]) -> FloatArray:
        good = self._allowed & passes(self._points)
        good[self._here] = False
        return np.vstack([self._points[self._here], self._points[good]])

    def _rows(self, points: FloatArray) -> np.ndarray:
        return self._points[:, 0].searchsorted(points[:, 0])


def _of_factorial(codes: np.ndarray, means: FloatArray) -> FloatArray:
    """With every combination at hand, the total indices need no model."""
    grid = np.zeros(codes.max(axis=0) + 1)
    grid[tuple(codes.T)] = means
    effects = np.array([grid.var(axis=column).mean() for column in range(grid.ndim)])
    return effects / (effects.sum() or 1)


def _variables(designs: list[Any]) -> dict[Any, tuple[list[Any], np.ndarray, bool]]:
    """For each entry that varies: its values, each design's place among them, and if they rise."""
    rows = list(map(lent_by, designs))
    if any(row.keys() != rows[0].keys() for row in rows):
        return {}
    variables = {}
    for name in rows[0]:
        entries = [row[name] for row in rows]
        ordered = all(is_number(entry) and not isinstance(entry, bool) for entry in entries)
        keys = entries if ordered else list(map(repr, entries))
        values = dict(zip(keys, entries, strict=True))
        values = dict(sorted(values.items())) if ordered else values
        is_label = not ordered and len(values) == len(rows) and len(rows[0]) > 1
        if len(values) > 1 and not is_label:
            places = {key: place for place, key in enumerate(values)}
            variables[name] = [*values.values()], np.array([places[k] for k in keys]), ordered
    return variables
