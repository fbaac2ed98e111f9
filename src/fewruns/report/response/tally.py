"""The mean of one output for each design of a list, from that design's own runs."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.problem.goal import Goal
from fewruns.problem.observations import Table
from fewruns.problem.outcome import Estimate
from fewruns.report.response.protocol import chances
from fewruns.report.response.validation import Validation, explained_share, folds
from fewruns.stats.dependence import chance_of_group_effect, ranks
from fewruns.stats.groups import group
from fewruns.stats.means import weighed_means
from fewruns.strategies.answer import Answer
from fewruns.study.accuracy import Accuracy
from fewruns.study.pairs import Pairs
from fewruns.study.setup import Setup
from fewruns.study.standings import Standings, standings

SIGNIFICANCE = 0.005


class Tally:
    """A design without a successful run has the mean NaN."""

    notes: tuple[str, ...] = ()

    def __init__(self, table: Table, setup: Setup) -> None:
        self._table, self._setup = table, replace(setup, goal=Goal("minimize"))
        self._size = max(getattr(setup.space, "size", 0), int(table.points.max()) + 1)
        self._standings = _standings(table, self._size, setup.crn)

    def means(self, points: FloatArray) -> FloatArray:
        return self._at(self._standings.means, points)

    def draws(self, points: FloatArray, rng: np.random.Generator) -> FloatArray:
        from scipy.special import stdtrit

        stderrs, dofs = (self._at(each, points) for each in self._standings[3:5])
        known, which = np.unique(np.fmax(dofs.round(), 1), return_inverse=True)
        return self.means(points) + stderrs * stdtrit(known, chances(rng))[:, which]

    def estimate(self, point: FloatArray) -> Estimate:
        counts, _, means, stderrs, dofs, *_ = (self._at(c, point[None]) for c in self._standings)
        if not counts[0] > 0:
            return Estimate(math.nan, None, None, 0)
        stderr = None if np.isnan(stderrs[0]) else float(stderrs[0])
        own = Answer(point, float(means[0]), stderr, float(dofs[0]), int(counts[0]))
        answer, interval = Accuracy(own, self._table, None, self._setup).figures()
        return Estimate(answer.mean or 0.0, answer.stderr, interval, answer.n)

    @cached_property
    def validation(self) -> Validation:
        """Each run as the other runs of its design predict it."""
        table, designs = self._table, _positions(self._table.points)
        fold = folds(np.argsort(designs, kind="stable").argsort())
        predicted = np.full(len(designs), np.nan)
        for out in (fold == number for number in np.unique(fold)):
            rest = group(designs[~out], table.costs[~out], self._size)
            predicted[out] = np.where(rest.counts > 0, rest.means, np.nan)[designs[out]]
        if not (repeated := ~np.isnan(predicted)).any():
            return Validation(0.0, False, predicted[:0], predicted[:0])
        predicted, runs = predicted[repeated], table.take(repeated)
        seeds = runs.seeds if self._setup.crn else None
        score = explained_share(predicted, runs.costs, seeds)
        return Validation(score, self._designs_differ(), predicted, runs.costs)

    def _designs_differ(self) -> bool:
        """By an analysis of variance of the ranks, after any seed's luck is taken out."""
        costs = self._table.costs
        if self._setup.crn:
            seed = np.unique(self._table.seeds, return_inverse=True)[1]
            costs = costs - group(seed, costs, seed.max() + 1).means[seed]
            costs = np.where(np.abs(costs) > 1e-12 * np.abs(self._table.costs), costs, 0)
        if not np.ptp(costs):
            return False
        return chance_of_group_effect(self._table.sites, ranks(costs)) < SIGNIFICANCE

    def _at(self, figures: np.ndarray, points: FloatArray) -> FloatArray:
        return np.append(figures, np.nan)[np.minimum(_positions(points), self._size)]


def _standings(table: Table, size: int, crn: bool) -> Standings:
    designs = _positions(table.points)
    plain = standings(designs, table.costs, size)
    if table.errors is not None:
        seeds = table.seeds if crn else None
        means, stderrs, _, dofs = weighed_means(designs, table.costs, table.errors, seeds, size)
        return plain._replace(means=means, stderrs=stderrs, dofs=dofs)
    seeds = np.unique(table.seeds, return_inverse=True)[1]
    return Pairs(designs, seeds, table.costs, plain).standings if crn else plain


def _positions(points: FloatArray) -> IntArray:
    return points[:, 0].astype(np.intp)
