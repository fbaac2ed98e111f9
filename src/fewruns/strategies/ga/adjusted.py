"""A generation whose tournaments allow for the noise (Schmidt, 2007, chapter 4)."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fewruns.allocation import tournaments
from fewruns.allocation.beliefs import Beliefs
from fewruns.allocation.tournaments import FIRST_STAGE, LAST_STAGE
from fewruns.base.arrays import FloatArray, IntArray
from fewruns.problem.run import Run
from fewruns.strategies.ga.generation import Generation


class AdjustedGeneration(Generation):
    """An individual's runs serve in all of its tournaments."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._gamma = 1 - self._plan.selection.pressure
        self._sequential = self._plan.noise_handling == "sequential"
        self.costs: dict[int, list[float]] = {}
        self._verdicts: dict[tuple[int, int], float] = {}  # only a cache

    def inherit(self, earlier: Generation, index: int) -> None:
        if isinstance(earlier, AdjustedGeneration) and not self._paired:
            self.costs[len(self.members)] = earlier.costs[index]
        super().inherit(earlier, index)

    def learn(self, index: int, run: Run) -> None:
        if not math.isnan(run.cost):
            self.costs.setdefault(index, []).append(run.cost)
        super().learn(index, run)

    def parents(self, population: IntArray) -> IntArray:
        if len(population) < 2:
            return population
        first, second = self._entrants(population).T
        beliefs = self._beliefs(planned=False)
        leads = np.array([self._lead(a, b, beliefs) for a, b in zip(first, second, strict=True)])
        if self._sequential:
            acceptance = tournaments.constant_error(self._gamma).acceptance
        else:
            nats = self._plan.noise_handling == "nats"
            make = tournaments.noise_adjusted if nats else tournaments.corrected
            acceptance = make(self._gamma, self._plan.replications)
        spins = self._generator("acceptance", self.number).random(len(leads))
        return np.where((spins < acceptance.at(leads)) == (leads >= 0), first, second)

    def _entrants(self, population: IntArray) -> IntArray:
        seats = self._seated(population)
        return seats[self._draw(len(seats)).tournaments]

    def _lead(self, first: int, second: int, beliefs: Beliefs) -> float:
        if self._sequential and (verdict := self._verdict(first, second)) is not None:
            return verdict
        _, means, variances, _ = beliefs
        return (means[second] - means[first]) / math.sqrt(variances[first] + variances[second])

    def _verdict(self, first: int, second: int) -> float | None:
        """The lead at the stage that ended a sequential tournament."""
        if (first, second) not in self._verdicts:
            runs = min(len(self.costs[first]), len(self.costs[second]), LAST_STAGE)
            if runs < FIRST_STAGE:
                return None
            rows: list[FloatArray] = [np.array([self.costs[i][:runs]]) for i in (first, second)]
            leads = tournaments.running_leads(*rows)
            ended, last = tournaments.constant_error(self._gamma).decide(leads)
            if not ended[0] and np.ptp(np.hstack(rows)):
                return None
            self._verdicts[first, second] = float(last[0])
        return self._verdicts[first, second]

    def _undecided(self) -> list[int] | None:
        population = self.population(self.race.ranking())
        if not self._sequential or len(population) < 2:
            return None
        return next(
            (p for p in self._entrants(population).tolist() if self._verdict(*p) is None), None
        )

    def _most_runs(self) -> int:
        return LAST_STAGE * len(self.members) if self._sequential else self.runs

    def _is_sure(self) -> bool:
        return self._undecided() is None

    def _next_in_doubt(self) -> int | None:
        pair = self._undecided()
        return None if pair is None else min(pair, key=self.race.attempts.__getitem__)
