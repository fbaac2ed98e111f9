"""The (mu/mu, lambda) evolution strategy of LaPorte, Branke and Chen (2012), section 4."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fewruns.allocation.race import Race
from fewruns.allocation.rules import RULES
from fewruns.base import checks
from fewruns.base.arrays import FloatArray, IntArray
from fewruns.base.errors import OptionError
from fewruns.problem.run import Run, tagged
from fewruns.strategies.answer import Answer
from fewruns.strategies.base import Proposal, View
from fewruns.strategies.es.mutation import Mutation, SeparableMutation
from fewruns.strategies.es.noise import NoiseGauge
from fewruns.strategies.search import Search

PARENT_SHARE = 0.27
REPEAT_SHARE = 0.15
DEFAULT_SIGMA = 0.2  # of each variable's range


class Evolution(Search):
    """`fewruns.EvolutionStrategy` describes the options."""

    @dataclass(frozen=True)
    class Options:
        mu: int | None = None
        lam: int | None = None
        runs_per_generation: int | None = None
        resampling: str = "ocba-sb"
        x0: Any = None
        sigma0: Any = None
        paper: bool = False

    def __init__(self, view: View, options: Options) -> None:
        super().__init__(view, options)
        self._rule = RULES[checks.one_of("resampling rule", options.resampling, RULES)]
        self._set_sizes(options.mu, options.lam, options.runs_per_generation)
        sigmas = self._read_sigmas(options.sigma0)
        mutation = Mutation if self._paper else SeparableMutation
        self._mutation = mutation(self._cube, self._start, sigmas)
        if view.x0 is not None:
            self._mutation.choices.learn(self._start[None])
        self._gauge = NoiseGauge()
        self._generation = -1
        self._begin_generation()

    def _set_sizes(self, mu: int | None, lam: int | None, runs: int | None) -> None:
        mu = None if mu is None else checks.whole("mu", mu, 1)
        runs = None if runs is None else checks.whole("runs_per_generation", runs, 2)
        if lam is not None:
            lam = checks.whole("lam", lam, 2)
        else:
            usual = 4 + 3 * math.log(self._cube.dimension)
            lam = max(round(usual * max(1, self._planned_runs() / 200) ** 0.4), 3 * (mu or 2))
            lam = min(lam, runs or lam)
        self._lam = lam
        self._mu = mu or max(1, round(PARENT_SHARE * lam))
        self._runs = runs or lam + max(1, int(lam * REPEAT_SHARE))
        self._repeats_are_optional = runs is None and not self._paper
        if self._mu >= lam:
            raise OptionError(f"mu must be less than lam, got mu={mu} and lam={lam}")
        if self._runs < lam:
            raise OptionError(f"runs_per_generation must be at least lam={lam}, got {runs}")

    def settled_options(self) -> dict[str, Any]:
        return {"mu": self._mu, "lam": self._lam}

    def _read_sigmas(self, sigma0: Any) -> FloatArray:
        if sigma0 is None:
            return np.full(self._cube.dimension, DEFAULT_SIGMA)
        if isinstance(sigma0, Mapping) and self._cube.named:
            unordered = [axis for axis in self._cube.axes if axis.categorical or axis.levels == 1]
            sigma0 = {axis.name: 1 for axis in unordered} | dict(sigma0)
        if isinstance(sigma0, Mapping | list | tuple | np.ndarray):
            given = self._cube.by_variable(sigma0, "sigma0")
        else:
            given = [sigma0] * len(self._cube.axes)
        if not all(checks.is_number(sigma) and sigma > 0 for sigma in given):
            raise OptionError(f"sigma0 must be positive, got {checks.brief(sigma0)}")
        return np.array(given, float)[self._cube.free] / self._cube.slopes(self._start)

    def _begin_generation(self) -> None:
        self._generation += 1
        self._race = Race(0, paired=self._crn)
        self._offspring: list[Run] = []
        self._withdrawn = 0  # offspring whose only run was cancelled
        self._repeat_refused = False  # offering that point again could go on for ever
        self._results = 0
        self._gauge.next_generation()

    def propose(self, rng: np.random.Generator) -> Proposal:
        race = self._race
        all_drawn = len(self._offspring) - self._withdrawn >= self._lam
        may_repeat = all_drawn and race.measured > self._mu and not self._repeat_refused
        # While results are awaited, a new offspring is worth more than one more repeat.
        if may_repeat and race.attempts.sum() < self._runs:
            index = race.next_design(self._rule, self._mu, rng)
            tag = {"generation": self._generation, "repeats": index}
            stream = (self._generation, race.replication(index))
            return Proposal(self._offspring[index].point, tag, stream)
        tag = {"generation": self._generation}
        return Proposal(self._mutation.draw(rng), tag, (self._generation, 0))

    def asked(self, run: Run) -> None:
        index = tagged(run.tag, "repeats", below=len(self._offspring))
        if index is None or self._offspring[index].site != run.site:
            index = self._adopt(run)
        elif self._race.attempts[index] == 0:
            self._withdrawn -= 1
        self._race.asked(index, run)

    def _adopt(self, run: Run) -> int:
        self._offspring.append(run)
        return self._race.enter()

    def observe(self, run: Run) -> None:
        index = self._race.design_of(run)
        if index is None:  # a warm start, or a result that missed its generation
            if self._crn and run.id is not None:
                return  # on another generation's seed, it cannot be compared
            index = self._adopt(run)
        self._race.told(index, run)
        self._results += 1
        # Under common random numbers the ranking does not suffer from a change of seed.
        if not (self._paper or self._crn):
            self._gauge.told(index, run.cost)
        skip_repeats = self._repeats_are_optional and self._observations.noise_free
        if self._results >= (self._lam if skip_repeats else self._runs):
            self._select()
            self._begin_generation()

    def cancelled(self, run: Run) -> None:
        if (index := self._race.design_of(run)) is not None:
            self._race.cancelled(run)
            if self._race.attempts[index] == 0:
                self._withdrawn += 1
            else:
                self._repeat_refused = True

    def _select(self) -> None:
        ranking = self._race.ranking()
        if not len(ranking):
            self._mutation.widen()
        elif self._gauge.drowned:
            self._mutation.adapt_in_noise(self._first(ranking), self._first(ranking[::-1]))
        else:
            self._mutation.adapt(self._first(ranking))

    def _first(self, ranking: IntArray) -> FloatArray:
        """The offspring that lead: the same share of those with a result as mu is of lam."""
        count = min(self._mu, math.ceil(self._mu * len(ranking) / self._lam))
        return np.array([self._offspring[index].point for index in ranking[:count]])

    def _best_guess(self) -> Answer:
        centroid = self._mutation.choices.likeliest(self._mutation.centroid)
        if self._generation == 0 and self._race.measured:
            parents = self._first(self._race.ranking())
            centroid = np.where(self._cube.categorical, parents[0], parents.mean(axis=0))
        if self._paper:
            return self._measured(centroid, self._observations.table().distinct())
        return self._refined(centroid)
