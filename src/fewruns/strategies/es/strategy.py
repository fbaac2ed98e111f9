"""The (mu/mu, lambda) evolution strategy of LaPorte, Branke and Chen (2012), section 4."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fewruns.allocation.race import Moments, Race
from fewruns.allocation.rules import RULES, ocba_sb, published_ocba_sb
from fewruns.base import checks
from fewruns.base.arrays import FloatArray, IntArray
from fewruns.base.errors import OptionError
from fewruns.problem.run import Run, tagged
from fewruns.strategies.answer import Answer
from fewruns.strategies.base import Proposal, View
from fewruns.strategies.es.mutation import Mutation, SeparableMutation
from fewruns.strategies.es.noise import NoiseGauge, NoiseMap
from fewruns.strategies.published import PublishedSearch

PARENT_SHARE = 0.27
PUBLISHED_REPEAT_SHARE = 0.15  # of lam
REPEAT_SHARE = 0.25  # of lam, when there is nothing but noise
SURVEY_SHARE = 0.15  # of the budget
AFTER_SURVEY, AT_ANCHOR, AFTER_FAILURES = 0.75, 0.6, 1.5  # factors on the step size
DEFAULT_SIGMA = 0.2  # of each variable's range


class Evolution(PublishedSearch):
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
        if self._paper and self._rule is ocba_sb:
            self._rule = published_ocba_sb
        self._set_sizes(options.mu, options.lam, options.runs_per_generation)
        self._sigmas = self._read_sigmas(options.sigma0)
        self._finds_start = view.x0 is None and options.sigma0 is None
        self._generation = -1
        self._start_search(may_warp=self._finds_start)

    def _set_sizes(self, mu: int | None, lam: int | None, runs: int | None) -> None:
        mu = None if mu is None else checks.whole("mu", mu, 1)
        runs = None if runs is None else checks.whole("runs_per_generation", runs, 2)
        if lam is not None:
            lam = checks.whole("lam", lam, 2)
        else:
            usual = 4 + 3 * math.log(self._cube.dimension)
            growth = max(1, self._planned_runs() / (200 if self._paper else 100)) ** 0.4
            lam = max(round(usual * growth), 3 * (mu or 2))
            lam = min(lam, runs or lam)
        self._lam = lam
        self._mu = mu or max(1, round(PARENT_SHARE * lam))
        self._fixed_runs = runs
        if self._paper and runs is None:
            self._fixed_runs = lam + max(1, int(lam * PUBLISHED_REPEAT_SHARE))
        if self._mu >= lam:
            raise OptionError(f"mu must be less than lam, got mu={mu} and lam={lam}")
        if runs is not None and runs < lam:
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

    def _begin(self) -> None:
        mutation = Mutation if self._paper else SeparableMutation
        self._mutation = mutation(self._space, self._space.warp(self._start), self._sigmas)
        if self._view.x0 is not None:
            self._mutation.choices.learn(self._start[None])
        self._gauge, self._noise_map = NoiseGauge(), NoiseMap()
        self._has_selected = False
        # A start that is known to be good. The centroid stays on it until an offspring beats it.
        self._anchor = None if self._paper else self._view.x0
        survey = int(SURVEY_SHARE * self._planned_runs())
        self._surveying = self._finds_start and not self._fixed_runs and survey > self._lam
        self._begin_generation(survey if self._surveying else self._lam)

    def _begin_generation(self, size: int, carried: tuple[Run, Moments] | None = None) -> None:
        """`carried` is the anchor with its earlier results. It competes, but is no new draw."""
        self._generation += 1
        self._size = size
        self._race = Race(0, paired=self._paired)
        self._offspring: list[Run] = []
        self._drawn = 0  # less those whose only run was cancelled
        self._repeat_refused = False  # offering that point again could go on for ever
        self._results = self._carried_runs = 0
        self._owes_anchor = self._anchor is not None
        self._gauge.next_generation()
        if carried:
            self._offspring.append(carried[0])
            self._carried_runs = carried[1][0]
            self._race.enter(carried[1])

    @property
    def _paired(self) -> bool:
        """Whether results can be compared only on the same seed."""
        return self._crn and not self._noise_free

    def _runs(self) -> int:
        """The runs of this generation: the more noise the repeats show, the more repeats."""
        if self._fixed_runs:
            return self._fixed_runs
        if self._noise_free:
            return self._size
        return self._size + max(1, round(self._size * REPEAT_SHARE * 2 * self._gauge.share))

    def _repeat(self, rng: np.random.Generator) -> Proposal | None:
        race = self._race
        if self._owes_anchor and self._anchor is not None:
            tag = {"generation": self._generation, "repeats": 0}
            return Proposal(self._anchor, tag, (self._generation, 0))
        may_repeat = self._drawn >= self._size and race.measured > self._mu
        # While results are awaited, a new offspring is worth more than one more repeat.
        if not may_repeat or self._repeat_refused:
            return None
        if race.attempts.sum() - self._carried_runs >= self._runs():
            return None
        further = {}
        if self._noise_map.uneven:
            points = np.array([offspring.point for offspring in self._offspring])
            further["nearby"] = self._noise_map.variances(points)
        index = race.next_design(self._rule, self._mu, rng, **further)
        tag = {"generation": self._generation, "repeats": index}
        stream = (self._generation, race.replication(index))
        return Proposal(self._offspring[index].point, tag, stream)

    def _draw(self, rng: np.random.Generator) -> Proposal:
        point = self._space.anywhere(rng) if self._surveying else self._mutation.draw(rng)
        return Proposal(point, {"generation": self._generation}, (self._generation, 0))

    def _asked(self, run: Run) -> None:
        index = tagged(run.tag, "repeats", below=len(self._offspring))
        if index is None or self._offspring[index].site != run.site:
            index = self._adopt(run)
        elif self._race.attempts[index] == 0:
            self._drawn += 1
        self._race.asked(index, run)
        self._owes_anchor = False

    def _adopt(self, run: Run) -> int:
        self._offspring.append(run)
        self._drawn += 1
        return self._race.enter()

    def _told(self, run: Run) -> None:
        index = self._race.design_of(run)
        if index is None:  # a warm start, or a result that missed its generation
            if self._crn and run.id is not None:
                return  # on another generation's seed, it cannot be compared
            index = self._adopt(run)
        self._race.told(index, run)
        if len(self._observations) <= self._observations.earlier:
            # They compete in the first generation. As generations, they would shrink its steps.
            self._drawn, self._carried_runs = self._drawn - 1, self._carried_runs + 1
            return
        self._results += 1
        # Under common random numbers the ranking does not suffer from a change of seed.
        if not (self._paper or self._crn):
            self._gauge.told(index, run.cost)
        if self._results >= self._size and self._results >= self._runs():
            self._end_generation()

    def cancelled(self, run: Run) -> None:
        if (index := self._race.design_of(run)) is not None:
            self._race.cancelled(run)
            if self._race.attempts[index] == 0:
                self._drawn -= 1
            else:
                self._repeat_refused = True

    def _end_generation(self) -> None:
        race, ranking = self._race, self._race.ranking()
        if self._rule is ocba_sb and not self._crn:
            for index in (race.counts > 1).nonzero()[0].tolist():
                count, _, squares = race.moments(index)
                self._noise_map.add(self._offspring[index].point, squares / (count - 1))
        carried = None
        if len(ranking):
            self._select(ranking)
            if self._anchor is not None and not self._paired:
                carried = self._offspring[ranking[0]], race.moments(int(ranking[0]))
        else:
            self._mutation.rescale(AFTER_FAILURES)
        self._surveying, self._has_selected = False, True
        self._begin_generation(self._lam, carried)

    def _select(self, ranking: IntArray) -> None:
        if self._anchor_leads(ranking):
            self._mutation.rescale(AT_ANCHOR)  # the steps are too long for the valley it lies in
            return
        self._anchor = None
        if self._surveying:
            self._start_from(ranking)
        elif self._gauge.drowned:
            self._mutation.adapt_in_noise(self._first(ranking), self._first(ranking[::-1]))
        else:
            self._mutation.adapt(self._first(ranking))

    def _anchor_leads(self, ranking: IntArray) -> bool:
        if self._anchor is None:
            return False
        leader, means = self._offspring[ranking[0]], self._race.means
        rival = next((i for i in ranking if self._offspring[i].site != leader.site), None)
        ahead = rival is None or means[rival] != means[ranking[0]]
        return ahead and np.array_equal(leader.point, self._anchor)

    def _start_from(self, ranking: IntArray) -> None:
        """End the survey. A point that stands out must not be averaged with the ordinary ones."""
        if len(ranking) > 1 and not np.ptp(self._race.means[ranking]):
            return  # all is flat, and the middle is as good a start as any
        parents = self._first(ranking)
        heights = self._race.means[ranking[: len(parents) + 1]] - self._race.means[ranking[0]]
        parents = parents[heights[: len(parents)] <= abs(heights[-1]) / 2]
        self._mutation.move_to(parents)
        self._mutation.rescale(AFTER_SURVEY)
        if len(parents) == 1:
            self._anchor = self._offspring[ranking[0]].point

    def _first(self, ranking: IntArray) -> FloatArray:
        """The offspring that lead: the same share of those with a result as mu is of lam."""
        count = min(self._mu, math.ceil(self._mu * len(ranking) / self._size))
        leaders = ranking[:count]
        if not self._paper and count < len(ranking):
            # Those that only tie with a loser, as 0/1 results do, give their places to the rest.
            means = self._race.means
            ahead = leaders[means[leaders] != means[ranking[count]]]
            leaders = np.resize(ahead, count) if 0 < len(ahead) < count else leaders
        return self._space.warp(np.array([self._offspring[index].point for index in leaders]))

    def _best_guess(self) -> Answer:
        centroid = self._mutation.choices.likeliest(self._mutation.centroid)
        if not self._has_selected and self._race.measured:
            parents = self._first(self._race.ranking())
            centroid = np.where(self._cube.categorical, parents[0], parents.mean(axis=0))
        elif self._anchor is not None:
            return self._refined(self._anchor)
        if self._paper:
            return self._measured(centroid, self._observations.table().distinct())
        return self._refined(self._space.unwarp(centroid))
