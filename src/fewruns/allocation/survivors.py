"""Replacement, and the comparisons that it needs (Schmidt, 2007, section 3.3)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fewruns.allocation import comparisons
from fewruns.allocation.beliefs import Pairs
from fewruns.base.arrays import IntArray


class Replacement(NamedTuple):
    """Only those that can compete in the next generation are ever carried into it.

    So with comma and generational replacement, every individual present is an offspring.
    """

    name: str

    @property
    def selects(self) -> bool:
        """Whether the ranking decides who joins the population."""
        return self.name in ("comma", "plus", "steady-state")

    def population(self, ranking: IntArray, size: int) -> IntArray:
        """The new population, best first."""
        return ranking[:size] if self.selects else ranking

    def carried(self, population: IntArray) -> IntArray:
        """Those of the population that meet its offspring."""
        return population[: {"comma": 0, "generational": 0, "elitist": 1}.get(self.name)]

    def needs(self, ranking: IntArray, size: int, reach: int | None) -> Pairs:
        if self.name == "generational":
            return comparisons.NONE
        return comparisons.leaders_against_rest(ranking, size if self.selects else 1, reach)


def reseat(seats: IntArray, population: IntArray) -> IntArray:
    """Newcomers take the seats of those who leave, so that the other tournaments stay the same."""
    members = set(population.tolist())
    if len(seats) != len(members):
        return np.sort(population)
    newcomers = iter(sorted(members.difference(seats.tolist())))
    return np.array([seat if seat in members else next(newcomers) for seat in seats.tolist()])
