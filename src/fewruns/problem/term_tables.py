"""Where a space keeps the number for each name that a formula may use."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.base.checks import brief, is_number
from fewruns.base.errors import OptionError
from fewruns.problem.axis import Axis
from fewruns.problem.rows import as_dict


class AxisTerms:
    """The variables of a cube. Those given as bounds are x[0], x[1] and so on."""

    def __init__(self, axes: list[Axis], named: bool) -> None:
        self._axes = axes
        self.index = {a.name if named else f"x[{i}]": i for i, a in enumerate(axes)}
        self._choices: dict[str, FloatArray] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self.index)

    def __contains__(self, name: str) -> bool:
        return name in self.index

    def check(self, name: str) -> None:
        axis = self._axes[self.index[name]]
        if axis.categorical and name not in self._choices:
            self._choices[name] = _numbers(name, axis.variable.values, "its value")

    def choice(self, name: str) -> FloatArray:
        """The numbers of a `Choice`, by position."""
        self.check(name)
        return self._choices[name]

    def values(
        self, names: Collection[str], coordinates: FloatArray, rounded: bool = True
    ) -> dict[str, FloatArray]:
        """The numbers that the user's `x` holds: to the last bit, if they are `rounded`."""
        return {n: self._value(n, coordinates[..., self.index[n]], rounded) for n in names}

    def _value(self, name: str, numbers: FloatArray, rounded: bool) -> FloatArray:
        axis = self._axes[self.index[name]]
        if not axis.categorical:
            return axis.exact(numbers) if rounded else numbers
        return self.choice(name)[np.clip(np.rint(numbers), 0, axis.high).astype(np.intp)]


class DesignTerms:
    """The names that the designs of a list lend, each with a number for every design."""

    def __init__(self, names: Collection[str], entries: Callable[[str], Sequence[Any]]) -> None:
        self._names, self._entries = names, entries
        self._columns: dict[str, FloatArray] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def check(self, name: str) -> None:
        self.column(name)

    def column(self, name: str) -> FloatArray:
        if name not in self._columns:
            self._columns[name] = _numbers(name, self._entries(name), "design")
        return self._columns[name]


def lent_by(design: Any) -> Mapping[Any, Any]:
    """A design's named entries. A sequence lends x[0], x[1] and so on."""
    if isinstance(design := as_dict(design), Mapping):
        return design
    if is_dataclass(design) and not isinstance(design, type):
        return {field.name: getattr(design, field.name, None) for field in fields(design)}
    if isinstance(design, list | tuple) or (isinstance(design, np.ndarray) and design.ndim == 1):
        return {f"x[{i}]": entry for i, entry in enumerate(design)}
    return {}


def _numbers(name: str, entries: Sequence[Any], noun: str) -> FloatArray:
    for position, entry in enumerate(entries):
        if not (is_number(entry) or isinstance(entry, bool | np.bool_)):
            raise OptionError(
                f'a formula needs a number for "{name}", but for {noun} {position} it is '
                f"{brief(entry)}; a constraint on other values can be a function of x"
            )
    return np.array(entries, float)
