"""The intervals that each variable is cut into."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.problem.axis import Axis
from fewruns.problem.cube import Cube


class Grid:
    """Equal intervals on the unit cube. No level is split, and each choice is its own interval."""

    def __init__(self, cube: Cube, intervals: int) -> None:
        self.cube = cube
        cuts = [_cut(axis, intervals) for axis in cube.free_axes]
        self._bounds = [bounds for _, bounds in cuts]
        self.sizes = np.array([len(bounds) for bounds in self._bounds])
        self.in_use = np.arange(self.sizes.max()) < self.sizes[:, None]
        self._edges = np.ones((cube.dimension, self.sizes.max() + 1))
        for row, (edges, _) in zip(self._edges, cuts, strict=True):
            row[: len(edges)] = edges
        self._axes = np.arange(cube.dimension)

    def cells(self, points: FloatArray) -> IntArray:
        """The interval that each point lies in, for each variable."""
        inner = [self._edges[axis, 1:size] for axis, size in enumerate(self.sizes)]
        columns = [edges.searchsorted(c, "right") for edges, c in zip(inner, points.T, strict=True)]
        return np.column_stack(columns)

    def place(self, cell: IntArray, fractions: FloatArray | float) -> FloatArray:
        """The point that lies these fractions of the way through a cell."""
        low, high = self._edges[self._axes, cell], self._edges[self._axes, cell + 1]
        return low + fractions * (high - low)

    def box(self, cell: IntArray) -> Any:
        """A cell's (low, high) for each variable, in the user's terms and the space's form."""
        numbers = [(axis.low, axis.high) for axis in self.cube.axes]
        for position, bounds, interval in zip(self.cube.free, self._bounds, cell, strict=True):
            numbers[position] = bounds[interval]
        box = {
            axis.name: (axis.render(low), axis.render(high))
            for axis, (low, high) in zip(self.cube.axes, numbers, strict=True)
        }
        return box if self.cube.named else list(box.values())


def _cut(axis: Axis, intervals: int) -> tuple[list[float], list[tuple[float, float]]]:
    """The edges of the intervals on the unit scale, and the first and last number of each."""
    if not axis.levels:
        edges = np.linspace(0, 1, intervals + 1).tolist()
        numbers = [axis.low, *(axis.from_unit(edge) for edge in edges[1:-1]), axis.high]
        return edges, list(pairwise(numbers))
    if axis.categorical or axis.levels <= intervals:
        firsts = list(range(axis.levels))
    else:
        cuts = (axis.from_unit(i / intervals) for i in range(1, intervals))
        firsts = sorted({0, *(round((cut - axis.low) / axis.step + 0.5) for cut in cuts)})
        firsts = [first for first in firsts if first < axis.levels]
    edges = [0.0, *(axis.to_unit(axis.level(first) - axis.step / 2) for first in firsts[1:]), 1.0]
    ends = zip(firsts, [*firsts[1:], axis.levels], strict=True)
    return edges, [(axis.level(first), axis.level(after - 1)) for first, after in ends]
