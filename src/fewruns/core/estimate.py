"""A method's answer, on the inside: a point and what is known of its cost."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fewruns.core.arrays import FloatArray


@dataclass(frozen=True)
class Estimate:
    """`dof` is the degrees of freedom of `stderr`. `subset` holds positions of designs."""

    point: FloatArray
    mean: float | None = None
    stderr: float | None = None
    dof: float = math.inf
    n: int = 0
    subset: tuple[int, ...] | None = None
    pcs: float | None = None

    @classmethod
    def from_costs(cls, point: FloatArray, costs: FloatArray) -> Estimate:
        """The sample mean of independent runs at `point`."""
        n = len(costs)
        if n == 0:
            return cls(point)
        offsets = costs - costs[0]  # exactly zero without noise
        stderr = float(np.std(offsets, ddof=1)) / math.sqrt(n) if n > 1 else None
        return cls(point, float(costs[0] + offsets.mean()), stderr, n - 1, n)


def student_quantile(probability: float, dof: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(dof, probability))
