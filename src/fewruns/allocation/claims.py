"""What must be true for a choice of designs to be right, under limits or several objectives.

It takes a number of plain statements: that a design meets a limit, or that one is ahead of another
in an objective. So a design that is surely infeasible needs no rank, and one that is surely beaten
need not meet its limits. OCBA-CO (Lee et al., 2012) and MOCBA (Lee et al., 2010) make that cut
sharply. Here each statement is weighed by the chance that the choice turns on it.
"""

from __future__ import annotations

import math

import numpy as np

from fewruns.allocation.doubts import Doubts, Margins
from fewruns.base.arrays import FloatArray, IntArray
from fewruns.stats.fronts import ROUNDING
from fewruns.stats.propagation import Figures
from fewruns.stats.student import FARTHEST, log_excess

MOST_COMPARISONS = 500_000
# A leader must be shown to be feasible, and not merely look so (benchmarks/goal_lists).
CAUTION = 25.0


def slacks(excesses: Figures) -> Margins:
    """That each design meets each limit."""
    errors = np.where(excesses.centres <= 0, excesses.above, excesses.below)
    return Margins(-excesses.centres, np.stack([errors**2, np.zeros_like(errors)]), excesses.dofs)


def leads(costs: Figures, leaders: IntArray, allowance: FloatArray) -> Margins:
    """That each leader is ahead of each design in each objective, given that design's allowance."""
    centres, below, above, dofs = (column[leaders, None] for column in costs)
    gaps = costs.centres - centres
    gaps = np.where(np.abs(gaps) <= ROUNDING * np.abs(centres), 0, gaps) + allowance[:, None]
    ahead = gaps >= 0
    sides = np.stack([np.where(ahead, above, below), np.where(ahead, costs.below, costs.above)])
    share = sides[0] ** 2 / np.maximum((sides**2).sum(axis=0), 1e-300)
    return Margins(gaps, sides**2, 1 / (share**2 / dofs + (1 - share) ** 2 / costs.dofs))


class Claim:
    """That the `leaders` are the best `m` feasible designs, or with several objectives the front.

    A design that is better by at most `delta` does not count against them.
    """

    def __init__(
        self, costs: Figures, limits: Margins, leaders: IntArray, m: int, delta: float
    ) -> None:
        size, objectives = costs.centres.shape
        self._limits, self._holds = limits, limits.log_chances()
        self._feasible = np.exp(self._holds.sum(axis=1))
        self._is_leader = is_leader = np.isin(np.arange(size), leaders)
        self._is_full = is_full = len(leaders) >= m
        # Of very many leaders, an even sample is compared, and `chance` is then unknown.
        self._is_sampled = len(leaders) * size >= MOST_COMPARISONS
        self._leaders = leaders = leaders[:: -1 - len(leaders) * size // MOST_COMPARISONS]
        self._leads = leads(costs, leaders, np.where(is_leader, -delta, delta))
        self._ahead = self._leads.log_chances()
        covers = self._ahead.sum(axis=2)  # that a leader is no worse than a design in any objective
        rows = np.arange(len(leaders))[:, None]
        if objectives > 1 and is_full:  # the likeliest leader must beat it, and none a leader
            needed = (rows == covers.argmax(axis=0)) & ~is_leader
            self._barred = is_leader & (leaders[:, None] != np.arange(size))
        else:
            needed = np.broadcast_to(~is_leader & is_full, covers.shape)
            self._barred = np.zeros_like(needed)
        self._compared = needed | self._barred
        # The chance that a design, if feasible, belongs among the leaders.
        self._threats = np.where(is_leader | (not is_full), 1, -np.expm1((covers * needed).sum(0)))

    def chance(self, feasibility: FloatArray) -> float | None:
        """The product of its parts' chances, given those that the leaders are feasible."""
        if self._is_sampled:
            return None
        kept_out = (1 - self._feasible * self._threats)[~self._is_leader]
        unbeaten = -np.expm1(self._ahead.sum(axis=2)[self._barred])
        return float(feasibility.prod() * kept_out.prod() * unbeaten.prod())

    def opportunity_cost(self, confidence: float) -> float:
        """Bonferroni's bound on what better feasible designs would save, in one objective.

        A place that is left open has no price, so it must be sure that no design could fill it.
        """
        if not self._is_full:
            return 0.0 if (1 - self._feasible[~self._is_leader]).prod() >= confidence else math.inf
        gaps, squares, dofs = (column[..., self._compared, 0] for column in self._leads)
        errors = np.maximum(np.sqrt(squares.sum(axis=0)), 1e-150)
        scores = np.minimum(np.abs(gaps) / errors, FARTHEST)
        if not len(scores):
            return 0.0
        losses = errors * np.exp(log_excess(scores, np.maximum(dofs, 2))) + np.maximum(-gaps, 0)
        return float(losses @ self._feasible[self._compared.nonzero()[1]])

    def doubts(self, weight: float = 1.0) -> list[Doubts]:
        designs = np.arange(len(self._feasible))[:, None]
        ranks = _given_the_others(self._ahead) * (self._compared * self._feasible)[..., None]
        limits = _given_the_others(self._holds) * self._threats[:, None]
        limits[self._is_leader] *= CAUTION
        return [
            Doubts.of(self._leads, (self._leaders[:, None, None], designs), weight * ranks),
            Doubts.of(self._limits, (designs, designs), weight * limits),
        ]


def _given_the_others(log_chances: FloatArray) -> FloatArray:
    """Where all statements along the last axis must hold, the chance that the others do."""
    return np.exp(log_chances.sum(axis=-1, keepdims=True) - log_chances)
