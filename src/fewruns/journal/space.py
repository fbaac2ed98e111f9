"""A space and its points, as JSON."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from fewruns.base.checks import brief
from fewruns.journal.items import alike, read_items, write_items
from fewruns.problem.axis import Axis
from fewruns.problem.cube import read_cube
from fewruns.problem.finite import Listed
from fewruns.problem.rows import as_dict
from fewruns.problem.variables import Choice, Designs, Float, Int


class SpaceRecord:
    """A user's space, its JSON `description`, and the translation of its points."""

    def __init__(self, space: Any, description: dict[str, Any] | None = None) -> None:
        """`description` is given for a space that a journal has described already."""
        self.space = space
        self._cube = cube = None if isinstance(space, Designs) else read_cube(space)
        if description is not None:
            self.description = description
        elif cube is None:
            self.description = {"designs": write_items(space.items)}
            if space.names is not None:
                self.description["names"] = list(space.names)
        elif cube.named:
            self.description = {"variables": [_describe(axis) for axis in cube.axes]}
        else:
            self.description = {"bounds": [[axis.low, axis.high] for axis in cube.axes]}
        variables = zip(cube.axes if cube else (), self._variables(), strict=False)
        self._choices = {
            axis.name: _Choices(axis, variable["values"])
            for axis, variable in variables
            if axis.categorical
        }

    @classmethod
    def from_description(cls, description: Any) -> SpaceRecord:
        match description:
            case {"designs": list(entries)}:
                return cls(Designs(read_items(entries), description.get("names")), description)
            case {"bounds": list(pairs)}:
                return cls(pairs, description)
            case {"variables": list(variables)}:
                return cls({v["name"]: _variable(v) for v in variables}, description)
        raise ValueError(f"unknown kind of space {brief(description)}")

    def write_run(self, x: Any, label: dict[str, int]) -> Any:
        """Equal designs differ only in their labels."""
        return {"position": label["design"]} if self._cube is None else self.write_point(x)

    def write_point(self, x: Any) -> Any:
        if self._cube is None:
            return {"position": int(Listed(self.space).read(x)[0])}
        coordinates = self._cube.read(x)
        if not self._cube.named:
            return coordinates.tolist()
        x = as_dict(x)
        chosen = {name: choices.write(x[name]) for name, choices in self._choices.items()}
        return self._cube.render(coordinates) | chosen

    def read_point(self, written: Any) -> Any:
        """The user's `x`. The optimizer checks that it lies in the space."""
        if self._cube is None:
            return _at_position(self.space.items, written)
        if not self._choices or not isinstance(written, dict):
            return written
        return written | {name: c.read(written[name]) for name, c in self._choices.items()}

    def ordered_like(self, recorded: SpaceRecord) -> SpaceRecord:
        """This space's objects, with the order and the ranges of a journal's that is alike.

        Equal dicts can differ in order, and the search depends on it. A bound that moved by its
        last bit would leave recorded points outside.
        """
        space = recorded.space
        if self._cube is None:
            space = Designs(self.space.items, self.space.names or space.names)
        elif self._choices:
            space = space | {name: self.space[name] for name in self._choices}
        return SpaceRecord(space, recorded.description)

    def differences(self, recorded: SpaceRecord) -> Iterator[str]:
        """How this space differs from a journal's."""
        (kind, ours), *_ = self.description.items()
        if kind not in recorded.description:
            yield f"it is {brief(recorded.space)} in the journal, got {brief(self.space)}"
        elif kind != "variables":
            noun = "design" if kind == "designs" else "variable"
            yield from _unequal_entries(noun, recorded.description[kind], ours)
            # Names may be all that shows objects of one class to have changed places.
            names = [record.description.get("names", []) for record in (recorded, self)]
            if all(names):
                yield from _unequal_entries("name", *names)
        else:
            theirs = {variable["name"]: variable for variable in recorded._variables()}
            yield from (f'"{name}" is missing' for name in theirs if name not in self.space)
            for variable in ours:
                name = variable["name"]
                if name not in theirs:
                    yield f'"{name}" is not in the journal'
                elif "values" in variable and "values" in theirs[name]:
                    noun = f'"{name}" value'
                    yield from _unequal_entries(noun, theirs[name]["values"], variable["values"])
                elif not alike(variable, theirs[name]):
                    old, new = recorded.space[name], self.space[name]
                    yield f'"{name}" is {old} in the journal, got {new}'

    def _variables(self) -> list[dict[str, Any]]:
        return self.description.get("variables", [])


class _Choices:
    """A number, a string, a bool or None is written as it is, and any other value by position."""

    def __init__(self, axis: Axis, entries: list[Any]) -> None:
        self._axis, self._entries = axis, entries
        self._values = {
            (type(entry), entry): value
            for entry, value in zip(entries, axis.variable.values, strict=True)
            if not isinstance(entry, list | dict)
        }

    def write(self, value: Any) -> Any:
        position = int(self._axis.read(value))
        entry = self._entries[position]
        return {"position": position} if isinstance(entry, list | dict) else entry

    def read(self, written: Any) -> Any:
        if isinstance(written, list | dict):
            return _at_position(self._axis.variable.values, written)
        return self._values.get((type(written), written), written)


def _at_position(items: tuple[Any, ...], written: Any) -> Any:
    position = written.get("position") if isinstance(written, dict) else None
    if type(position) is not int or not 0 <= position < len(items):
        raise ValueError(f"x must give a position from 0 to {len(items) - 1}, got {brief(written)}")
    return items[position]


def _describe(axis: Axis) -> dict[str, Any]:
    variable = axis.variable
    if isinstance(variable, Choice):
        return {"name": axis.name, "type": "choice", "values": write_items(variable.values)}
    number = int if isinstance(variable, Int) else float
    return {
        "name": axis.name,
        "type": number.__name__,
        "low": number(variable.low),
        "high": number(variable.high),
        "log": axis.log,
        "step": None if variable.step is None else number(variable.step),
    }


def _variable(described: dict[str, Any]) -> Float | Int | Choice:
    match described:
        case {"type": "choice", "values": list(entries)}:
            return Choice(read_items(entries))
        case {"type": "float" | "int" as kind, "low": low, "high": high, "log": log, "step": step}:
            return (Int if kind == "int" else Float)(low, high, log, step)
    raise ValueError(f"unknown kind of variable {brief(described)}")


def _unequal_entries(noun: str, theirs: list[Any], ours: list[Any]) -> Iterator[str]:
    if len(theirs) != len(ours):
        yield f"the journal has {len(theirs)} {noun}s, got {len(ours)}"
    for position, pair in enumerate(zip(theirs, ours, strict=False)):
        if not alike(*pair):
            old, new = (json.dumps(entry)[:300] for entry in pair)
            yield f"{noun} {position} is {old} in the journal, got {new}"
