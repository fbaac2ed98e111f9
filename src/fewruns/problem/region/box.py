"""The variables that some rules tie together, as the numbers that their formulas see."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.axis import Axis

HALFWAY = 0.5 + 1e-7  # numbers a whole step apart must round the same way, whatever their last bits
THINNEST = 1e-9


class Box:
    """A *value* is what `x` holds. For a `Choice` that no formula uses, it is the position.

    `choices` has the numbers of the others, by their place in `axes`. All methods take rows.
    """

    def __init__(self, axes: list[Axis], choices: Mapping[int, FloatArray]) -> None:
        self.axes, self._choices = axes, choices
        self.menus = {i: np.unique(numbers) for i, numbers in choices.items()}
        self._origin, self._end = np.array([[a.low, a.high] for a in axes]).reshape(-1, 2).T
        self.low, self.high = self._origin.copy(), self._end.copy()
        self.step = np.array([axis.step for axis in axes])
        for i, menu in self.menus.items():
            self.low[i], self.high[i], self.step[i] = menu[0], menu[-1], 0
        self.discrete = np.array([axis.levels > 0 for axis in axes], bool)
        self.logs = np.array([axis.log for axis in axes], bool)
        self._unordered = np.array([axis.categorical for axis in axes], bool) & (self.step > 0)
        self._stepped = np.flatnonzero(self.step)
        self._decimal = [i for i in self._stepped if axes[i].has_decimals]

    def values(self, coordinates: FloatArray) -> FloatArray:
        """Of coordinates that may lie between the levels."""
        values = coordinates.copy()
        for i, numbers in self._choices.items():
            values[:, i] = numbers[np.rint(values[:, i]).clip(0, len(numbers) - 1).astype(np.intp)]
        return values

    def exact(self, coordinates: FloatArray) -> FloatArray:
        """The values of coordinates that are on the levels, to the bit as `x` holds them."""
        values = self.values(coordinates)
        for i in self._decimal:
            values[:, i] = self.axes[i].exact(values[:, i])
        return values

    def coordinates(self, values: FloatArray) -> FloatArray:
        """Of rounded values, to the bit as `Axis.read` gives them."""
        coordinates = self._on_steps(values)
        for i, numbers in self._choices.items():
            order = np.argsort(numbers, kind="stable")
            coordinates[:, i] = order[numbers[order].searchsorted(values[:, i])]
        return np.minimum(coordinates, self._end)

    def rounded(self, values: FloatArray) -> FloatArray:
        values = self._on_steps(np.minimum(np.maximum(values, self.low), self.high))
        for i in self._decimal:
            values[:, i] = self.axes[i].exact(values[:, i])
        for i, menu in self.menus.items():
            values[:, i] = menu[((menu[1:] + menu[:-1]) / 2).searchsorted(values[:, i])]
        return values

    def narrow(self, low: FloatArray, high: FloatArray) -> bool:
        """Move the bounds in to those, or to the levels inside them. Whether any moved far."""
        low, high = np.maximum(low, self.low), np.minimum(high, self.high)
        ends = self.rounded(np.array([low, high]))
        slack = 1e-6 * self.step
        low = np.where(ends[0] < low - slack, self.beside(ends, 1)[0], ends[0])
        high = np.where(ends[1] > high + slack, self.beside(ends, -1)[1], ends[1])
        # A continuous value that is all but fixed keeps its range, and is left to its rule.
        least = np.where(self.discrete, 0, THINNEST * np.maximum(abs(low), abs(high)))
        least = np.maximum(least, ~self.discrete * THINNEST * (self.high - self.low))
        moved = (least <= high - low) & (high - low < 0.99 * (self.high - self.low))
        self.low, self.high = np.where(moved, low, self.low), np.where(moved, high, self.high)
        return bool(moved.any())

    def beside(self, values: FloatArray, direction: int) -> FloatArray:
        """Each discrete value's next level up or down, or the same at the end of its range."""
        moved = values + direction * self.step
        for i, menu in self.menus.items():
            moved[:, i] = menu.take(menu.searchsorted(values[:, i]) + direction, mode="clip")
        return self.rounded(moved)

    def levels(self, i: int) -> FloatArray:
        if i in self.menus:
            return self.menus[i][(self.menus[i] >= self.low[i]) & (self.menus[i] <= self.high[i])]
        return self.low[i] + self.step[i] * np.arange(self._count(i))

    def combinations(self) -> int:
        """0 if a variable is continuous."""
        return math.prod(map(self._count, range(len(self.axes)))) if self.discrete.all() else 0

    def edges(self) -> tuple[FloatArray, FloatArray]:
        """The bounds, moved out by half a step so that the end levels are as wide as the others."""
        low, high = self.low - self.step / 2, self.high + self.step / 2
        for i, menu in self.menus.items():
            if len(menu) > 1:
                low[i], high[i] = low[i] - np.ptp(menu[:2]) / 2, high[i] + np.ptp(menu[-2:]) / 2
        return np.where(self.logs, np.maximum(low, self.low / 2), low), high

    def random(self, rng: np.random.Generator, n: int) -> FloatArray:
        low, high = map(self._logged, self.edges())
        values = low + (high - low) * rng.random((n, len(low)))
        values[:, self.logs] = np.exp(values[:, self.logs])
        for i in self.menus:
            values[:, i] = rng.choice(self.levels(i), n)
        return self.rounded(values)

    def units(self, values: FloatArray) -> FloatArray:
        """For distances: a range is 1 long, and values without an order are at least 1 apart."""
        widths = self._logged(self.high) - self._logged(self.low)
        positive = np.maximum(values, self.low / 2, where=self.logs, out=values.copy())
        offsets = self._logged(positive) - self._logged(self.low)
        return offsets / np.where(self._unordered | (widths == 0), 1, widths)

    def slopes(self, values: FloatArray) -> FloatArray:
        """The change in each value for a change of 1 in its unit, near those values."""
        widths = self._logged(self.high) - self._logged(self.low)
        return widths * np.where(self.logs, np.maximum(values, self.low), 1)

    def _logged(self, values: FloatArray) -> FloatArray:
        return np.log(values, where=self.logs, out=values.copy())

    def _count(self, i: int) -> int:
        if i in self.menus:
            return len(self.levels(i))
        return round((self.high[i] - self.low[i]) / (self.step[i] or 1)) + 1

    def _on_steps(self, values: FloatArray) -> FloatArray:
        values, i = values.copy(), self._stepped
        if i.size:
            steps = (values[:, i] - self._origin[i]) / self.step[i]
            whole = np.rint(steps)
            whole += steps - whole >= 1 - HALFWAY
            values[:, i] = self._origin[i] + whole * self.step[i]
        return values
