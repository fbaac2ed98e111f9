"""The normal distribution that offspring are drawn from, and how it follows the parents.

LaPorte et al. (section 4.3) take cumulative step-size adaptation (CSA) from Arnold (2002), and
print no equation for it. So the rules are numbered here, for n variables and μ parents:

    (1) z = the mean over the parents of (parent − centroid) / σ
    (2) path ← (1 − c) path + √(c (2 − c) μ) z
    (3) σ ← σ exp((|path|² − n) / (2 D n))
    (4) centroid ← the mean of the parents
"""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.cube import Cube
from fewruns.strategies.choices import ChoiceModel

WIDEST, NARROWEST = 0.5, 1e-12


class Mutation:
    """The published rule: a centroid, and deviations that all change by one factor."""

    def __init__(self, cube: Cube, centroid: FloatArray, sigmas: FloatArray) -> None:
        self._cube = cube
        self._ordered = ~cube.categorical
        self.choices = ChoiceModel(cube)
        self.centroid = centroid
        self._path = np.zeros(cube.dimension)
        self._dimension = max(int(self._ordered.sum()), 1)
        self._set_sigmas(sigmas)

    def draw(self, rng: np.random.Generator) -> FloatArray:
        point = self.centroid + self._sigmas * rng.standard_normal(len(self.centroid))
        return self.choices.draw(np.minimum(np.maximum(point, 0), 1), rng)

    def adapt(self, parents: FloatArray) -> None:
        """Move to the parents' centroid. Steps that keep one direction lengthen the next ones."""
        self.choices.learn(parents)
        steps = self._steps(parents)
        self._move(parents, steps, self._log_growth(steps))

    def adapt_in_noise(self, best: FloatArray, worst: FloatArray) -> None:
        """For when noise drowns the differences. This is not in the paper.

        The best then come from wherever the noise is large, but so do the worst, so the move is
        along the difference of the two. Nor may the steps shrink: once they are small, no signal
        can bring them back.
        """
        self.choices.learn(best)
        parents = np.clip(self.centroid + (best - worst) / 2, 0, 1)
        steps = self._steps(parents) * math.sqrt(2)  # half a difference has half the variance
        self._move(parents, steps, max(self._log_growth(steps), 0))

    def rescale(self, factor: float) -> None:
        self._set_sigmas(self._sigmas * factor)

    def move_to(self, parents: FloatArray) -> None:
        """Start from points that were not drawn here, and so say nothing of the step size."""
        self.choices.learn(parents)
        self.centroid = parents.mean(axis=0)

    def _rates(self, mu: int) -> tuple[float, float]:
        """The cumulation c and the damping D."""
        return 1 / math.sqrt(self._dimension), math.sqrt(self._dimension)

    def _stretch(self, steps: FloatArray) -> FloatArray | float:
        return 1.0

    def _steps(self, parents: FloatArray) -> FloatArray:
        steps = (parents - self.centroid) / self._sigmas * self._ordered  # (1), before the mean
        # A point that was not drawn here, such as a warm start, can lie any distance away.
        lengths = np.sqrt((steps * steps).sum(axis=1, keepdims=True))
        return steps / np.maximum(lengths / (math.sqrt(self._dimension) + 3), 1)

    def _log_growth(self, steps: FloatArray) -> float:
        n, mu = self._dimension, len(steps)
        cumulation, damping = self._rates(mu)
        self._path *= 1 - cumulation  # (2)
        self._path += math.sqrt(cumulation * (2 - cumulation) / mu) * steps.sum(axis=0)
        return min((float(self._path @ self._path) - n) / (2 * damping * n), 1)  # (3)

    def _move(self, parents: FloatArray, steps: FloatArray, log_growth: float) -> None:
        self.centroid = parents.sum(axis=0) / len(parents)  # (4)
        self._set_sigmas(self._sigmas * math.exp(log_growth) * self._stretch(steps))

    def _set_sigmas(self, sigmas: FloatArray) -> None:
        floor: FloatArray | float = NARROWEST
        if self._cube.discrete:  # a variable with steps must keep reaching its neighbours
            floor = np.maximum(0.3 * self._cube.steps(self.centroid), NARROWEST)
        self._sigmas = np.maximum(np.minimum(sigmas, WIDEST), floor)


class SeparableMutation(Mutation):
    """The default, in which each axis learns its own deviation (after Ros and Hansen, 2008)."""

    def _rates(self, mu: int) -> tuple[float, float]:
        cumulation = (mu + 2) / (self._dimension + mu + 5)  # as in CMA-ES (Hansen, 2016)
        return cumulation, 0.6 * (1 + cumulation) / cumulation

    def _stretch(self, steps: FloatArray) -> FloatArray:
        """Factors that lengthen the axes along which the parents moved most, at equal volume."""
        n, mu = self._dimension, len(steps)
        rate = min(0.3, mu / (3 * (n + mu) + 10))
        logs = 0.5 * np.log1p(rate * ((steps * steps).sum(axis=0) / mu - 1)) * self._ordered
        return np.exp(logs - logs.sum() / n)
