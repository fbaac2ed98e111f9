"""Where an earlier run's setting lies in the new space."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from fewruns.api.warm.cells import Spellings, plain, spelling
from fewruns.base.arrays import FloatArray
from fewruns.base.checks import brief, is_number
from fewruns.base.errors import OptionError, SpaceError
from fewruns.problem.axis import Axis
from fewruns.problem.cube import Cube, read_cube
from fewruns.problem.finite import Finite
from fewruns.problem.term_tables import lent_by
from fewruns.problem.variables import Designs
from fewruns.study.frame import VARIABLE_PREFIX

FARTHEST = 0.25  # outside a bound, as a share of the range. Beyond, a run says little of inside.


class LeftOut(Exception):
    """The row cannot be used. The message completes "3 ..." and "1 ..." alike."""


class Placed(NamedTuple):
    """`columns` are those of the row that hold the setting."""

    coordinates: FloatArray
    is_allowed: bool
    columns: set[str]


class VariablePlacer:
    def __init__(self, given: Any, space: Cube | Finite, old_values: Mapping[str, Any]) -> None:
        self._space, self._old_values = space, old_values
        self._cube = space if isinstance(space, Cube) else read_cube(given)
        self._axes = dict(zip(self._cube.terms, self._cube.axes, strict=True))
        self._choices = {
            name: Spellings(axis.variable.values)
            for name, axis in self._axes.items()
            if axis.categorical
        }
        self._dropped: dict[str, str] = {}  # the variables that are gone, each with its one value
        if unknown := [name for name in old_values if name not in self._axes]:
            raise OptionError(f"old_values has variables that are not in the space: {unknown}")

    def place(self, row: Mapping[str, Any]) -> Placed:
        if setting := lent_by(row.get("x")):
            self._check_dropped(setting)
            columns = {"x"}
        else:
            found = {name: column for name in self._axes if (column := _column(row, name))}
            setting, columns = {name: row[found[name]] for name in found}, set(found.values())
        if new := [name for name in self._axes if name not in {*setting, *self._old_values}]:
            raise OptionError(
                f"it has no value for {brief(new[0])}, only {brief(list(setting or row))}. If that "
                "variable is new, state the value that it had, as in "
                f'warm_start={{"results": ..., "old_values": {{"{new[0]}": ...}}}}'
            )
        numbers, exact = zip(*(self._number(name, setting) for name in self._axes), strict=True)
        coordinates = np.array(numbers, float)
        if all(exact):
            coordinates = self._space.read(self._cube.render(coordinates))
        return Placed(coordinates, all(exact) and self._space.allows(coordinates), columns)

    def _number(self, name: str, setting: Mapping[str, Any]) -> tuple[float, bool]:
        """The variable's coordinate, and whether the variable can take it."""
        axis, entry = self._axes[name], setting.get(name)
        if plain(entry) is None and name in self._old_values:
            entry = self._old_values[name]
        if axis.categorical:
            return self._position(name, entry), True
        if (value := plain(entry)) is None:
            raise LeftOut(f'with no value for "{name}"')
        if not is_number(value):
            raise OptionError(f'"{name}" must be a number, got {brief(value)}')
        with suppress(SpaceError):
            return axis.read(value), True
        if not _is_near(axis, value):
            raise LeftOut(f'too far outside the bounds of "{name}"')
        return value, False

    def _position(self, name: str, entry: Any) -> float:
        with suppress(SpaceError):
            return self._axes[name].read(entry)
        if (position := self._choices[name].find(entry)) is None:
            raise LeftOut(f'with a value of "{name}" that is not among its choices')
        return position

    def _check_dropped(self, setting: Mapping[str, Any]) -> None:
        for name in setting.keys() - self._axes.keys():
            if self._dropped.setdefault(name, text := spelling(setting[name])) != text:
                raise OptionError(
                    f"the earlier runs varied {brief(name)}, which is not in the space, so their "
                    "results do not compare. Keep it as a constant, such as Float(2, 2), and "
                    "the runs that had this value are used"
                )


class DesignPlacer:
    """A design is known by equality, or else by its name, its label or its parts."""

    def __init__(self, given: Designs, space: Cube | Finite, old_values: Mapping[str, Any]) -> None:
        self._items, self._space, self._old_values = given.items, space, old_values
        self._by_name, self._by_label = Spellings(given.names or ()), Spellings(given.items)
        parts = [{str(k): part for k, part in lent_by(item).items()} for item in given.items]
        self._keys = list(dict.fromkeys(key for each in parts for key in each))
        self._by_parts = Spellings(map(self._joined, parts))

    def place(self, row: Mapping[str, Any]) -> Placed:
        found = {key: column for key in self._keys if (column := _column(row, key))}
        columns = {*found.values(), *row.keys() & {"x", "design"}}
        if not columns:
            raise OptionError(f'no column names the design: expected "x", got {brief(list(row))}')
        named = None if "design" in found else self._by_name.find(row.get("design"))
        if named is None and "x" in row and "x" not in found:
            with suppress(SpaceError):
                return self._placed(self._space.read(row["x"]), columns)
        parts = lent_by(row.get("x")) or {key: row[column] for key, column in found.items()}
        same_keys = parts and {*map(str, parts)} <= {*self._keys}
        candidates = (
            named,
            self._by_name.find(row.get("x")),
            self._by_parts.find(self._joined({**self._old_values, **parts})) if same_keys else None,
            self._by_label.find(row["x"]) if "x" in row and not parts else None,
        )
        if (position := next((each for each in candidates if each is not None), None)) is None:
            raise LeftOut("of a design that is not in the list")
        return self._placed(self._space.read(self._items[position], {"design": position}), columns)

    def _placed(self, coordinates: FloatArray, columns: set[str]) -> Placed:
        return Placed(coordinates, self._space.allows(coordinates), columns)

    def _joined(self, parts: Mapping[str, Any]) -> str:
        return repr([spelling(parts.get(key)) for key in self._keys])


def _column(row: Mapping[str, Any], name: str) -> str | None:
    return next((column for column in (VARIABLE_PREFIX + name, name) if column in row), None)


def _is_near(axis: Axis, value: float) -> bool:
    """A model may see the variable on a log scale, where 0 is infinitely far."""
    if axis.levels == 1 or ((axis.log or axis.ratio_to_warp() > 1) and value < axis.low / 2):
        return False
    return -FARTHEST <= axis.to_unit(value) <= 1 + FARTHEST
