"""A genetic algorithm that repeats runs only for the comparisons it uses (Schmidt, 2007)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fewruns.base import checks
from fewruns.base.arrays import FloatArray
from fewruns.problem.run import Run, tagged
from fewruns.stats.outliers import lucky_below
from fewruns.strategies.answer import Answer
from fewruns.strategies.base import Proposal, View
from fewruns.strategies.failures import may_fail
from fewruns.strategies.ga.adjusted import AdjustedGeneration
from fewruns.strategies.ga.consensus import Consensus
from fewruns.strategies.ga.gauge import Gauge
from fewruns.strategies.ga.generation import Generation
from fewruns.strategies.ga.options import LARGEST_POPULATION, NOISE_ADJUSTED, read_plan
from fewruns.strategies.ga.variation import Variation
from fewruns.strategies.limits.search import CostSearch
from fewruns.strategies.untried import is_tried, untried_near

SMALLEST_POPULATION = 10
FEWEST_GENERATIONS = 12  # however strong the noise
REPEAT_SHARE = 0.1
BREEDING_TRIES = 3  # for a child that has not been run
BEARABLE = 0.5  # the variance of the noise over the signal's, up to which no more runs are needed


class Genetic(CostSearch):
    """`fewruns.GeneticAlgorithm` describes the options."""

    @dataclass(frozen=True)
    class Options:
        population: int | None = None
        selection: str | None = None
        replacement: str | None = None
        noise_handling: str = "ocba"
        offspring: int | None = None
        pressure: float | None = None
        sampling: str | None = None
        replications: int | None = None
        mutation_rate: float | None = None
        delta: float = 0.0
        generation_pgs: float | None = None
        generation_eoc: float | None = None

    def __init__(self, view: View, options: Options) -> None:
        super().__init__(view, options)
        settings = dict(vars(options))
        mutation_rate = settings.pop("mutation_rate")
        self._plan = read_plan(**settings)
        rate = None if mutation_rate is None else checks.fraction("mutation_rate", mutation_rate)
        self._variation, self._gauge = Variation(self._cube, rate), Gauge()
        self._votes = Consensus(self._cube)
        self._pool: FloatArray | None = None  # the parents of the present generation
        self._consensus = self._champion = self._start
        self._now = self._begin(0)

    def settled_options(self) -> dict[str, Any]:
        """Not the population: to give it would stop it from growing."""
        plan = self._plan
        return {
            "replacement": plan.replacement.name,
            "selection": plan.selection.name,
            "pressure": plan.selection.pressure or None,
            "sampling": plan.selection.sampling,
            "replications": None if plan.noise_handling == "sequential" else plan.replications,
        }

    def _begin(self, number: int) -> Generation:
        plan = self._plan
        size, repeats = self._sizes()
        offspring = plan.offspring_of(size)
        if self._pool is None:
            offspring = max(offspring, size)
        kind = AdjustedGeneration if plan.noise_handling in NOISE_ADJUSTED else Generation
        generation = kind(plan, self._view.generator, number, size, offspring, self._crn)
        generation.runs += math.ceil(repeats * offspring)
        # Repeats that OCBA picks for their first result would understate the noise.
        rate = max(offspring * min(repeats, REPEAT_SHARE) / 2, 1 / 3) * (
            repeats > 0 and plan.replications == 1
        )
        self._probes = math.ceil(rate * (number + 1)) - math.ceil(rate * number)
        generation.noise = self._gauge.noise
        self._withdrawn = 0  # offspring whose only run was cancelled
        self._refused = False  # offering that point again could go on for ever
        self._consensus_cost: float | None = None
        self._consensus_asked = number % max(1, size // offspring) > 0
        return generation

    def _sizes(self) -> tuple[int, float]:
        """The population, and the extra runs for each offspring.

        Noise calls for more runs in a generation. With crossover, more individuals average it out
        better than repeats do, so the population takes them unless the user has fixed it.
        """
        plan, runs = self._plan, self._planned_runs()
        usual = math.sqrt(runs / plan.replications) / (3 if plan.replacement.name == "comma" else 1)
        size = plan.population or min(max(SMALLEST_POPULATION, round(usual)), LARGEST_POPULATION)
        if plan.noise_handling != "ocba" or any(plan.targets) or self._observations.noise_free:
            return size, 0.0
        affordable = max(runs, self._view.budget.spent) / FEWEST_GENERATIONS / plan.replications
        affordable /= max(size, plan.offspring_of(size))
        need = self._gauge.drowning() / (BEARABLE * plan.replications) if self._gauge.noise else 1.0
        effort, repeats = max(1.0, min(need, affordable)), REPEAT_SHARE * min(need, 1)
        if plan.population or plan.replacement.name == "steady-state":
            return size, max(effort - 1, repeats) * plan.replications
        return min(round(size * effort), LARGEST_POPULATION), repeats

    def propose(self, rng: np.random.Generator) -> Proposal:
        now = self._now
        bred = len(now.members) - now.survivors - self._withdrawn
        if bred >= now.offspring and not self._refused:
            index = now.at_random(rng) if self._probes > 0 and not self._crn else None
            tag = {} if index is None else {"probe": 1}
            if index is not None or (index := now.next_repeat()) is not None:
                stream = (now.number, now.race.replication(index))
                return Proposal(now.members[index].point, {"repeats": index, **tag}, stream)
        if self._pool is not None and not (
            self._consensus_asked or self._is_known(self._consensus)
        ):
            return Proposal(self._consensus, {"consensus": now.number}, (now.number, 0))
        return Proposal(self._offspring(rng), {}, (now.number, 0))

    def _offspring(self, rng: np.random.Generator) -> FloatArray:
        if self._pool is None:
            return self._cube.anywhere(rng)
        for _ in range(BREEDING_TRIES):
            if not self._is_known(child := self._variation.child(self._pool, rng)):
                return child
        return untried_near(child, self._cube, self._observations, rng)

    def _is_known(self, point: FloatArray) -> bool:
        """Without noise, a second run of a point would teach nothing."""
        return self._observations.noise_free and is_tried(point, self._cube, self._observations)

    def asked(self, run: Run) -> None:
        now = self._now
        index = tagged(run.tag, "repeats", below=len(now.members))
        if index is None or now.members[index].site != run.site:
            index = now.adopt(run)
        self._consensus_asked = True
        self._probes -= bool(tagged(run.tag, "probe"))
        now.race.asked(index, run)
        now.pending += 1

    def observe(self, run: Run) -> None:
        now = self._now
        index = now.race.design_of(run)
        if index is not None:
            now.pending -= 1
        elif self._crn and run.id is not None:
            return  # on another generation's seed, it cannot be compared
        else:  # a warm start, or a result that missed its generation
            twins = (i for i, member in enumerate(now.members) if member.site == run.site)
            index = next(twins, None)
            index = now.adopt(run) if index is None else index
        if not math.isnan(run.cost):
            count = int(now.race.counts[index])
            unbiased = count < self._plan.replications or tagged(run.tag, "probe")
            if count and unbiased and not self._crn:
                self._gauge.repeated(run.cost, float(now.race.means[index]), count)
            if tagged(run.tag, "consensus") == now.number:
                self._consensus_cost = run.cost
        now.learn(index, run)
        self._refused = False
        if now.is_over():
            self._advance()

    def cancelled(self, run: Run) -> None:
        now = self._now
        if (index := now.race.design_of(run)) is not None:
            now.race.cancelled(run)
            now.pending -= 1
            self._withdrawn += index >= now.survivors and not now.race.attempts[index]
            self._refused = True

    def _advance(self) -> None:
        ended = self._now
        population = ended.population(ended.race.ranking())
        self._gauge.close(ended, self._consensus_cost)
        if len(population):
            self._pool = ended.points(ended.parents(population))
            self._consensus, self._champion = self._leaders(ended)
            self._votes.count(*ended.standing())
        self._now = self._begin(ended.number + 1)
        for index in self._plan.replacement.carried(population).tolist():
            self._now.inherit(ended, index)

    def _leaders(self, generation: Generation) -> tuple[FloatArray, FloatArray]:
        """The consensus, and the best individual."""
        champion = generation.members[self._gauge.champion(generation)[0]].point
        return self._votes.point(*generation.standing()), champion

    def _best_guess(self) -> Answer:
        now, consensus, champion = self._now, self._consensus, self._champion
        if len(now.first_costs) > (0 if self._pool is None else now.offspring // 2):
            consensus, champion = self._leaders(now)
        if may_fail(consensus, self._observations.table()) or self._gauge.consensus_lags():
            return self._refined(self._unless_lucky(champion, consensus))
        return self._refined(consensus)

    def _unless_lucky(self, champion: FloatArray, consensus: FloatArray) -> FloatArray:
        """A champion that owes its place to a wild run yields to the run nearest the consensus."""
        table = self._observations.table().distinct()
        own = table.costs_at(champion)
        if self._observations.noise_free or not len(own):
            return champion
        floor = lucky_below(table.costs[len(table.costs) // 2 :])
        lucky_runs = np.count_nonzero(own < floor)
        if not lucky_runs or lucky_runs > max(1, len(own) / 2):
            return champion
        others = table.points[table.costs >= floor]
        return np.asarray(others[((others - consensus) ** 2).sum(axis=1).argmin()])
