"""A strategy's answer: a point and what is known of its cost."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.problem.outcome import Estimate


@dataclass(frozen=True)
class Answer:
    """`dof` is the degrees of freedom of `stderr`. `subset` and `dropped` hold positions.

    For a goal that is not plain, the cost is that of the first objective. `interval` is then given
    if the strategy's figures should stand even beside confirming runs, as for a nonlinear formula.
    """

    point: FloatArray
    mean: float | None = None
    stderr: float | None = None
    dof: float = math.inf
    n: int = 0
    subset: tuple[int, ...] | None = None
    pcs: float | None = None
    guaranteed: bool | None = None
    dropped: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()  # sentences for the user
    plausible: tuple[float, float] = (-math.inf, math.inf)  # a cost outside this is a glitch
    rare_cost: float = 0.0  # what rare events add to the mean here, which a few runs can miss
    evident: bool = False  # whether a model has found that the settings matter
    interval: tuple[float, float] | None = None
    outputs: Mapping[str, Estimate] = field(default_factory=dict)  # in the user's units
    feasibility: float | None = None
    front: tuple[Answer, ...] | None = None

    def replaced_by(self, other: Answer) -> Answer:
        """`other`, with what this answer says about the search as a whole."""
        notes = tuple(dict.fromkeys(self.notes + other.notes))
        return replace(other, notes=notes, plausible=self.plausible, rare_cost=self.rare_cost)

    def is_plausible(self, costs: FloatArray) -> BoolArray:
        low, high = self.plausible
        return (costs >= low) & (costs <= high)

    @classmethod
    def from_costs(cls, point: FloatArray, costs: FloatArray) -> Answer:
        """The sample mean of independent runs at `point`."""
        n = len(costs)
        if n == 0:
            return cls(point)
        offsets = costs - costs[0]  # exactly zero without noise
        stderr = float(np.std(offsets, ddof=1)) / math.sqrt(n) if n > 1 else None
        return cls(point, float(costs[0] + offsets.mean()), stderr, n - 1, n)
