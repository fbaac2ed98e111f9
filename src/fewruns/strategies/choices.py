"""A distribution over the values of each `Choice`, which has no direction to move in."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.cube import Cube

LEARNING_RATE = 0.3


class ChoiceModel:
    """Probabilities that move toward the values of the best runs, and never reach zero."""

    def __init__(self, cube: Cube) -> None:
        self._weights = {
            int(axis): np.full(cube.levels[axis], 1 / cube.levels[axis])
            for axis in np.flatnonzero(cube.categorical)
        }
        self._exploration = 0.3 / max(len(self._weights), 1)

    def learn(self, elite: FloatArray) -> None:
        for axis, weights in self._weights.items():
            taken = (elite[:, axis] * len(weights)).astype(int)
            shares = np.bincount(taken, minlength=len(weights)) / len(taken)
            weights += LEARNING_RATE * (shares - weights)

    def draw(self, point: FloatArray, rng: np.random.Generator) -> FloatArray:
        """`point`, with each choice drawn in place."""
        for axis, weights in self._weights.items():
            mixed = (1 - self._exploration) * weights + self._exploration / len(weights)
            level = min(int(mixed.cumsum().searchsorted(rng.random())), len(weights) - 1)
            point[axis] = (level + 0.5) / len(weights)
        return point

    def likeliest(self, point: FloatArray) -> FloatArray:
        """A copy of `point` with each choice at its most probable value."""
        point = point.copy()
        for axis, weights in self._weights.items():
            point[axis] = (weights.argmax() + 0.5) / len(weights)
        return point
