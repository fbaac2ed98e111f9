"""How the designs of a list stand under limits, formulas or several objectives."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from fewruns.allocation.claims import Claim, slacks
from fewruns.allocation.doubts import Doubts
from fewruns.base.arrays import BoolArray, FloatArray, IntArray
from fewruns.problem.goal import LARGEST_COST, Goal
from fewruns.problem.observations import Table
from fewruns.stats import fronts
from fewruns.stats.flatness import is_flat
from fewruns.stats.means import KNOWN, Means, estimate_means
from fewruns.stats.propagation import Figures, chances_within, figures


class Contest:
    """The figures, the choice and its doubts after `runs`, of which at least one has worked.

    A *row* is a design with a result, and `designs` holds the rows' positions in the list. With
    `paired`, runs that share a seed are compared.
    """

    def __init__(
        self, goal: Goal, runs: Table, m: int = 1, delta: float = 0.0, paired: bool = False
    ) -> None:
        self.goal, self.runs = goal, runs.distinct()
        self.m, self.delta, self.paired = m, delta, paired
        positions = self.runs.points[:, 0].astype(np.intp)
        self.designs, self.labels = np.unique(positions, return_inverse=True)
        self.points = self.designs[:, None].astype(float)
        means = estimate_means(
            self.labels,
            self.runs.results(),
            self.runs.output_errors,
            self.runs.seeds if paired else None,
            _may_be_rare(goal, self.runs),
        )
        # Luck that all designs share can still reorder them in a curved formula.
        is_curved = any(each.formula.degree(goal.outputs) > 1 for each in goal.objectives)
        apart = 1.0 if is_curved else means.apart
        costs = figures(partial(goal.costs, self.points), means, apart)
        self.means = means = _on_own_seeds(means) if paired else means
        self.has_value = np.isfinite(np.abs(costs.centres).max(axis=1))
        self.costs = _bounded(costs, means)
        excesses = figures(partial(goal.excesses, self.points), means)
        self._limits = slacks(_bounded(excesses, means))
        logs = self._limits.log_chances().sum(axis=1)
        self._own_chances = np.exp(logs)
        # Where noise makes no difference, the safest is the one with the most room.
        room = self._limits.gaps.min(axis=1, initial=np.inf)
        self._by_safety = np.lexsort((-means.counts, -room, -logs, ~self.has_value))

    @cached_property
    def feasibility(self) -> FloatArray:
        """Each row's chance of meeting all limits."""
        chances, goal = self._own_chances.copy(), self.goal
        if any(limit.degree(goal.outputs) > 1 for limit in goal.limits):
            rows = np.flatnonzero(chances >= 0.5)  # a limit that bends can be closer than it seems
            drawn = chances_within(goal.excesses, self.points[rows], self.means.of(rows))
            chances[rows] = np.minimum(chances[rows], drawn)
        return _less_luck(chances)

    @cached_property
    def flat(self) -> BoolArray:
        """The objectives in which the rows differ by noise alone, if they differ in another."""
        flat = np.array(list(map(is_flat, *(column[self.has_value].T for column in self.costs))))
        return flat & ~flat.all()

    @property
    def ranking_costs(self) -> FloatArray:
        """A flat objective would fill the front with lucky designs, so it counts as constant."""
        return np.where(self.flat, 0, self.costs.centres)

    def chosen(self, costs: FloatArray | None = None) -> IntArray:
        """The best `m` or the front of the rows that are surely feasible, the answer first.

        Places that those leave open go to rows that are more likely feasible than not, and the
        first to the likeliest in any case. Other `costs` can stand in for the rows' own.
        """
        chances, costs = self.feasibility, self.ranking_costs if costs is None else costs
        sure = self._leaders(chances >= self.goal.confidence, costs)
        if costs.shape[1] > 1 and len(sure):
            shown = sure[fronts.spread(costs[sure], self.goal.front_size)]
            middle = shown[fronts.balanced(costs[shown])]
            return sure[np.lexsort((costs[sure, 0], sure != middle))]
        rest = self._by_safety[~np.isin(self._by_safety, sure)]
        rest = rest[np.lexsort((-chances[rest], ~self.has_value[rest]))]
        likely = np.count_nonzero((chances[rest] >= 0.5) & self.has_value[rest])
        return np.concatenate([sure, rest[: likely or int(not len(sure))]])[: self.m]

    def chance_of(self, chosen: IntArray) -> float | None:
        """That these rows are feasible, and that no other feasible one should take a place."""
        if not self.has_value[chosen].all():
            return None
        return self.claim(chosen).chance(self.feasibility[chosen])

    def chance_of_none(self) -> float:
        """That no row is feasible."""
        return float((1 - self._own_chances).prod())

    def next_row(self, planned: IntArray) -> int:
        """The row to run, once each has had its `planned` runs, the pending and failed included."""
        return self._doubts.next_design(self.means.counts, planned, self.paired)

    @cached_property
    def _doubts(self) -> Doubts:
        """Those of the likeliest choice, and of the safe one in case its leaders are infeasible."""
        costs, chances = self.costs.centres, self._own_chances
        hopeful = self._leaders(chances >= 0.5, costs)
        parts = self.claim(hopeful).doubts()
        is_safe = _less_luck(chances) >= self.goal.confidence
        if not is_safe[hopeful].all():
            risk = 1 - chances[hopeful].min()
            parts += self.claim(self._leaders(is_safe, costs)).doubts(risk)
        return Doubts.joined(parts)

    def claim(self, leaders: IntArray) -> Claim:
        return Claim(self.costs, self._limits, leaders, self.m, self.delta)

    def _leaders(self, among: BoolArray, costs: FloatArray) -> IntArray:
        """Between designs that tie, the safer wins."""
        rows = self._by_safety[(among & self.has_value)[self._by_safety]]
        if costs.shape[1] > 1:
            return rows[fronts.undominated(costs[rows])]
        return rows[np.argsort(fronts.tied_ranks(costs[rows])[:, 0], kind="stable")[: self.m]]


