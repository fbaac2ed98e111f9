"""Constraints as JSON: a formula is its text, and a function is only a note of its name."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from fewruns.base.checks import brief
from fewruns.problem.cube import Cube
from fewruns.problem.finite import Finite


class AbsentFunction:
    """Stands in for a function of `x` that a journal could not hold."""

    def __init__(self, name: str) -> None:
        self.__name__ = name

    def __call__(self, x: Any) -> bool:
        return True


def write_constraints(given: Sequence[str | Callable[..., Any]], space: Cube | Finite) -> list[Any]:
    return [rule if isinstance(rule, str) else {"function": _name(rule)} for rule in given]


def read_constraints(written: list[Any]) -> list[str | Callable[..., Any]]:
    return [_read(entry) for entry in written]


def _name(function: Callable[..., Any]) -> str:
    return getattr(function, "__name__", type(function).__name__)


def _read(entry: Any) -> str | Callable[..., Any]:
    match entry:
        case str():
            return entry
        case {"function": str(name)}:
            return AbsentFunction(name)
    raise ValueError(f"unknown kind of constraint {brief(entry)}")
