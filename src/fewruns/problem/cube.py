"""A space of variables, mapped to the unit cube."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.base.checks import brief
from fewruns.base.errors import SpaceError
from fewruns.problem.axis import Axis
from fewruns.problem.rows import as_dict, as_entries
from fewruns.problem.term_tables import AxisTerms
from fewruns.problem.variables import Float


class Cube:
    """Converts between three forms of a setting.

    `x` is what the user sees. `coordinates` holds one number for each variable, exactly.
    `point` is what a method sees: the variables that are not constants, scaled to [0, 1].
    """

    def __init__(self, axes: list[Axis], named: bool) -> None:
        self.axes, self.named = axes, named
        self.terms = AxisTerms(axes, named)
        self._names = [axis.name for axis in axes]
        self._rendered = [(i, axis) for i, axis in enumerate(axes) if axis.step]
        self._lowest = np.array([axis.low for axis in axes])

        # A space of constants keeps one of them, so no method has to handle zero dimensions.
        self.free = np.array([i for i, axis in enumerate(axes) if axis.levels != 1] or [0])
        self.free_axes = free = [axes[i] for i in self.free]
        self.dimension = len(free)
        self.levels = np.array([axis.levels for axis in free], np.intp)
        self.discrete = bool(self.levels.any())  # whether any variable has levels
        self.categorical = np.array([axis.categorical for axis in free])
        self._low = np.array([axis.low for axis in free])
        self._high = np.array([axis.high for axis in free])
        self._step = np.array([axis.step for axis in free])
        self._start, width = np.array([axis.span() for axis in free]).T
        self._width = np.where(width > 0, width, 1.0)
        self._logs = np.flatnonzero([axis.log for axis in free])
        self._stepped = np.flatnonzero(self._step)

    def start(self) -> FloatArray:
        return np.full(self.dimension, 0.5)

    def decode(self, point: FloatArray) -> FloatArray:
        """The coordinates of the allowed setting that is nearest to `point`."""
        coordinates = self._lowest.copy()
        coordinates[self.free] = self._allowed(self._unscale(point))
        return coordinates

    def encode(self, coordinates: FloatArray) -> FloatArray:
        return self._scale(coordinates[self.free])

    def snap(self, points: FloatArray) -> FloatArray:
        """The allowed point that is nearest to a point, or to each row."""
        return self._scale(self._allowed(self._unscale(points)))

    def coordinates(self, points: FloatArray, rounded: bool = True) -> FloatArray:
        """The coordinates of a point or of each row, whether or not constraints allow them."""
        numbers = self._unscale(points)
        coordinates = np.empty((*points.shape[:-1], len(self.axes)))
        coordinates[...] = self._lowest
        coordinates[..., self.free] = self._allowed(numbers) if rounded else numbers
        return coordinates

    def sample(self, rng: np.random.Generator, n: int) -> FloatArray:
        """`n` allowed points, spread over all that are allowed."""
        return self.snap(rng.random((n, self.dimension)))

    def excesses(self, points: FloatArray) -> FloatArray:
        """A column of order 1 for each inequality on the variables: at most 0 where it holds."""
        return np.zeros((*points.shape[:-1], 0))

    def imbalances(self, points: FloatArray) -> FloatArray:
        """A column of order 1 for each equality on the variables: 0 where it holds."""
        return np.zeros((*points.shape[:-1], 0))

    def neighbours(self, point: FloatArray) -> FloatArray:
        """The points that differ by a step of one variable, or in the value of one choice."""
        steps, rows = self.steps(point), []
        for axis in np.flatnonzero(self.levels):
            if self.categorical[axis]:
                units = (np.arange(self.levels[axis]) + 0.5) / self.levels[axis]
            else:
                units = np.clip(point[axis] + steps[axis] * np.array([-1, 1]), 0, 1)
            rows.append(np.where(np.arange(self.dimension) == axis, units[:, None], point))
        return self.snap(np.vstack(rows))

    def offsets(self, points: FloatArray, centre: FloatArray) -> FloatArray:
        """From `centre` to each row. Any other value of a choice is a whole range away."""
        return np.where(self.categorical, points != centre, points - centre)

    def slopes(self, point: FloatArray) -> FloatArray:
        """The user's units per unit of the cube, near `point`."""
        slopes = self._width.copy()
        slopes[self._logs] *= self._unscale(point)[self._logs]
        return slopes

    def steps(self, point: FloatArray) -> FloatArray:
        """The distance between levels near `point`: 0 for a continuous variable."""
        return self._step / self.slopes(point)

    def render(self, coordinates: FloatArray) -> Any:
        if not self.named:
            return coordinates.copy()
        values = coordinates.tolist()
        for i, axis in self._rendered:
            values[i] = axis.render(values[i])
        return dict(zip(self._names, values, strict=True))

    def read(self, x: Any, tag: Any = None, what: str = "x") -> FloatArray:
        values = self.by_variable(x, what)
        return np.array([axis.read(v) for axis, v in zip(self.axes, values, strict=True)], float)

    def label(self, coordinates: FloatArray) -> dict[str, int]:
        """What a tag needs, beside `x`, to identify a setting: nothing."""
        return {}

    def digits(self) -> tuple[int, ...]:
        """For each variable, the significant digits that a printed value needs."""
        return tuple(axis.digits() for axis in self.axes)

    def by_variable(self, given: Any, what: str) -> list[Any]:
        """The entries of a dict, sequence or row shaped like `x`, in the order of the axes."""
        if not self.named:
            entries = as_entries(given)
            if entries.shape != (len(self.axes),):
                raise SpaceError(f"{what} must hold {len(self.axes)} numbers, got {brief(given)}")
            return list(entries)
        if not isinstance(given := as_dict(given), Mapping):
            raise SpaceError(f"{what} must be a dict like the space, got {brief(given)}")
        if missing := [name for name in self._names if name not in given]:
            raise SpaceError(f"{what} lacks the variables {brief(missing)}")
        if len(given) > len(self._names):
            unknown = [name for name in given if name not in self._names]
            raise SpaceError(f"{what} has variables that are not in the space: {brief(unknown)}")
        return [given[name] for name in self._names]

    # These three take a point or rows of points: the transpose puts the variables first in both.

    def _unscale(self, points: FloatArray) -> FloatArray:
        numbers = self._start + points * self._width
        if self._logs.size:
            numbers.T[self._logs] = np.exp(numbers.T[self._logs])
        return numbers

    def _allowed(self, numbers: FloatArray) -> FloatArray:
        if self._stepped.size:
            low, step = self._low[self._stepped], self._step[self._stepped]
            stepped = numbers.T[self._stepped].T
            numbers.T[self._stepped] = (low + np.rint((stepped - low) / step) * step).T
        return np.minimum(np.maximum(numbers, self._low), self._high)

    def _scale(self, numbers: FloatArray) -> FloatArray:
        if self._logs.size:
            numbers.T[self._logs] = np.log(numbers.T[self._logs])
        return (numbers - self._start) / self._width


