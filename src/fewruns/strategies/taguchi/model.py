"""The uniform distribution that the arrays sample, and its update (Pereira, section 2)."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray, IntArray
from fewruns.problem.cube import Cube
from fewruns.stats.dependence import ranks
from fewruns.strategies.choices import ChoiceModel

# In standard errors: the effect that earns the full shift, and a gap in failures that overrules it.
FULL_SHIFT_AT, CLEAR_DANGER = 1.75, 2.0
WIDEST_DRAW = 2.4  # around an incumbent, in widths of the last ranges
NEAR = 0.6  # from the centre, in widths: earlier runs within this still inform an analysis


class UniformModel:
    """A range for each variable. With `remembers`, an analysis also uses earlier arrays' runs."""

    def __init__(
        self, cube: Cube, shift: float, shrink: float, paper: bool, remembers: bool = False
    ) -> None:
        self._cube, self._shift, self._shrink, self._paper = cube, shift, shrink, paper
        self.choices = ChoiceModel(cube)
        self.centre, self.width = cube.start(), np.ones(cube.dimension)
        self.importance = np.zeros(cube.dimension)
        self.updated = False
        self._remembers = remembers
        self._points, self._costs = np.empty((0, cube.dimension)), np.empty(0)

    def draw(self, rng: np.random.Generator, levels: np.ndarray | None = None) -> FloatArray:
        """A point in the half that each level names, -1 or 1. At level 0 it is in either half."""
        offsets = rng.random(len(self.centre)) - 0.5
        if levels is not None:
            offsets = np.where(levels, np.abs(offsets) * levels, offsets)
        return self.choices.draw(self.centre + offsets * self.width, rng)

    def draw_in_strata(self, rng: np.random.Generator, strata: IntArray, count: int) -> FloatArray:
        """A point in the given one of `count` equal parts of each range."""
        offsets = (strata + rng.random(len(strata))) / count - 0.5
        return self.choices.draw(self.centre + offsets * self.width, rng)

    def draw_around(self, rng: np.random.Generator, point: FloatArray) -> FloatArray:
        """From the ranges, moved onto `point` and widened at random to show slopes in any noise."""
        reach = self.width * ((1 + (WIDEST_DRAW - 1) * rng.random()) / 2)
        low, high = np.maximum(point - reach, 0), np.minimum(point + reach, 1)
        return self.choices.draw(low + (high - low) * rng.random(len(point)), rng)

    def update(self, points: FloatArray, costs: FloatArray) -> None:
        """Shift each range toward its better half, and shrink it."""
        if self._remembers:
            near = (np.abs(self._points - self.centre) <= NEAR * self.width).all(axis=1)
            self._points = points = np.vstack([self._points[near], points])
            self._costs = costs = np.append(self._costs[near], costs)
        worked = ~np.isnan(costs)
        if not worked.any():
            self.centre, self.width = self._cube.start(), np.ones(len(self.centre))
            return
        above = points > self.centre
        scores = costs[worked] - costs[worked].min()
        if not self._paper:
            # One wild run cannot decide every variable, and the best runs still count most.
            scores = np.log(ranks(scores))
        differences, significance = analysis_of_means(above[worked], scores)
        trust = np.minimum(np.abs(significance) / FULL_SHIFT_AT, 1) ** 2
        direction = np.sign(differences) * (1 if self._paper else trust)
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
