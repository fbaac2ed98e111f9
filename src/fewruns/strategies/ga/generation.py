"""One generation: its individuals, the comparisons that they need, and who breeds."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from fewruns.allocation import comparisons
from fewruns.allocation.beliefs import Beliefs, Pairs, Stance
from fewruns.allocation.lookahead import LOSSES, most_useful
from fewruns.allocation.parents import Draw
from fewruns.allocation.race import Race
from fewruns.allocation.survivors import reseat
from fewruns.base.arrays import FloatArray, IntArray
from fewruns.problem.run import Run
from fewruns.strategies.ga.options import Plan

REACH = 6  # ranks on each side of a boundary, unless a target needs every comparison
MOST_RUNS_EACH = 200  # equal individuals could be compared for ever
POOLED_DOF = 4  # the weight of the usual variance in each individual's own


class Generation:
    """`size` is that of the population, and `runs` the results after which the generation ends."""

    def __init__(
        self,
        plan: Plan,
        generator: Callable[..., np.random.Generator],
        number: int,
        size: int,
        offspring: int,
        paired: bool,
    ) -> None:
        self.number, self.size, self.offspring = number, size, offspring
        self.runs = offspring * plan.replications
        self.noise = 0.0  # the variance that earlier generations have shown
        self.members: list[Run] = []
        self.race = Race(0, paired=paired)
        self.told = self.pending = self.survivors = 0
        self.first_costs: list[float] = []
        self._plan, self._generator, self._paired = plan, generator, paired
        self._seats = np.empty(0, np.intp)
        self._draws: dict[int, Draw] = {}  # only a cache

    def inherit(self, earlier: Generation, index: int) -> None:
        """Take over a survivor with its runs. Paired runs compare within a generation only."""
        self.members.append(earlier.members[index])
        self.race.enter(None if self._paired else earlier.race.moments(index))
        self.survivors += 1
        self.runs += self._paired * self._plan.replications

    def adopt(self, run: Run) -> int:
        self.members.append(run)
        return self.race.enter()

    def learn(self, index: int, run: Run) -> None:
        if not self.race.counts[index] and not math.isnan(run.cost):
            self.first_costs.append(run.cost)
        self.race.told(index, run)
        self.told += 1
        if self._plan.replacement.selects and self._plan.selection.sampling != "sus":
            self._seats = self._seated(self.population(self.race.ranking()))

    def population(self, ranking: IntArray) -> IntArray:
        return self._plan.replacement.population(ranking, self.size)

    def points(self, indices: IntArray) -> FloatArray:
        return np.array([self.members[index].point for index in indices.tolist()])

    def standing(self) -> tuple[FloatArray, FloatArray]:
        """The points with a result, best first, and their mean costs in order."""
        ranking = self.race.ranking()
        return self.points(ranking), np.sort(self.race.means[ranking])

    def parents(self, population: IntArray) -> IntArray:
        seats = self._seated(population)
        return self._plan.selection.parents(self._draw(len(seats)), seats, population)

    def at_random(self, rng: np.random.Generator) -> int | None:
        measured = self.race.has_result()[self.survivors :].nonzero()[0]
        return self.survivors + int(rng.choice(measured)) if len(measured) else None

    def next_repeat(self) -> int | None:
        """The individual to run again, if one is owed a run or would settle a comparison."""
        attempts, limit = self.race.attempts, self._plan.replications
        owed = (attempts < limit) & (self.race.has_result() | (attempts == 0))
        owed[self.survivors :] &= attempts[self.survivors :] > 0
        if owed.any():
            return int(np.where(owed, attempts, limit).argmin())
        if self.told + self.pending >= self._most_runs():
            return None
        return self._next_in_doubt() if 2 * self.race.measured > self.race.size else None

    def is_over(self) -> bool:
        if self.told < self.runs:
            return False
        return self.told >= self._most_runs() or self.race.measured < 2 or self._is_sure()

    def _most_runs(self) -> int:
        return MOST_RUNS_EACH * len(self.members) if any(self._plan.targets) else self.runs

    def _is_sure(self) -> bool:
        beliefs = self._beliefs(planned=False)
        return self._plan.targets.met(beliefs, self._needs(beliefs, reach=None)) is not None

    def _next_in_doubt(self) -> int | None:
        plan = self._plan
        if plan.noise_handling != "ocba":
            return None
        beliefs = self._beliefs(planned=True)
        pairs = self._needs(beliefs, reach=None if any(plan.targets) else REACH)
        if not len(pairs[0]):
            return None
        choice = most_useful(beliefs, pairs, LOSSES[plan.targets.criterion(plan.delta)])
        return self.race.in_step(choice, pairs)

    def _beliefs(self, planned: bool) -> Beliefs:
        beliefs = self.race.beliefs(Stance(self._plan.delta), planned=planned)
        if any(self._plan.targets) or self._paired or not self.noise:
            return beliefs
        # Most individuals have a run or two, too few for a variance of their own.
        own = np.maximum(self.race.counts - 1, 0)
        variances = (own * beliefs.variances + POOLED_DOF * self.noise) / (own + POOLED_DOF)
        stance = Stance(self._plan.delta, extra_dof=POOLED_DOF - 1)
        return beliefs._replace(variances=variances, stance=stance)

    def _needs(self, beliefs: Beliefs, reach: int | None) -> Pairs:
        ranking = beliefs.ranking()
        population = self.population(ranking)
        seats = self._seated(population)
        return comparisons.union(
            self._plan.replacement.needs(ranking, self.size, reach),
            self._plan.selection.needs(self._draw(len(seats)), seats, population, reach),
        )

    def _seated(self, population: IntArray) -> IntArray:
        return reseat(self._seats, population) if len(self._seats) else np.sort(population)

    def _draw(self, seats: int) -> Draw:
        if seats not in self._draws:
            rng = self._generator("selection", self.number)
            # A steady state needs two parents, and each one more would cost comparisons.
            parents = max(2, self._plan.offspring_of(self.size), seats * (self.offspring > 1))
            self._draws = {seats: self._plan.selection.draw(seats, parents, rng)}
        return self._draws[seats]
