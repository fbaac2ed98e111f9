"""The arguments of a search, once they are checked."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from fewruns.base.arrays import FloatArray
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
    baseline: FloatArray | None = None  # as coordinates
    stop_eoc: float | None = None  # for a search over variables; a list has it as an option

    def start(self) -> FloatArray | None:
        """The coordinates of the first run, if the user gave any."""
        x0 = getattr(self.options, "x0", self.x0)
        return self.baseline if x0 is None else self.space.read(x0, what="x0")
