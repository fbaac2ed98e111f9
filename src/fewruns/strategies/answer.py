"""A strategy's answer: a point and what is known of its cost."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from fewruns.base.arrays import FloatArray


@dataclass(frozen=True)
class Answer:
    """`dof` is the degrees of freedom of `stderr`. `subset` and `dropped` hold positions."""

    point: FloatArray
    mean: float | None = None
    stderr: float | None = None
    dof: float = math.inf
    n: int = 0
    subset: tuple[int, ...] | None = None
    pcs: float | None = None
    skew: float = 0.0  # of the mean
    guaranteed: bool | None = None
    dropped: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()  # sentences for the user
    plausible: tuple[float, float] = (-math.inf, math.inf)  # a cost outside this is a glitch

    def replaced_by(self, other: Answer) -> Answer:
        """`other`, with what this answer says about the search as a whole."""
        notes = tuple(dict.fromkeys(self.notes + other.notes))
        return replace(other, notes=notes, plausible=self.plausible)

    def interval(self) -> tuple[float, float] | None:
        """Student's 95% interval, lengthened on the side of a long tail (Cornish and Fisher).

        A few runs tend to miss that tail, which makes both their mean and their spread too small.
        """
        if self.mean is None or self.stderr is None:
            return None
        t = student_quantile(0.975, self.dof)
        lean = self.skew * (2 * t * t + 1) / 6
        return self.mean + self.stderr * (min(lean, 0) - t), self.mean + self.stderr * (
            max(lean, 0) + t
        )

    @classmethod
    def from_costs(cls, point: FloatArray, costs: FloatArray) -> Answer:
        """The sample mean of independent runs at `point`."""
        n = len(costs)
        if n == 0:
            return cls(point)
        offsets = costs - costs[0]  # exactly zero without noise
        stderr = float(np.std(offsets, ddof=1)) / math.sqrt(n) if n > 1 else None
        skew = 0.0
        if stderr and n > 3:
            cubes = float((((offsets - offsets.mean()) / (stderr * math.sqrt(n))) ** 3).sum())
            skew = cubes * math.sqrt(n) / ((n - 1) * (n - 2))
        return cls(point, float(costs[0] + offsets.mean()), stderr, n - 1, n, skew=skew)


def student_quantile(probability: float, dof: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(dof, probability))
