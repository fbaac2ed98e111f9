"""A space of variables, mapped to the unit cube."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.base.checks import brief
from fewruns.base.errors import SpaceError
from fewruns.problem.axis import Axis
from fewruns.problem.region.functions import Rule
from fewruns.problem.region.region import Region
from fewruns.problem.rows import as_dict, as_entries
from fewruns.problem.term_tables import AxisTerms
from fewruns.problem.variables import Float

MOST_PAIRS = 1000  # of steps, among the neighbours of a point


class Cube:
    """Converts between three forms of a setting.

    `x` is what the user sees. `coordinates` holds one number for each variable, exactly.
    `point` is what a method sees: the variables that are not constants, scaled to [0, 1].
    Under a `region`, [0, 1] stands for `free_axes`, which may be narrower than the user's `axes`.
    """

    def __init__(self, axes: list[Axis], named: bool, region: Region | None = None) -> None:
        self.axes, self.named, self.region = axes, named, region
        self.rules = region.rules if region else ()
        self.terms = AxisTerms(axes, named)
        self._names = [axis.name for axis in axes]
        self._rendered = [(i, axis) for i, axis in enumerate(axes) if axis.step]
        self._lowest = np.array([axis.low for axis in axes])

        # A space of constants keeps one of them, so no method has to handle zero dimensions.
        self.free = np.array([i for i, axis in enumerate(axes) if axis.levels != 1] or [0])
        searched = region.searched_axes() if region else axes
        self.free_axes = free = [searched[i] for i in self.free]
        self.dimension = len(free)
        self.levels = np.array([axis.levels for axis in free], np.intp)
        self.discrete = bool(self.levels.any())  # whether any variable has levels
        self.categorical = np.array([axis.categorical for axis in free])
        self._low = self._lowest[self.free]
        self._high = np.array([axes[i].high for i in self.free])
        self._step = np.array([axis.step for axis in free])
        self._start, width = np.array([axis.span() for axis in free]).T
        self._width = np.where(width > 0, width, 1.0)
        self._logs = np.flatnonzero([axis.log for axis in free])
        self._stepped = np.flatnonzero(self._step)

    def start(self) -> FloatArray:
        """The middle of the ranges, or of what the rules allow if they do not allow that."""
        middle = np.full(self.dimension, 0.5)
        if self.region is None or self.allows(coordinates := self.coordinates(middle)):
            return middle
        return self.encode(self.region.centred(coordinates))

    def allows(self, coordinates: FloatArray) -> bool:
        return self.region is None or bool(self.region.allow(coordinates[None])[0])

    def broken_by(self, coordinates: FloatArray) -> Rule | None:
        return self.region.broken_by(coordinates) if self.region else None

    def decode(self, point: FloatArray) -> FloatArray:
        """The coordinates of the allowed setting that is nearest to `point`."""
        if self.region is not None:
            return self._in_region(self.region, point[None])[0]
        coordinates = self._lowest.copy()
        coordinates[self.free] = self._allowed(self._unscale(point))
        return coordinates

    def encode(self, coordinates: FloatArray) -> FloatArray:
        """The point of one setting, or of each row."""
        return self._scale(coordinates.take(self.free, axis=-1))

    def snap(self, points: FloatArray) -> FloatArray:
        """The allowed point that is nearest to a point, or to each row."""
        if self.region is None:
            return self._scale(self._allowed(self._unscale(points)))
        rows = points.reshape(-1, self.dimension)
        return self.encode(self._in_region(self.region, rows)).reshape(points.shape)

    def coordinates(self, points: FloatArray, rounded: bool = True) -> FloatArray:
        """The coordinates of a point or of each row, whether or not constraints allow them."""
        numbers = self._unscale(points)
        coordinates = np.empty((*points.shape[:-1], len(self.axes)))
        coordinates[...] = self._lowest
        coordinates[..., self.free] = self._allowed(numbers) if rounded else numbers
        return coordinates

    def sample(self, rng: np.random.Generator, n: int) -> FloatArray:
        """`n` allowed points, spread over all that are allowed."""
        points = rng.random((n, self.dimension))
        if self.region is None:
            return self.snap(points)
        return self.encode(self.region.redrawn(self.coordinates(points), rng))

    def anywhere(self, rng: np.random.Generator, n: int | None = None) -> FloatArray:
        """A random point, or `n` rows, as from `sample` but not always on the levels."""
        shape = (self.dimension,) if n is None else (n, self.dimension)
        if self.region is None:
            return rng.random(shape)
        return self.sample(rng, 1 if n is None else n).reshape(shape)

    def excesses(self, points: FloatArray) -> FloatArray:
        """A column of order 1 for each inequality on the variables: at most 0 where it holds."""
        return self._excesses(points, equal=False)

    def imbalances(self, points: FloatArray) -> FloatArray:
        """A column of order 1 for each equality on the variables: 0 where it holds."""
        return self._excesses(points, equal=True)

    def neighbours(self, point: FloatArray) -> FloatArray:
        """The points that differ by a step of one variable, or in the value of one choice.

        Where that breaks a rule, a second variable may make up for it, as it must in a fixed sum.
        """
        steps, rows = self.steps(point), []
        for axis in np.flatnonzero(self.levels):
            if self.categorical[axis]:
                units = (np.arange(self.levels[axis]) + 0.5) / self.levels[axis]
            else:
                units = np.clip(point[axis] + steps[axis] * np.array([-1, 1]), 0, 1)
            rows.append(np.where(np.arange(self.dimension) == axis, units[:, None], point))
        singles = np.vstack(rows)
        if self.region is None:
            return self.snap(singles)
        broken = np.flatnonzero(~self.region.allow(self.coordinates(singles)))
        others = np.arange(1, len(singles))[: MOST_PAIRS // max(len(broken), 1)]
        first, second = singles[broken, None], singles[(broken[:, None] + others) % len(singles)]
        moved = np.where(first != point, first, second)
        pairs = self.coordinates(moved.reshape(-1, self.dimension))
        found = [self.snap(singles), self.encode(pairs[self.region.allow(pairs)])]
        return np.unique(np.vstack(found), axis=0)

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

    def _in_region(self, region: Region, points: FloatArray) -> FloatArray:
        return region.nearest(self.coordinates(points), self.coordinates(points, rounded=False))

    def _excesses(self, points: FloatArray, equal: bool) -> FloatArray:
        if self.region is None:
            return np.zeros((*points.shape[:-1], 0))
        rows = self.coordinates(points.reshape(-1, self.dimension), rounded=False)
        columns = self.region.excesses(rows, equal)
        return columns.reshape(*points.shape[:-1], columns.shape[1])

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
