"""The arguments of a search, once they are checked."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from fewruns.problem.cube import Cube
from fewruns.problem.finite import Finite
from fewruns.problem.goal import Goal
from fewruns.strategies.base import Strategy


@dataclass(frozen=True, kw_only=True)
class Setup:
    """`options` is an instance of `strategy.Options`. Events can change `budget` and `max_seed`."""

    method: str
    strategy: type[Strategy]
    options: Any
    space: Cube | Finite
    goal: Goal
    budget: int | None
    seed: int
    crn: bool
    confirm: int | None
    max_seed: int | None
    x0: Any = None  # the first run, for a strategy that has no option of this name
