"""What an explanation needs of a space."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.report.response.protocol import Response

Test = Callable[[FloatArray], BoolArray]  # of each point


class Line(NamedTuple):
    """Settings that differ from the answer in one variable, which has the `values` there.

    The answer is in the row `here`. `allowed` marks those that the constraints on variables allow.
    """

    points: FloatArray
    values: list[Any]
    here: int
    allowed: BoolArray
    ordered: bool
    log: bool = False

    def stretch(self, good: BoolArray) -> tuple[int, int]:
        """The first and the last row of the unbroken run of `good` ones around the answer."""
        bad = np.flatnonzero(~good)
        before, after = bad[bad < self.here], bad[bad > self.here]
        return int(before.max(initial=-1)) + 1, int(after.min(initial=len(good))) - 1


class Ground(ABC):
    """`names` are the variables that can change. `runs` has a column for each."""

    names: list[Any]
    runs: FloatArray
    unordered: BoolArray

    @abstractmethod
    def shares(self, response: Response) -> FloatArray:
        """Each variable's importance. All are 0 if that cannot be told."""

    @abstractmethod
    def line(self, column: int) -> Line: ...

    @abstractmethod
    def pool(self, passes: Test, spread: Callable[[FloatArray, int], FloatArray]) -> FloatArray:
        """Many allowed points that pass. `spread` picks a number of unlike points from more."""

    def features(self, points: FloatArray) -> FloatArray:
        """A column from 0 to 1 for each variable."""
        return points

    def tolerance(self, column: int, passes: Test) -> tuple[Any, Any] | list[Any]:
        line = self.line(column)
        good = line.allowed & passes(line.points)
        good[line.here] = True
        if not line.ordered:
            return [line.values[row] for row in np.flatnonzero(good)]
        low, high = line.stretch(good)
        return self._end(column, line, low, -1, passes), self._end(column, line, high, 1, passes)

    def _end(self, column: int, line: Line, row: int, step: int, passes: Test) -> Any:
        """The last good value, given the last good row in the direction of `step`."""
        return line.values[row]
