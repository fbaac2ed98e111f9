"""What the methods for a list share: the first runs, failing designs, and the answer."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from fewruns.allocation.race import Race
from fewruns.base import checks
from fewruns.base.arrays import BoolArray, FloatArray, IntArray
from fewruns.base.errors import BudgetError
from fewruns.problem.finite import Finite
from fewruns.problem.names import design_name
from fewruns.problem.run import Run
from fewruns.stats.correct_selection import probability_of_correct_selection
from fewruns.stats.groups import Groups
from fewruns.strategies.answer import Answer
from fewruns.strategies.base import LIST, Proposal, Strategy, View
from fewruns.strategies.selection.wild import deciding_run

RUNS_FOR_OWN_VARIANCE = 5
FAILURES_TO_DROP = 3  # at the least
BAD_LUCK = 1e-3  # a design is dropped when its failures are this unlikely to be chance
LONGEST_STREAK = 100  # failures in a row, after which no stopping rule can expect to be met
RUNS_TO_TRUST_A_TIE = 50  # results that never vary may still come from a rare event


class Selection(Strategy):
    """A strategy on the positions of designs."""

    handles = frozenset({LIST})
    _m = 1
    _in_order = False  # whether the order within the best m matters
    _delta = 0.0
    _n0: int
    _race: Race

    def __init__(self, view: View, options: Any) -> None:
        super().__init__(view, options)
        self._size: int = view.space.size
        least, runs, confirm = (
            self.fewest_runs(view.space, options),
            view.budget.search,
            view.budget.confirm,
        )
        if runs is not None and runs < least:
            each = "one run" if least == self._size else f"n0={least // self._size} runs"
            extra = f" and {confirm} to confirm" if confirm else ""
            raise BudgetError(
                f"{view.method} needs {each} for each of its {self._size} designs{extra}, got "
                f"budget={runs + confirm}; raise the budget to at least {least + confirm} "
                'or use method="auto"'
            )
        self._rule_met: str | None = None
        self._failures = np.zeros(self._size, np.intp)
        self._streaks = np.zeros(self._size, np.intp)

    @abstractmethod
    def _next_design(self, rng: np.random.Generator) -> int: ...

    @abstractmethod
    def _check_rules(self) -> str | None:
        """The stopping rule that is met, given that some design is still in the running."""

    @classmethod
    def fewest_runs(cls, space: Finite, options: Any) -> int:
        return space.size * (1 if options.n0 is None else checks.whole("n0", options.n0, 1))

    def settled_options(self) -> dict[str, Any]:
        """A default `n0` may be more than the budget holds, which a given one must not."""
        runs = self._view.budget.search
        return {"n0": self._n0} if runs is None or self._n0 * self._size <= runs else {}

    def propose(self, rng: np.random.Generator) -> Proposal:
        design = self._next_design(rng)
        return Proposal(np.array([design], float), {}, (self._race.replication(design),))

    def _dropped(self) -> BoolArray:
        """The designs that have only failed, more often than working designs' failures explain."""
        measured = self._race.has_result()
        if self._race.measured == self._size:
            return ~measured
        rate = (self._failures[measured].sum() + 1) / (self._race.attempts[measured].sum() + 2)
        return ~measured & (
            self._failures >= max(FAILURES_TO_DROP, math.log(BAD_LUCK) / math.log(rate))
        )

    def asked(self, run: Run) -> None:
        self._race.asked(int(run.point[0]), run)

    def observe(self, run: Run) -> None:
        design, failed = int(run.point[0]), math.isnan(run.cost)
        self._race.told(design, run)
        if failed:
            self._failures[design] += 1
            self._streaks[design] += 1
        else:
            self._streaks[design] = 0
        if self.has_stopping_rule:
            stuck = failed and (self._streaks[design] >= LONGEST_STREAK or self._dropped().all())
            self._rule_met = "failures" if stuck else self._check_rules()

    def reason_to_stop(self) -> str | None:
        return self._rule_met

    def cancelled(self, run: Run) -> None:
        self._race.cancelled(run)

    def _ranking(self) -> IntArray:
        return self._race.ranking()

    def answer(self) -> Answer:
        ranking, untried = self._ranking(), self._untried()
        dropped = tuple(np.flatnonzero(self._dropped()).tolist())
        subset = tuple(np.concatenate([ranking, untried])[: self._m].tolist())
        if not len(ranking):
            return Answer(np.array(subset[:1] or [0], float), subset=subset, dropped=dropped)
        groups, best = self._race.groups(), ranking[0]
        means, stderrs, dofs = self._reported(groups)
        return Answer(
            np.array([best], float),
            mean=float(means[best]),
            stderr=float(stderrs[best]) if dofs[best] else None,
            dof=float(dofs[best]),
            n=int(groups.counts[best]),
            subset=subset,
            pcs=None if len(untried) else self._pcs(groups, ranking),
            dropped=dropped,
            notes=self._wild_value_notes(),
        )

    def _untried(self) -> IntArray:
        return np.flatnonzero(~self._race.has_result() & (self._failures == 0))

    def _reported(self, groups: Groups) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Each design's mean, its standard error and its degrees of freedom."""
        variances, dofs = reported_variances(groups)
        if self._crn:  # seeds that happen to be alike make all designs look quiet
            dofs = np.minimum(dofs, max(groups.counts.max() - 1, 1))
        return groups.means, np.sqrt(variances / np.maximum(groups.counts, 1)), dofs

    def _wild_value_notes(self) -> tuple[str, ...]:
        designs, costs = self._race.results()
        run = deciding_run(designs, costs, self._m, self._in_order)
        if run is None:
            return ()
        return (self._wild_note(int(designs[run]), f"{self._view.goal.value(costs[run]):.6g}"),)

    def _wild_note(self, design: int, value: str) -> str:
        space = self._view.space
        name = design_name(space, design) or checks.brief(space.render(np.array([design], float)))
        return (
            f"A run of {name} gave {value}, far from that design's other results. Without "
            "such wild values the choice would differ, so check whether that run is real."
        )

    def _pcs(self, groups: Groups, ranking: IntArray) -> float:
        means, (variances, dofs) = groups.means, reported_variances(groups)
        if not dofs.any() and len(ranking) > 1:
            # With one run each, all of the spread is taken for noise (LaPorte et al., 3.1).
            variances[:], dofs[:] = means[ranking].var(ddof=1), len(ranking) - 1
        elif self._crn:
            means, variances[:], dofs[:] = self._race.paired_fit()
        stderrs = np.sqrt(variances[ranking] / groups.counts[ranking])
        return self._chance_of_good_choice(means[ranking], stderrs, dofs[ranking])

    def _chance_of_good_choice(
        self, means: FloatArray, stderrs: FloatArray, dofs: FloatArray
    ) -> float:
        forgiven = means - self._delta * (np.arange(len(means)) < self._m)
        return probability_of_correct_selection(forgiven, stderrs, dofs, self._m)


def fewest(counts: IntArray, among: BoolArray) -> int:
    candidates = among.nonzero()[0]
    return int(candidates[counts[candidates].argmin()])


def reported_variances(groups: Groups) -> tuple[FloatArray, FloatArray]:
    """Each design's variance and its degrees of freedom: the pooled one, until it has its own."""
    pooled, pooled_dof = groups.pooled_variance()
    own = (groups.counts >= RUNS_FOR_OWN_VARIANCE) & (groups.squares > 0)
    dofs = np.where(own, groups.counts - 1, pooled_dof).astype(float)
    return np.where(own, groups.squares / np.maximum(dofs, 1), pooled), dofs
