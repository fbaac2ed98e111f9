"""The default policy: narrow the variable that is safest to narrow, and settle none for good.

The published policy settles a variable once its intervals look distinct. A narrow spike that no
run has hit is then lost, and so is any interval that was unlucky.
"""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.problem.observations import Table
from fewruns.stats.groups import fit_paired, group
from fewruns.strategies.choices import ChoiceModel
from fewruns.strategies.partition.lookahead import apcs
from fewruns.strategies.partition.ranges import Ranges, interval_minima
from fewruns.strategies.scale import WarpedCube

FEWEST_TO_WEIGH = 4  # points in the box
FEWEST_TO_NARROW = 18  # the same, at 200 runs
EVEN_SHARE = 0.3  # of a variable's draws, spread over its intervals whatever the estimates say
CAUTION = 0.6  # the odds asked of a choice, for each choice that the runs left may yet see
TURNS_PER_RUN = 0.0125  # without lookahead: for each of up to six variables, at 200 runs
REVISIT_SHARE, REVISIT_SHARE_WITHOUT_NOISE = 0.1, 0.5
REOPENED_WIDTH = 0.1


class RevisitingPolicy:
    """Its points lie on `space`, but for `leader`, which is a point that was run."""

    def __init__(
        self, space: WarpedCube, intervals: int, lookahead: str, paired: bool, budget: int
    ) -> None:
        self._space, self._lookahead, self._paired = space, lookahead, paired
        self._ordered = np.flatnonzero(~space.categorical)
        self._ranges, self._choices = Ranges(space, intervals), ChoiceModel(space)
        self._enough = FEWEST_TO_NARROW * math.sqrt(budget / 200)
        self._pace = TURNS_PER_RUN * min(len(self._ordered), 6) * (200 / budget) ** 0.6
        self._first_plan_at = 0
        self._turns = 0
        self._distances = np.abs(np.arange(intervals)[:, None] - np.arange(intervals))
        self._set_weights(np.full((space.dimension, intervals), 1 / intervals))
        self._strays: set[int] = set()  # sites that lay outside the box when they were run
        self._rows_seen = 0
        self._revisit_share = 0.0
        self.leader: FloatArray | None = None

    def draw(self, rng: np.random.Generator, quantiles: FloatArray) -> FloatArray:
        """The point at these quantiles of the weighted intervals, or a look outside the box."""
        ranges = self._ranges
        if self.leader is not None and rng.random() < self._revisit_share:
            axis = int(rng.random() * len(quantiles))
            if rng.random() > 2 * (ranges.high[axis] - ranges.low[axis]):
                point = self._space.warp(self.leader).copy()
                point[axis] = rng.random()
                return point
        passed = (quantiles[:, None] - self._starts) / self._weights
        places = np.minimum(np.maximum(passed, 0), 1).sum(axis=1) / ranges.intervals
        return self._choices.draw(ranges.low + places * (ranges.high - ranges.low), rng)

    def plan(self, table: Table, runs_left: int, noise_free: bool) -> None:
        """Weigh the intervals by the points in the box, and narrow the variables that are ready."""
        new = slice(self._rows_seen, None)
        outside = ~self._ranges.near(self._space.warp(table.points[new])).all(axis=1)
        self._strays.update(table.sites[new][outside].tolist())
        self._rows_seen = len(table.costs)
        self._first_plan_at = self._first_plan_at or self._rows_seen

        sites, points, counts, scores = self._ranked(table)
        if scores[0] == math.inf:
            return
        self.leader, points = points[0], self._space.warp(points)
        self._revisit_share = REVISIT_SHARE_WITHOUT_NOISE if noise_free else REVISIT_SHARE
        if sites[0] in self._strays and (noise_free or counts[0] > 1):
            self._strays.remove(sites[0])
            self._reopen(points[0])
        inside = self._ranges.near(points).all(axis=1)
        points, scores = points[inside], scores[inside]
        chances = np.full(self._weights.shape, 1 / self._ranges.intervals)
        if len(scores) >= FEWEST_TO_WEIGH:
            self._choices.learn(_best_of(points))
            chances, risks = self._judge(points, scores)
            narrowed = self._narrow(points, chances, risks, runs_left)
            chances[narrowed] = 1 / self._ranges.intervals
        self._set_weights(chances)

    def best_guess(self, table: Table) -> FloatArray:
        """The mean of the best points in the box, as a point of the plain cube."""
        _, points, _, scores = self._ranked(table)
        points = self._space.warp(points)
        inside = self._ranges.near(points).all(axis=1) & (scores < math.inf)
        best = _best_of(points[inside]) if inside.any() else points[:1]
        choices = best[0] if self.leader is None else self._choices.likeliest(best[0])
        return self._space.unwarp(np.where(self._space.categorical, choices, best.mean(axis=0)))

    def _ranked(self, table: Table) -> tuple[np.ndarray, FloatArray, np.ndarray, FloatArray]:
        """Each site, its point, its results and their mean, best first. Failures are infinite."""
        size = int(table.sites.max()) + 1
        rows = np.full(size, -1)
        rows[table.sites] = np.arange(len(table.sites))
        worked = ~np.isnan(table.costs)
        labels, costs = table.sites[worked], table.costs[worked]
        counts, means, _ = group(labels, costs, size)
        if self._paired:
            means = fit_paired(labels, table.seeds[worked], costs, size).means
        scores = np.where(counts > 0, means, math.inf)
        sites = np.argsort(scores, kind="stable")
        sites = sites[rows[sites] >= 0]
        return sites, table.points[rows[sites]], counts[sites], scores[sites]

    def _judge(self, points: FloatArray, scores: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each interval's chance of holding the minimum, and each variable's risk in narrowing."""
        from scipy.special import ndtr

        minima, errors = interval_minima(self._ranges.cells(points), scores, self._ranges.intervals)
        best = minima.argmin(axis=1)
        at_best = np.arange(len(best)), best
        overtakes = ndtr(
            (minima[at_best][:, None] - minima) / np.hypot(errors, errors[at_best][:, None])
        )
        distances = self._distances[best]  # a far interval is lost whole, and a neighbour in part
        risks = (overtakes * distances).sum(axis=1) / distances.sum(axis=1)
        return overtakes / overtakes.sum(axis=1, keepdims=True), risks

    def _narrow(
        self, points: FloatArray, chances: FloatArray, risks: FloatArray, runs_left: int
    ) -> list[int]:
        narrowed: list[int] = []
        inside: BoolArray = np.ones(len(points), bool)
        for axis in self._ready(risks, runs_left, len(points)):
            if np.count_nonzero(inside) < self._enough:
                break
            self._ranges.narrow(axis, chances[axis])
            inside &= self._ranges.near(points, axis)
            narrowed.append(axis)
        self._turns += len(narrowed)
        return narrowed

    def _ready(self, risks: FloatArray, runs_left: int, inside: int) -> list[int]:
        """The variables to narrow, in order, for as long as enough points stay in the box."""
        if self._lookahead == "none":
            due = self._pace * (self._rows_seen - self._first_plan_at)
            return np.roll(self._ordered, -self._turns)[
                : max(math.ceil(due) - self._turns, 0)
            ].tolist()
        order = self._ordered[np.argsort(risks[self._ordered], kind="stable")]
        chances = apcs(self._lookahead, risks[order], risks[order].cumsum() - risks[order])
        # One wrong choice spoils all that follow, so the more lie ahead, the surer each must be.
        odds = CAUTION * len(order) * max(runs_left / inside, 2)
        return order[chances >= odds / (1 + odds)].tolist()

    def _reopen(self, point: FloatArray) -> None:
        ranges = self._ranges
        for axis in np.flatnonzero(~ranges.near(point)).tolist():
            ranges.centre(
                axis, point[axis], max(ranges.high[axis] - ranges.low[axis], REOPENED_WIDTH)
            )

    def _set_weights(self, chances: FloatArray) -> None:
        self._weights = EVEN_SHARE / self._ranges.intervals + (1 - EVEN_SHARE) * chances
        self._starts = self._weights.cumsum(axis=1) - self._weights


def _best_of(points: FloatArray) -> FloatArray:
    """The first few of the ranked points."""
    return points[: math.ceil(math.sqrt(len(points)))]
