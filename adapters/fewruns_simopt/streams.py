"""Our seeds as SimOpt's streams."""

from __future__ import annotations

from copy import deepcopy

from mrg32k3a.mrg32k3a import MRG32k3a


class Streams:
    """The j-th seed to appear is replication j, which is subsubstream j of each generator.

    Runs that share a seed thus share their random numbers, and all others are independent.
    """

    def __init__(self, progenitors: list[MRG32k3a]) -> None:
        self._next = deepcopy(progenitors)
        self._by_seed: dict[int, list[MRG32k3a]] = {}

    def of(self, seed: int) -> list[MRG32k3a]:
        """The model's generators for a seed. Copy them before drawing."""
        if seed not in self._by_seed:
            self._by_seed[seed] = deepcopy(self._next)
            for generator in self._next:
                generator.advance_subsubstream()
        return self._by_seed[seed]
