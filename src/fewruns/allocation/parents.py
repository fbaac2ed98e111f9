"""Selection of parents by rank, and the comparisons that it needs (Schmidt, 2007, section 3.4)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from fewruns.allocation import comparisons
from fewruns.allocation.beliefs import Pairs
from fewruns.base.arrays import BoolArray, FloatArray, IntArray


class Draw(NamedTuple):
    """A generation's luck, fixed before its results are in.

    Either `places` holds the parents' ranks, or `tournaments` holds seats of the population. The
    first in a tournament wins it outright unless it is `contested`.
    """

    places: IntArray | None = None
    tournaments: IntArray | None = None
    contested: BoolArray | None = None


class Selection(NamedTuple):
    """What `pressure` means for each `name` is listed in `GeneticAlgorithm`."""

    name: str
    pressure: float
    sampling: str

    def chances(self, size: int) -> FloatArray:
        """The probability of each rank, best first."""
        places = np.arange(size)
        if self.name == "truncation":
            weights = 1.0 * (places < self.leaders(size))
        elif self.name == "exponential-ranking":
            weights = self.pressure**places
        else:
            entrants, gamma = self.tournament(size)
            ways = [math.comb(size - 1 - place, entrants - 1) for place in range(size)]
            total = math.comb(size, entrants)
            weights = (1 - 2 * gamma) * np.array([w / total for w in ways]) + 2 * gamma / size
        return weights / weights.sum()

    def leaders(self, size: int) -> int:
        return min(size, max(2, round(self.pressure * size)))

    def tournament(self, size: int) -> tuple[int, float]:
        """The entrants and the γ of a tournament with these chances (nearly, if exponential)."""
        entrants, gamma = 2, 0.5
        if self.name == "tournament":
            entrants, gamma = int(self.pressure), 0.0
        elif self.name == "stochastic-tournament":
            gamma = 1 - self.pressure
        elif self.name == "linear-ranking":
            gamma = (2 - self.pressure) / 2
        elif self.name == "exponential-ranking":
            best = (1 - self.pressure) / (1 - self.pressure**size)
            entrants, gamma = max(2, int(size * best)), 0.0
        return min(entrants, size), gamma

    def draw(self, size: int, parents: int, rng: Generator) -> Draw:
        if self.sampling == "sus" or self.name in ("random", "truncation"):
            evenly = (rng.random() + np.arange(parents)) / parents
            spins = evenly if self.sampling == "sus" else rng.random(parents)
            order = rng.permutation(size) if self.name == "random" else np.arange(size)
            return Draw(order[self.chances(size).cumsum().searchsorted(spins).clip(max=size - 1)])
        entrants, gamma = self.tournament(size)
        if self.sampling == "latin":
            rounds = range(-(-parents // size))
            seats = np.vstack([_latin(size, entrants, rng) for _ in rounds])[:parents]
        else:
            seats = np.array([rng.choice(size, entrants, replace=False) for _ in range(parents)])
        return Draw(tournaments=seats, contested=rng.random(parents) >= 2 * gamma)

    def needs(self, draw: Draw, seats: IntArray, ranking: IntArray, reach: int | None) -> Pairs:
        """The comparisons among `ranking`, which orders the individuals in `seats`."""
        if draw.tournaments is not None:
            entrants = seats[draw.tournaments[draw.contested]]
            return comparisons.winners_against_losers(ranking, entrants)
        if self.name == "random":
            return comparisons.NONE
        if self.name == "truncation":
            return comparisons.leaders_against_rest(ranking, self.leaders(len(ranking)), reach)
        return comparisons.leaders_in_order(ranking, len(ranking), reach)

    def parents(self, draw: Draw, seats: IntArray, ranking: IntArray) -> IntArray:
        if draw.tournaments is None or draw.contested is None:
            return (seats if self.name == "random" else ranking)[draw.places]
        entrants = seats[draw.tournaments]
        return np.where(draw.contested, comparisons.winners(ranking, entrants), entrants[:, 0])


def _latin(size: int, entrants: int, rng: Generator) -> IntArray:
    """A tournament for each seat, such that every seat enters equally many and never twice."""
    shifts = rng.choice(size, entrants, replace=False)
    return rng.permutation(size)[(np.arange(size)[:, None] + shifts) % size]
