"""Spaces that are a numbered list of designs. A point holds one number: the design's position."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.base.checks import brief
from fewruns.base.errors import SpaceError
from fewruns.base.lookup import Lookup, same
from fewruns.problem.axis import EXACT_DIGITS
from fewruns.problem.cube import Cube
from fewruns.problem.region.functions import Rule
from fewruns.problem.rows import as_dict
from fewruns.problem.run import tagged
from fewruns.problem.term_tables import DesignTerms, lent_by
from fewruns.problem.variables import Designs

MOST_COMBINATIONS = 100_000


class Finite(ABC):
    """The counterpart of `Cube`, where coordinates and points are the same thing."""

    size: int
    dimension = 1
    grid: Cube | None = None  # the variables, if the designs are their combinations
    _names: tuple[str, ...] | None = None
    rules: Sequence[Rule] = ()

    def start(self) -> FloatArray:
        return np.zeros(1)

    def decode(self, point: FloatArray) -> FloatArray:
        return point

    def encode(self, coordinates: FloatArray) -> FloatArray:
        return coordinates

    @property
    def listed_size(self) -> int:
        """With the designs that constraints on variables leave out."""
        return self.size

    def listed(self, position: int) -> int:
        """A design's position in the user's list. `placed` is the way back."""
        return position

    def placed(self, listed: int) -> int:
        return listed

    def allows(self, coordinates: FloatArray) -> bool:
        return bool(coordinates[0] < self.size)

    def broken_by(self, coordinates: FloatArray) -> Rule | None:
        return None

    def label(self, coordinates: FloatArray) -> dict[str, int]:
        """What a tag needs to tell equal designs apart."""
        return {"design": self.listed(int(coordinates[0]))}

    def given_name(self, position: int) -> str | None:
        return None if self._names is None else self._names[position]

    def digits(self) -> tuple[int, ...]:
        """A design is printed exactly."""
        return (EXACT_DIGITS,)

    @cached_property
    def terms(self) -> DesignTerms:
        return DesignTerms(self._term_names(), self._term_entries)

    def _term_names(self) -> Collection[str]:
        names = (name for design in self._designs() for name in lent_by(design))
        return dict.fromkeys(name for name in names if isinstance(name, str))

    def _term_entries(self, name: str) -> list[Any]:
        return [lent_by(design).get(name) for design in self._designs()]

    def _designs(self) -> Iterator[Any]:
        return map(self.render, np.arange(self.size, dtype=float)[:, None])

    @abstractmethod
    def render(self, coordinates: FloatArray) -> Any: ...

    @abstractmethod
    def read(self, x: Any, tag: Any = None, what: str = "x") -> FloatArray: ...


class Listed(Finite):
    """The items of `Designs`."""

    def __init__(self, designs: Designs) -> None:
        if not designs.items:
            raise SpaceError("the space is empty; give Designs at least one item")
        self._items, self._names = designs.items, designs.names
        self._lookup = Lookup(designs.items)
        self.size = len(designs.items)

    def render(self, coordinates: FloatArray) -> Any:
        return self._items[int(coordinates[0])]

    def read(self, x: Any, tag: Any = None, what: str = "x") -> FloatArray:
        claimed = tagged(tag, "design", below=self.size)
        if claimed is not None and same(self._items[claimed], x):
            return np.array([claimed], float)
        position = self._lookup.find(x)
        if position is None and (row := as_dict(x)) is not x:
            position = self._lookup.find(row)
        # A copy of an object without __eq__ equals nothing, so only the tag can place it.
        comparable = type(x).__eq__ is not object.__eq__
        if position is None and claimed is not None and not comparable:
            position = claimed if type(x) is type(self._items[claimed]) else None
        if position is None:
            raise SpaceError(f"{what} must be one of the designs, got {brief(x)}")
        return np.array([position], float)


class Enumerated(Finite):
    """Every combination of the levels of discrete variables."""

    def __init__(self, cube: Cube) -> None:
        self._cube = self.grid = cube
        self.size = combinations(cube)

    def _term_names(self) -> Collection[str]:
        return self._cube.terms.index

    def _term_entries(self, name: str) -> list[Any]:
        axes, index = self._cube.axes, self._cube.terms.index[name]
        axis, stride = axes[index], math.prod(later.levels for later in axes[index + 1 :])
        values = [axis.render(axis.level(position)) for position in range(axis.levels)]
        return [values[design // stride % axis.levels] for design in range(self.size)]

    def render(self, coordinates: FloatArray) -> Any:
        rest, numbers = int(coordinates[0]), []
        for axis in reversed(self._cube.axes):
            rest, position = divmod(rest, axis.levels)
            numbers.append(axis.level(position))
        return self._cube.render(np.array(numbers[::-1]))

    def read(self, x: Any, tag: Any = None, what: str = "x") -> FloatArray:
        position = 0
        for axis, number in zip(self._cube.axes, self._cube.read(x, what=what), strict=True):
            position = position * axis.levels + round((number - axis.low) / (axis.step or 1))
        return np.array([position], float)


def combinations(cube: Cube) -> int:
    """How many settings the space has, at most: 0 if a variable is continuous."""
    if cube.region is not None:
        return cube.region.combinations()
    return math.prod(axis.levels for axis in cube.axes)
