"""One checked variable, seen as a number: a `Choice` is the position of its value."""

from __future__ import annotations

import copy
import math
from decimal import Decimal
from typing import Any, NoReturn

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.base.checks import brief, is_number, is_whole
from fewruns.base.errors import SpaceError
from fewruns.base.lookup import Lookup
from fewruns.problem.variables import Choice, Float, Int

LARGEST_INT = 2**52  # half steps are exact in a float up to here
USUAL_DIGITS, EXACT_DIGITS = 6, 15  # a float holds any number that was typed with 15
LARGEST_RATIO = 1e6
STEP_TOLERANCE = 1e-6  # in steps: absorbs the rounding in 0.1 + 0.2


class Axis:
    """The bounds, step and number of levels of a variable. A continuous one has 0 levels."""

    def __init__(self, name: Any, variable: Any) -> None:
        self.name = name
        self.variable = variable
        self.categorical = isinstance(variable, Choice)
        self.log = self.has_decimals = False
        if isinstance(variable, Choice):
            self._read_choice(variable)
        elif isinstance(variable, Float | Int):
            self._read_range(variable)
        else:
            self._refuse("a variable must be a Float, an Int or a Choice", variable)

    def _read_choice(self, choice: Choice) -> None:
        if not choice.values:
            self._refuse("a Choice needs at least one value", choice)
        self._lookup = Lookup(choice.values)
        if any(self._lookup.find(value) != i for i, value in enumerate(choice.values)):
            self._refuse("a Choice must not hold a value twice", choice)
        self.levels = len(choice.values)
        self.low, self.high, self.step = 0.0, self.levels - 1.0, 1.0

    def _read_range(self, variable: Float | Int) -> None:
        self._check_range(variable)
        self.low, self.high = float(variable.low), float(variable.high)
        self.log, self.step = bool(variable.log), float(variable.step or 0)
        self.levels = int(self.low == self.high)
        self._tolerance = STEP_TOLERANCE if isinstance(variable, Float) else 0.0
        if self.step:
            low, high, step = (Decimal(repr(v)) for v in (self.low, self.high, self.step))
            self.levels = int((high - low) / step + Decimal(self._tolerance)) + 1
            self.high = min(self.high, float(low + (self.levels - 1) * step))
            self._decimals = -min(int(low.as_tuple().exponent), int(step.as_tuple().exponent))
            self.has_decimals = isinstance(variable, Float)
        if self.levels > 2 * LARGEST_INT + 1:
            self._refuse("the step is too small for the range; leave it out", variable)

    def _check_range(self, variable: Float | Int) -> None:
        low, high, step = variable.low, variable.high, variable.step
        if not (is_number(low) and is_number(high) and math.isfinite(float(high) - float(low))):
            self._refuse("the bounds must be finite numbers", variable)
        if low > high:
            self._refuse("low must not exceed high", variable)
        if not isinstance(variable.log, bool | np.bool_):
            self._refuse("log must be True or False", variable)
        if variable.log and low <= 0:
            self._refuse("log=True needs a positive lower bound", variable)
        if step is not None and not (is_number(step) and step > 0):
            self._refuse("the step must be a positive number", variable)
        if isinstance(variable, Int):
            if not all(map(is_whole, (low, high, step))):
                self._refuse("an Int needs whole numbers for its bounds and step", variable)
            if max(-low, high) > LARGEST_INT:
                self._refuse("an Int must lie within ±2**52", variable)

    def span(self) -> tuple[float, float]:
        """The start and width of the range that the unit interval stands for.

        It reaches half a step past each bound, so the end levels are as likely as the others.
        """
        start, end = self.low - self.step / 2, self.high + self.step / 2
        if self.log:
            start, end = math.log(max(start, self.low / 2)), math.log(end)
        return start, end - start

    def ratio_to_warp(self) -> float:
        """high / low, if the bounds span a decade and a log scale may suit them. Otherwise 1."""
        wide = 0 < 10 * self.low <= self.high and not self.log
        return min(self.high / self.low, LARGEST_RATIO) if wide else 1.0

    def to_unit(self, number: float) -> float:
        start, width = self.span()
        return ((math.log(number) if self.log else number) - start) / width

    def from_unit(self, unit: float) -> float:
        start, width = self.span()
        return math.exp(start + unit * width) if self.log else start + unit * width

    def render(self, number: float) -> Any:
        """The user's value for a number that is on a step."""
        if self.categorical:
            return self.variable.values[int(number)]
        if isinstance(self.variable, Int):
            return int(number)
        return min(round(number, self._decimals), self.high) if self.step else number

    def exact(self, numbers: FloatArray) -> FloatArray:
        """What `render` gives for numbers that are on a step: 0.3, and not 0.1 + 2 * 0.1."""
        if not self.has_decimals:
            return numbers
        if self._decimals > 22 or max(-self.low, self.high) * 10.0**self._decimals > 1e15:
            return np.vectorize(self.render, otypes=[float])(numbers.astype(object))
        return np.minimum(np.round(numbers, self._decimals), self.high)

    def narrowed(self, low: float, high: float) -> Axis:
        """The same variable, for a search that need only cover this part of its range."""
        axis = copy.copy(self)
        axis.low, axis.high = low, high
        axis.levels = round((high - low) / self.step) + 1 if self.step else 0
        return axis

    def read(self, value: Any) -> float:
        """The number for a user's value, which must belong to the variable."""
        if self.categorical:
            position = self._lookup.find(value)
            if position is None:
                self._refuse(f"the value must be in {self.variable}", value)
            return position
        if type(value) is not float and not is_number(value):
            self._refuse("the value must be a finite number", value)
        slack = self._tolerance * self.step if self.step else self._rounding(value)
        if not self.low - slack <= value <= self.high + slack:
            self._refuse(f"the value must lie inside {self.variable}", value)
        if not self.step:
            return min(max(float(value), self.low), self.high)
        nearest = self.level(round((float(value) - self.low) / self.step))
        if abs(nearest - value) > slack + 4 * math.ulp(nearest):
            self._refuse(f"the value must lie on a step of {self.variable}", value)
        return nearest

    def _rounding(self, value: float) -> float:
        """How far arithmetic may carry a value past a bound, as 0.1 + 0.2 passes 0.3."""
        return 16 * math.ulp(value if self.log else max(abs(self.low), abs(self.high)))

    def digits(self) -> int:
        """Enough significant digits to print a level exactly, or a ten-thousandth of the range."""
        if self.levels:
            return EXACT_DIGITS
        size = max(abs(self.low), abs(self.high))
        needed = 5 + math.floor(math.log10(size) - math.log10(self.high - self.low))
        return min(max(needed, USUAL_DIGITS), 17)

    def level(self, position: int) -> float:
        return min(self.low + position * self.step, self.high)

    def _refuse(self, rule: str, got: Any) -> NoReturn:
        label = f'"{self.name}"' if isinstance(self.name, str) else f"variable {self.name}"
        raise SpaceError(f"{label}: {rule}, got {brief(got)}")
