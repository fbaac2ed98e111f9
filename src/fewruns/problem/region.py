"""The part of a space that its constraints on variables allow."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from fewruns.base.errors import OptionError
from fewruns.problem.cube import Cube
from fewruns.problem.finite import Finite
from fewruns.problem.formula import Comparison

Rule = Comparison | Callable[[Any], Any]


def restricted(space: Cube | Finite, rules: Sequence[Rule]) -> Cube | Finite:
    """The settings of `space` that meet all the rules."""
    if not rules:
        return space
    raise OptionError("constraints on variables alone are not supported yet")
