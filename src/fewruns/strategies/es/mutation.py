"""The normal distribution that offspring are drawn from, with cumulative step-size adaptation."""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.cube import Cube
from fewruns.strategies.choices import ChoiceModel

WIDEST, NARROWEST = 0.5, 1e-12


class Mutation:
    """A centroid and a deviation for each variable, on the unit cube."""

    def __init__(self, cube: Cube, centroid: FloatArray, sigmas: FloatArray, paper: bool) -> None:
        self._cube, self._paper = cube, paper
        self._ordered = ~cube.categorical
        self.choices = ChoiceModel(cube)
        self.centroid = centroid
        self._path = np.zeros(cube.dimension)
        self._dimension = max(int(self._ordered.sum()), 1)
        self._set_sigmas(sigmas)

    def draw(self, rng: np.random.Generator) -> FloatArray:
        point = self.centroid + self._sigmas * rng.standard_normal(len(self.centroid))
        return self.choices.draw(np.minimum(np.maximum(point, 0), 1), rng)

    def adapt(self, parents: FloatArray, worst: FloatArray | None = None) -> None:
        """Move to the parents' centroid. Steps that keep one direction lengthen the next ones.

        `worst` is given when noise drowns the differences. The best then come from wherever the
        noise is large, but so do the worst, so the move is along the difference of the two. Nor may
        the steps shrink: once they are small, no signal can bring them back.
        """
        self.choices.learn(parents)
        if worst is not None:
            parents = np.clip(self.centroid + (parents - worst) / 2, 0, 1)
        n, mu = self._dimension, len(parents)
        steps = (parents - self.centroid) / self._sigmas * self._ordered
        # A point that was not drawn here, such as a warm start, can lie any distance away.
        lengths = np.sqrt((steps * steps).sum(axis=1, keepdims=True))
        steps /= np.maximum(lengths / (math.sqrt(n) + 3), 1)

        if self._paper:
            cumulation, damping = 1 / math.sqrt(n), math.sqrt(n)
        else:
            cumulation = (mu + 2) / (n + mu + 5)
            damping = 0.6 * (1 + cumulation) / cumulation
        self._path *= 1 - cumulation
        if worst is not None:
            steps *= math.sqrt(2)  # half a difference has half the variance of a step
        self._path += math.sqrt(cumulation * (2 - cumulation) / mu) * steps.sum(axis=0)
        growth = (float(self._path @ self._path) - n) / (2 * damping * n)
        sigmas = self._sigmas * math.exp(min(growth if worst is None else max(growth, 0), 1))
        if not self._paper:
            sigmas *= self._stretch(steps)
        self.centroid = parents.sum(axis=0) / mu
        self._set_sigmas(sigmas)

    def widen(self) -> None:
        """Reach farther, when a whole generation has failed."""
        self._set_sigmas(self._sigmas * 1.5)

    def _stretch(self, steps: FloatArray) -> FloatArray:
        """Factors that lengthen the axes along which the parents moved most, at equal volume."""
        n, mu = self._dimension, len(steps)
        rate = min(0.3, mu / (3 * (n + mu) + 10))
        logs = 0.5 * np.log1p(rate * ((steps * steps).sum(axis=0) / mu - 1)) * self._ordered
        return np.exp(logs - logs.sum() / n)

    def _set_sigmas(self, sigmas: FloatArray) -> None:
        floor: FloatArray | float = NARROWEST
        if self._cube.discrete:  # a variable with steps must keep reaching its neighbours
            floor = np.maximum(0.3 * self._cube.steps(self.centroid), NARROWEST)
        self._sigmas = np.maximum(np.minimum(sigmas, WIDEST), floor)
