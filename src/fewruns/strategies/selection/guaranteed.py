"""Procedures that pick the best design with probability 1 − alpha if it leads by delta."""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, replace

import numpy as np

from fewruns.allocation.beliefs import filled
from fewruns.allocation.race import Race
from fewruns.allocation.screening import Stages
from fewruns.base import checks
from fewruns.base.arrays import FloatArray, IntArray
from fewruns.base.errors import OptionError, SpaceError
from fewruns.problem.run import Run
from fewruns.stats.rinott import rinott_constant
from fewruns.strategies.answer import Answer
from fewruns.strategies.base import View
from fewruns.strategies.selection.base import RUNS_TO_TRUST_A_TIE, Selection, fewest

DEFAULT_N0 = 10
MOST_PAIRED_DESIGNS = 2000  # KN++ keeps a variance for each pair


class Guaranteed(Selection):
    """Results queue up in the order of their replications, until the procedure takes them."""

    @dataclass(frozen=True)
    class Options:
        delta: float | None = None
        alpha: float = 0.05
        n0: int | None = None

    has_stopping_rule = True

    def __init__(self, view: View, options: Options) -> None:
        self._n0 = DEFAULT_N0 if options.n0 is None else checks.whole("n0", options.n0, 2)
        super().__init__(view, options)
        delta, alpha = options.delta, options.alpha
        if delta is None:
            raise OptionError(f"{view.method} needs delta, the smallest difference that matters")
        self._delta = checks.positive("delta", delta)
        if not (checks.is_number(alpha) and 1e-12 <= alpha < 0.5):
            raise OptionError(
                f"alpha is an error rate, from 1e-12 to below 0.5, got {checks.brief(alpha)}"
            )
        self._alpha = float(alpha)
        self._queues: list[list[tuple[int, int, float]]] = [[] for _ in range(self._size)]
        self._ended = False
        self._race = Race(self._size, paired=self._crn)  # the proofs are for plain means
        self._prepare()

    def _prepare(self) -> None:
        """Set up the procedure's own state."""

    def observe(self, run: Run) -> None:
        if not math.isnan(run.cost):
            entry = self._race.replication_of(run), len(self._observations), run.cost
            heapq.heappush(self._queues[int(run.point[0])], entry)
        super().observe(run)

    def _take(self, designs: IntArray) -> FloatArray:
        return np.array([heapq.heappop(self._queues[i])[2] for i in designs.tolist()])

    def _expected(self) -> IntArray:
        """Each design's runs that have a result or may yet get one."""
        return self._race.attempts - self._failures

    def _first_stage(self) -> IntArray | None:
        """The designs that work, once each has `n0` results."""
        working = np.flatnonzero(~self._dropped())
        return working if self._race.counts[working].min() >= self._n0 else None

    def answer(self) -> Answer:
        return replace(super().answer(), guaranteed=self._ended)

    def _neediest_at_first(self) -> int:
        working = ~self._dropped()
        short = working & (self._expected() < self._n0)
        among = short if short.any() else working
        return fewest(self._race.attempts, among if among.any() else ~among)


class Screening(Guaranteed):
    """KN++: a stage runs each contender once, and drops those that are clearly beaten."""

    def _prepare(self) -> None:
        if self._crn and self._size > MOST_PAIRED_DESIGNS:
            raise SpaceError(
                f"kn++ with crn takes at most {MOST_PAIRED_DESIGNS:,} designs, got {self._size:,}"
            )
        self._contenders: IntArray | None = None
        self._stages = Stages(0, self._crn)
        self._pair_error = self._alpha

    def _next_design(self, rng: np.random.Generator) -> int:
        if self._contenders is None:
            return self._neediest_at_first()
        return int(self._contenders[self._expected()[self._contenders].argmin()])

    def _check_rules(self) -> str | None:
        if self._contenders is None:
            self._contenders = self._first_stage()
            if self._contenders is None:
                return None
            self._stages = Stages(len(self._contenders), self._crn)
            rivals = max(len(self._contenders) - 1, 1)
            self._pair_error = -math.expm1(math.log1p(-self._alpha) / rivals)
        stages, counts = self._stages, self._race.counts
        while len(self._contenders) > 1 and counts[self._contenders].min() > stages.count:
            stages.add(self._take(self._contenders))
            if stages.count >= self._n0 and not self._doubtful_tie():
                kept = stages.survivors(self._delta, self._pair_error)
                self._contenders = self._contenders[kept]
                stages.keep(kept)
        self._ended = len(self._contenders) == 1
        return "guarantee" if self._ended else None

    def _doubtful_tie(self) -> bool:
        stages = self._stages
        if stages.count >= RUNS_TO_TRUST_A_TIE or stages.noisy:
            return False
        return int((stages.means == stages.means.min()).sum()) > 1

    def _ranking(self) -> IntArray:
        ranking = super()._ranking()
        if self._contenders is None:
            return ranking
        return ranking[np.argsort(~np.isin(ranking, self._contenders), kind="stable")]


class TwoStage(Guaranteed):
    """Rinott's procedure: the first stage's variances set the runs of the second."""

    def _prepare(self) -> None:
        self._needed: FloatArray | None = None  # runs, and 0 for a design that was dropped

    def _next_design(self, rng: np.random.Generator) -> int:
        if self._needed is None:
            return self._neediest_at_first()
        # In proportion, so that a budget that ends early is spent as evenly as it can be.
        return int((self._needed / np.maximum(self._expected(), 1)).argmax())

    def _check_rules(self) -> str | None:
        if self._needed is None:
            working = self._first_stage()
            if working is None:
                return None
            self._needed = np.zeros(self._size)
            self._needed[working] = self._runs_needed(working)
        self._ended = bool((self._race.counts >= self._needed).all())
        return "guarantee" if self._ended else None

    def _runs_needed(self, designs: IntArray) -> FloatArray:
        costs = np.array([self._take(designs) for _ in range(self._n0)])
        deviations = np.sqrt(filled(self._n0, (costs - costs[0]).var(axis=0, ddof=1)))
        h = rinott_constant(len(designs), self._n0, self._alpha)
        with np.errstate(over="ignore"):
            return np.clip(np.ceil((h * deviations / self._delta) ** 2), self._n0, 1e300)

    def _ranking(self) -> IntArray:
        """By the plain means, which the guarantee is about."""
        measured = np.flatnonzero(self._race.has_result())
        return measured[np.argsort(self._race.groups().means[measured], kind="stable")]
