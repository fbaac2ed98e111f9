"""The uniform distribution that the arrays sample, and its update (Pereira, section 2)."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.problem.cube import Cube
from fewruns.stats.dependence import ranks
from fewruns.strategies.choices import ChoiceModel

# In standard errors: the effect that earns the full shift, and a gap in failures that overrules it.
FULL_SHIFT_AT, CLEAR_DANGER = 1.5, 2.0


class UniformModel:
    """A range for each variable on the unit cube."""

    def __init__(self, cube: Cube, shift: float, shrink: float, paper: bool) -> None:
        self._cube, self._shift, self._shrink, self._paper = cube, shift, shrink, paper
        self.choices = ChoiceModel(cube)
        self.centre, self.width = cube.start(), np.ones(cube.dimension)
        self.importance = np.zeros(cube.dimension)
        self.updated = False

    def draw(self, rng: np.random.Generator, levels: np.ndarray | None = None) -> FloatArray:
        """A point in the half that each level names, -1 or 1. At level 0 it is in either half."""
        offsets = rng.random(len(self.centre)) - 0.5
        if levels is not None:
            offsets = np.where(levels, np.abs(offsets) * levels, offsets)
        return self.choices.draw(self.centre + offsets * self.width, rng)

    def update(self, points: FloatArray, costs: FloatArray) -> None:
        """Shift each range toward its better half, and shrink it."""
        worked = ~np.isnan(costs)
        if not worked.any():
            self.centre, self.width = self._cube.start(), np.ones(len(self.centre))
            return
        above = points > self.centre
        scores = costs[worked] - costs[worked].min()
        if not self._paper:  # ranks, so that one wild run cannot decide every variable
            scores = ranks(scores)
        differences, significance = analysis_of_means(above[worked], scores)
        direction = (
            np.sign(differences) if self._paper else np.clip(significance / FULL_SHIFT_AT, -1, 1)
        )
        _, danger = analysis_of_means(above, 1.0 - worked)
        direction = np.where(np.abs(danger) > CLEAR_DANGER, np.sign(danger), direction)

        self.updated = True
        self.importance = np.abs(differences)
        best = np.argsort(scores, kind="stable")[: max(1, len(scores) // 4)]
        self.choices.learn(points[worked][best])
        centre = np.clip(self.centre - self._shift * self.width * direction, 0, 1)
        # A variable with steps keeps more than one level in reach.
        reach = np.maximum((1 - self._shrink) * self.width, 1.5 * self._cube.steps(centre)) / 2
        low, high = np.maximum(centre - reach, 0), np.minimum(centre + reach, 1)
        self.centre, self.width = (low + high) / 2, high - low


def analysis_of_means(above: BoolArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For each column, the mean above less the mean below, and that in standard errors."""
    count_above = above.sum(axis=0)
    balance = count_above * (len(values) - count_above) / len(values)
    contrast = (values - values.mean()) @ above
    compared = balance > 0
    differences = np.divide(contrast, balance, out=np.zeros(len(balance)), where=compared)
    return differences, differences * np.sqrt(balance) / (values.std() or 1)
