"""Constraints that are functions of `x`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from fewruns.base.checks import brief
from fewruns.base.errors import OptionError
from fewruns.problem.formula import Comparison

Function = Callable[[Any], Any]
Rule = Comparison | Function


class AbsentFunction:
    """Stands in for a function that a journal could not hold.

    `allowed` is the coordinates of one setting that it allowed, or for a list all such positions.
    """

    def __init__(self, name: str, allowed: list[float]) -> None:
        self.__name__, self.allowed = name, allowed

    def __call__(self, x: Any) -> bool:
        raise self.error()

    def error(self) -> OptionError:
        return OptionError(
            f"this search has a constraint that is a function ({self.__name__}), and a journal "
            "cannot hold one, so fewruns.load can report on it but not ask or add; to go on, call "
            "create or minimize with the same arguments and journal"
        )


def name_of(function: Function) -> str:
    return getattr(function, "__name__", type(function).__name__)


def described(rule: Rule) -> str:
    return brief(rule.text) if isinstance(rule, Comparison) else name_of(rule)


def accepts(function: Function, x: Any) -> bool:
    """A number is refused, since libraries disagree on which sign means that a constraint holds."""
    if isinstance(function, AbsentFunction):
        raise function.error()
    try:
        verdict = function(x)
    except Exception as error:
        raise OptionError(
            f"the constraint {name_of(function)} raised {brief(error)} for x = {brief(x)}; "
            "it must return True or False for every setting of the space"
        ) from error
    if not isinstance(verdict, bool | np.bool_):
        raise OptionError(
            f"the constraint {name_of(function)} must return True where x is allowed and False "
            f"elsewhere, got {brief(verdict)} for x = {brief(x)}"
        )
    return bool(verdict)