def _may_be_rare(goal: Goal, runs: Table) -> BoolArray:
    """The outputs that a limit could put a small chance on. `broken <= 0` leaves room for none."""
    gaps = goal.excesses(runs.points[:1], runs.results()[:1])[0]
    names = [
        name for limit, gap in zip(goal.limits, gaps, strict=True) if gap for name in limit.names
    ]
    return np.isin(goal.outputs, names)


def _on_own_seeds(means: Means) -> Means:
    """Seeds that happen to be alike make all designs look quiet, so none can vouch for another.

    That bears on a mean by itself. The gaps between designs are free of the seeds' luck.
    """
    own = np.maximum(means.counts - 1, 1)[:, None]
    return means._replace(dofs=np.where(means.dofs < KNOWN, np.minimum(means.dofs, own), KNOWN))


def _bounded(found: Figures, means: Means) -> Figures:
    """A formula without a value is as bad as can be, but more runs may yet give it one."""
    has_value = np.isfinite(found.centres)
    may_change = means.moves(-1.0).any(axis=1) | means.moves(1.0).any(axis=1)
    doubt = 2 * LARGEST_COST * may_change / np.sqrt(means.counts)  # 2 errors away after 16 runs
    return found._replace(
        centres=np.where(has_value, found.centres.clip(-LARGEST_COST, LARGEST_COST), LARGEST_COST),
        below=np.where(has_value, found.below, doubt[:, None]),
    )


def _less_luck(chances: FloatArray) -> FloatArray:
    """Of many designs near a limit, one will look feasible by luck (Šidák's correction).

    Another design with an even chance counts as a whole try, and one that is settled as none.
    """
    nearness = 4 * chances * (1 - chances)
    tries = 1 + nearness.sum() - nearness
    return np.minimum(chances, (1 + np.maximum(2 * chances - 1, 0) ** tries) / 2)
