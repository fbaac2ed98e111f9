"""Whether the offspring still differ by more than the noise."""

from __future__ import annotations

import math

MEMORY = 12  # repeats
DROWNED = 0.4  # where the true spread and the noise are about equal


class NoiseGauge:
    """A running share: how often a repeat lands farther from an offspring's first result than
    another offspring did. It is 0 without noise, and one half when there is nothing else.
    """

    def __init__(self) -> None:
        self._share = 0.0
        self._repeats = 0
        self._firsts: dict[int, float] = {}

    @property
    def drowned(self) -> bool:
        return self._share > DROWNED

    def next_generation(self) -> None:
        self._firsts = {}

    def told(self, offspring: int, cost: float) -> None:
        if math.isnan(cost):
            return
        first = self._firsts.get(offspring)
        if first is None:
            self._firsts[offspring] = cost
        elif len(self._firsts) > 1:
            change = abs(cost - first)
            nearer = sum(abs(other - first) < change for other in self._firsts.values())
            share = max(nearer - 1, 0) / (len(self._firsts) - 1)  # less the offspring itself
            self._repeats += 1
            self._share += (share - self._share) / min(self._repeats + 1, MEMORY)
