"""A problem's replications, as fewruns' runs."""

from __future__ import annotations

import logging
from typing import Any

import numpy as np
from mrg32k3a.mrg32k3a import MRG32k3a
from simopt.base import Problem, Solution

from fewruns_simopt.streams import Streams

MOST_FIRST_ERRORS = 10


class Simulator:
    """A run gives a cost to minimize, and by name the left side of any stochastic constraint."""

    def __init__(self, problem: Problem, progenitors: list[MRG32k3a]) -> None:
        self._problem, self._streams = problem, Streams(progenitors)
        self._limited = [f"constraint_{i}" for i in range(problem.n_stochastic_constraints)]
        self._errors, self._has_worked = 0, False

    @property
    def limits(self) -> list[str]:
        return [f"{name} <= 0" for name in self._limited]

    @property
    def objective(self) -> dict[str, Any]:
        """The option that names the cost, if a run has other outputs."""
        return {"objective": "cost"} if self._limited else {}

    def run(self, x: tuple[float, ...], seed: int) -> float | dict[str, float] | None:
        """None if the model raises, as many do at a bound. If it always does, so does this."""
        try:
            with np.errstate(all="ignore"):
                solution = Solution(x, self._problem)
                solution.attach_rngs(self._streams.of(seed), copy=True)
                self._problem.simulate(solution, 1)
        except Exception as error:
            self._errors += 1
            most = min(MOST_FIRST_ERRORS, self._problem.factors["budget"])
            if not self._has_worked and self._errors >= most:
                raise
            if self._errors == 1:
                logging.getLogger(__package__).warning(
                    "%s raised %r at %s. Such runs count as failed.", self._problem.name, error, x
                )
            return None
        self._has_worked = True
        cost = -self._problem.minmax[0] * float(solution.objectives[0, 0])
        if not self._limited:
            return cost
        sides = solution.stoch_constraints[0].tolist()
        return {"cost": cost, **dict(zip(self._limited, sides, strict=True))}