def read_cube(space: Any) -> Cube:
    """The cube for a dict of variables, a list of (low, high) pairs or SciPy's `Bounds`."""
    if isinstance(space, Mapping):
        if strays := [name for name in space if not isinstance(name, str)]:
            raise SpaceError(f"a variable's name must be a string, got {brief(strays[0])}")
        axes = [Axis(name, variable) for name, variable in space.items()]
    else:
        axes = [Axis(i, Float(*pair)) for i, pair in enumerate(_pairs(space))]
    if not axes:
        raise SpaceError("the space is empty; give it at least one variable")
    return Cube(axes, named=isinstance(space, Mapping))


def _pairs(space: Any) -> list[Any]:
    if hasattr(space, "lb") and hasattr(space, "ub"):
        space = np.column_stack(np.broadcast_arrays(space.lb, space.ub))
    if isinstance(space, np.ndarray):
        space = space.tolist()
    if isinstance(space, list | tuple):
        pairs = [pair.tolist() if isinstance(pair, np.ndarray) else pair for pair in space]
        if all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
            return pairs
    raise SpaceError(
        "a space is a dict of Float, Int and Choice, a list of (low, high) pairs, "
        f"scipy.optimize.Bounds, or Designs([...]) for a list of alternatives, got {brief(space)}"
    )
