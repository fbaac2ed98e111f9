"""Constraints as JSON: a formula is its text, and a function is only a note of it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fewruns.base.arrays import FloatArray
from fewruns.base.checks import brief, is_number
from fewruns.problem.cube import Cube
from fewruns.problem.finite import Finite
from fewruns.problem.region.functions import AbsentFunction, Function, name_of

BARRED = "barred"  # the key that marks a setting which breaks a constraint on variables


def write_constraints(given: Sequence[str | Function], space: Cube | Finite) -> list[Any]:
    """With a function goes what a reader needs, if it is to recommend nothing that it refuses."""
    return [
        rule if isinstance(rule, str) else {"function": name_of(rule), "allowed": _allowed(space)}
        for rule in given
    ]


def read_constraints(written: list[Any]) -> list[str | Function]:
    return [_read(entry) for entry in written]


def write_breach(space: Cube | Finite, coordinates: FloatArray) -> dict[str, bool]:
    return {} if space.broken_by(coordinates) is None else {BARRED: True}


def read_breach(space: Cube | Finite, coordinates: FloatArray, entries: dict[str, Any]) -> None:
    """A setting without the mark was allowed, also by a function that the reader lacks."""
    if isinstance(space, Cube) and space.region is not None and not entries.get(BARRED):
        space.region.witness(coordinates)


def _allowed(space: Cube | Finite) -> list[Any]:
    if isinstance(space, Cube):
        return list(space.decode(space.start()).tolist())
    return [space.listed(position) for position in range(space.size)]


def _read(entry: Any) -> str | Function:
    match entry:
        case str():
            return entry
        case {"function": str(name), "allowed": list(allowed)} if all(map(is_number, allowed)):
            return AbsentFunction(name, allowed)
    raise ValueError(f"unknown kind of constraint {brief(entry)}")
