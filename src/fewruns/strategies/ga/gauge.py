"""How the noise compares with the differences between individuals."""

from __future__ import annotations

import math

import numpy as np

from fewruns.strategies.ga.generation import Generation

MEMORY = 0.7  # the weight that each generation leaves to those before it
FAINTEST_SIGNAL = 0.05  # of the noise's variance: a smaller one cannot be told from none


class Gauge:
    """Also keeps score between the parents' consensus and the best individual."""

    def __init__(self) -> None:
        self._squares = self._dof = 0.0
        self._scatter = self._scatter_dof = self._first_scatter = 0.0
        self._lag = self._lag_variance = 0.0

    @property
    def noise(self) -> float:
        """The variance of repeated runs, which is 0 until one has differed."""
        return self._squares / self._dof if self._dof else 0.0

    def repeated(self, cost: float, mean: float, count: int) -> None:
        """A new result of an individual whose `count` earlier ones have this mean."""
        self._squares += (cost - mean) ** 2 * count / (count + 1)
        self._dof += 1

    def drowning(self) -> float:
        """The variance of the noise over that of the offspring's true values.

        The latter is taken halfway to the first generation's, on a log scale. A population that
        has converged waits for mutations, and needs generations more than it needs size.
        """
        if not self.noise or not self._scatter_dof:
            return 0.0
        noise, signal = self._variances()
        return noise / math.sqrt(signal) / math.sqrt(max(signal, self._first_scatter - noise))

    def close(self, generation: Generation, consensus_cost: float | None) -> None:
        costs = np.array(generation.first_costs)
        # A steady state has one offspring at a time, so the memory is counted in individuals.
        keep = MEMORY ** min(1, generation.offspring / generation.size)
        if generation.offspring < 3:
            costs = generation.race.means[generation.race.has_result()]
        self._squares, self._dof = keep * self._squares, keep * self._dof
        if len(costs) < 2:
            return
        self._scatter = keep * self._scatter + float(np.var(costs - costs[0])) * len(costs)
        self._scatter_dof = keep * self._scatter_dof + len(costs) - 1
        self._first_scatter = self._first_scatter or self._scatter / self._scatter_dof
        if consensus_cost is not None:
            self._lag = keep * self._lag + consensus_cost - self.champion(generation)[1]
            self._lag_variance = keep**2 * self._lag_variance + self._variances()[0]

    def consensus_lags(self) -> bool:
        """Whether the consensus has lately been clearly worse, as it is between two valleys."""
        return self._lag > 3 * math.sqrt(self._lag_variance)

    def champion(self, generation: Generation) -> tuple[int, float]:
        """The best individual and its cost, with each mean pulled back by its likely luck."""
        measured = generation.race.has_result().nonzero()[0]
        means, counts = generation.race.means[measured], generation.race.counts[measured]
        (noise, signal), usual = self._variances(), float(np.median(means))
        trust = signal / (signal + noise / counts) if noise else 1.0
        fair = usual + trust * (means - usual)
        return int(measured[fair.argmin()]), float(fair.min())

    def _variances(self) -> tuple[float, float]:
        """Of the noise and of the true values. With no repeat, each is taken to be half."""
        total = self._scatter / self._scatter_dof if self._scatter_dof else 0.0
        noise = self.noise if self._dof else total / 2
        return noise, max(total - noise, FAINTEST_SIGNAL * noise)
