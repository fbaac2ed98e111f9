"""The last check of every search: its answer must not be clearly worse than a point that it ran."""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.cube import Cube
from fewruns.problem.observations import Table
from fewruns.stats.local_fit import LocalFit, local_fit
from fewruns.stats.outliers import lucky_below
from fewruns.strategies.answer import Answer

RIVALS = 5  # the best ones may be glitches
FITTED_POINTS, POINTS_PER_TERM = 40, 2
FEWEST_DOF = 5  # of a fit that is to judge a run
SURE = 3  # standard errors
SHORT_SEARCH = 60  # runs, which lie too far apart to vouch for each other
SLIGHT_NOISE = 0.03  # a standard deviation, over the range of the results
REACH = 0.01  # of a range: how far past the runs a fit is believed
CHANCE_OF_A_TIE = 1 / 3  # between two runs of a count


def clearly_better_run(
    answer: Answer, table: Table, cube: Cube, rough: bool = False
) -> Answer | None:
    """The point in `table` that beats `answer` by more than luck can explain, if there is one.

    A `rough` answer comes from a centroid or a quadratic. In a short search with slight noise
    it is worth less than the runs themselves, and must make way for them more readily.
    """
    if not len(table.costs):
        return None
    runs = _Runs(table, cube, rough)
    cost = runs.cost_of(answer)
    distances = np.linalg.norm(cube.offsets(runs.points, answer.point), axis=1)
    for site in np.lexsort([distances, runs.ceilings])[:RIVALS]:
        if runs.ceilings[site] >= cost or not distances[site]:
            break
        if runs.beats(site, cost, max(answer.n, 1)):
            return Answer.from_costs(runs.points[site], table.costs_at(runs.points[site]))
    return None


class _Runs:
    """The results by point. A *ceiling* is a point's mean plus its own standard error.

    That cancels the effect of one lucky run among several.
    """

    def __init__(self, table: Table, cube: Cube, rough: bool) -> None:
        self._cube, costs = cube, table.costs
        _, first, site, counts = np.unique(
            table.sites, return_index=True, return_inverse=True, return_counts=True
        )
        self.points, self._counts = table.points[first], counts
        offsets = costs - costs[first][site]  # exactly zero without noise
        shifts = np.bincount(site, offsets) / counts
        squares = np.bincount(site, (offsets - shifts[site]) ** 2)
        self.ceilings = (
            costs[first] + shifts + np.sqrt(squares / counts / np.maximum(counts - 1, 1))
        )
        if table.errors is not None:  # a rough run among precise ones is lucky by far more
            told = np.sqrt(np.bincount(site, np.nan_to_num(table.errors) ** 2)) / counts
            self.ceilings += SURE * told
        self._dof = len(costs) - len(first)
        self._noise = math.sqrt(squares.sum() / max(self._dof, 1))
        # The more runs there are, the more a method's averaging is worth against any one of them.
        self._risk = min(0.3, 30 / len(costs) ** 2)
        self._luck = math.sqrt(2 * math.log(len(first)))  # of the best point, in standard errors
        self._wary = rough and len(costs) <= SHORT_SEARCH
        tie = 0.0 if (costs % 1).any() else CHANCE_OF_A_TIE
        self._noise_free = not self._noise and tie**self._dof < self._risk
        self._lucky = lucky_below(self.ceilings)
        usual = np.ptp(self.ceilings.clip(self._lucky, np.quantile(self.ceilings, 0.9)))
        slight = self._noise_free or 0 < self._noise <= SLIGHT_NOISE * usual
        self._slight = self._wary and slight

    def cost_of(self, answer: Answer) -> float:
        """The cost to beat. A prediction is doubted if a fit misses by more than the noise."""
        if answer.n and answer.mean is not None:
            return answer.mean - SURE * (answer.stderr or self._noise / math.sqrt(answer.n))
        if answer.mean is None:
            precise = self._noise_free or self._slight
            return math.inf if precise else self._fit(answer.point)[0].value
        if not self._slight:
            return answer.mean
        if self._lies_beyond_the_runs(answer.point):
            return math.inf  # a fit can be exact up to a kink that no run has reached
        fit = self._fit(answer.point)[0]
        miss = np.abs(fit.residuals).max() - 4 * self._noise
        return max(answer.mean, fit.value) + 2 * max(fit.error, float(miss))

    def beats(self, site: int, cost: float, runs: int) -> bool:
        """Whether a point is clearly better than `cost`, which is the mean of so many `runs`."""
        if self._noise_free:
            return True
        fit, near = self._fit(self.points[site])
        margin = self._luck * self._noise_for(fit) * math.sqrt(1 / self._counts[site] + 1 / runs)
        if self.ceilings[site] + margin >= cost:
            return False
        if self._counts[site] > 1:
            return True
        trusted = self._slight or fit.dof < FEWEST_DOF or (self._wary and not self._noise)
        if trusted and near[0] >= self._lucky:
            return True
        # A lone run may be a glitch, or lie where the noise is large. Its neighbours must agree.
        in_a_dip = near[:3].max() + max(margin, self._luck * fit.spread) < cost
        # The fit's error leaves out the outliers, which may be the noise's long tail.
        tails = math.sqrt(np.mean(fit.residuals**2) / len(near))
        return bool(in_a_dip or fit.value + SURE * (fit.error + tails) < cost)

    def _lies_beyond_the_runs(self, point: FloatArray) -> bool:
        """Whether the nearest runs all lie on one side of `point`, in some ordered variable."""
        offsets = self._cube.offsets(self.points, point)
        nearest = np.argsort(np.linalg.norm(offsets, axis=1))[: 4 * self._cube.dimension + 2]
        sides = (self.points[nearest] - point)[:, ~self._cube.categorical]
        return bool(((sides.min(axis=0) > REACH) | (sides.max(axis=0) < -REACH)).any())

    def _fit(self, centre: FloatArray) -> tuple[LocalFit, FloatArray]:
        """A fit to the points around `centre`, and their ceilings, nearest first."""
        offsets = self._cube.offsets(self.points, centre)
        rows = np.argsort(np.linalg.norm(offsets, axis=1), kind="stable")[:FITTED_POINTS]
        costs = self.ceilings[rows]
        return local_fit(offsets[rows], costs, POINTS_PER_TERM), costs

    def _noise_for(self, fit: LocalFit) -> float:
        """The standard deviation to allow for. A fit's spread overstates it by the fit's misses."""
        if self._slight:
            return self._noise
        if not self._noise:
            return fit.spread if fit.dof >= FEWEST_DOF else 0.0
        by_fit = self._at_most(fit.spread, fit.dof) if fit.dof >= FEWEST_DOF else math.inf
        return min(self._at_most(self._noise, self._dof), max(by_fit, self._noise))

    def _at_most(self, deviation: float, dof: int) -> float:
        """An upper confidence bound for a standard deviation."""
        from scipy.special import chdtri

        return deviation * math.sqrt(dof / chdtri(dof, 1 - self._risk))
