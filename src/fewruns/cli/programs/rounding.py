"""Keeping what is recorded equal to what a format such as {rate:.3f} gives the program."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.base.errors import OptionError
from fewruns.cli.terminal import spelled
from fewruns.problem.axis import Axis
from fewruns.problem.variables import Variable

LEVELS_TRIED = 200
TOLERANCE = 1e-3  # of a step, or of a choice's value: a third may be written 0.3333
LARGEST_GAP = 0.1  # of a range, as it is searched


class Rounding:
    """Continuous variables are rounded as they are written. Any other must be written in full."""

    def __init__(
        self,
        space: Mapping[str, Variable],
        formats: Collection[tuple[str, str]],
        constrained: Collection[str] = (),
    ) -> None:
        self._rounders: dict[int, _Rounder] = {}
        for position, (name, variable) in enumerate(space.items()):
            axis = Axis(name, variable)
            specs = sorted(spec for used, spec in formats if used == name)
            if not specs:
                continue
            # A coarser format may only label a file, so the finest one is taken for the input.
            finest = min(specs, key=lambda spec: (_worst_error(axis, spec), spec))
            for spec in specs:
                if problem := _problem(axis, spec):
                    message = f"{{{name}:{spec}}} {problem}; give it more digits, or no format"
                    if spec == finest:
                        raise OptionError(message)
                    warnings.warn(message, stacklevel=1)
            if finest and not axis.levels:
                if name in constrained:
                    raise OptionError(
                        f"{{{name}:{finest}}} rounds {name}, which could break its constraint; "
                        "give the variable a step, or no format"
                    )
                self._rounders[position] = _Rounder(axis, finest)
                self._rounders[position].warn_of_gap()

    def coordinates(self, exact: FloatArray) -> FloatArray:
        """A space with a continuous variable has a coordinate for each variable, in order."""
        rounded = exact.copy()
        for position, rounder in self._rounders.items():
            rounded[position] = rounder(float(exact[position]))
        return rounded


class _Rounder:
    """Rounds to a number that the format writes exactly, within the variable's bounds."""

    def __init__(self, axis: Axis, spec: str) -> None:
        self._axis, self._spec = axis, spec
        self.low, self.high = self._inward(axis.low, 1), self._inward(axis.high, -1)

    def __call__(self, value: float) -> float:
        return min(max(_written(value, self._spec), self.low), self.high) + 0.0  # not -0.0

    def warn_of_gap(self) -> None:
        axis = self._axis
        if max(axis.to_unit(self.low), 1 - axis.to_unit(self.high)) > LARGEST_GAP:
            warnings.warn(
                f"{{{axis.name}:{self._spec}}} can write only {self.low:g} to {self.high:g} of "
                f"{axis.variable}, so the rest is not searched; give it more digits",
                stacklevel=1,
            )

    def _inward(self, bound: float, direction: int) -> float:
        step = abs(_written(bound, self._spec) - bound)
        value = bound
        while direction * (_written(value, self._spec) - bound) < 0:
            value, step = bound + direction * step, step * 1.5
        return _written(value, self._spec)


def _written(value: float, spec: str) -> float:
    return float(format(value, spec))


def _samples(axis: Axis) -> list[Any]:
    if axis.categorical:
        return list(axis.variable.values)
    if not axis.levels:
        return [axis.from_unit(unit) for unit in np.linspace(0, 1, LEVELS_TRIED).tolist()]
    ends = (*range(LEVELS_TRIED), *range(axis.levels - LEVELS_TRIED, axis.levels))
    return [axis.render(axis.level(i)) for i in ends if 0 <= i < axis.levels]


def _numbers(axis: Axis) -> list[float]:
    return [value for value in _samples(axis) if type(value) in (int, float)]


def _worst_error(axis: Axis, spec: str) -> float:
    return max((abs(_written(value, spec) - value) for value in _numbers(axis)), default=0)


def _problem(axis: Axis, spec: str) -> str:
    if not spec:
        return ""
    if not axis.levels:
        rounder = _Rounder(axis, spec)
        if rounder.low < rounder.high:
            return ""
        low, high = (format(bound, spec).strip() for bound in (axis.low, axis.high))
        return f"rounds away the range of {axis.variable}, whose ends it writes as {low} and {high}"
    for value in _numbers(axis):
        scale = abs(value) if axis.categorical or axis.levels == 1 else axis.step
        if abs(_written(value, spec) - value) > TOLERANCE * scale:
            return f"writes {value} as {format(value, spec).strip()}"
    seen: dict[str, Any] = {}
    for value in _samples(axis):
        text = format(spelled(value) if type(value) is bool else value, spec)
        if seen.setdefault(text, value) != value:
            return f"writes both {seen[text]!r} and {value!r} as {text.strip()}"
    return ""
