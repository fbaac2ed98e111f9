"""The best m of a finite list of designs.

LaPorte, Branke and Chen (2012), "Optimal computing budget allocation for small computing budgets".
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fewruns.allocation.race import Race
from fewruns.allocation.rules import RULES
from fewruns.core import checks
from fewruns.core.arrays import FloatArray, IntArray
from fewruns.core.errors import BudgetError, OptionError
from fewruns.core.estimate import Estimate
from fewruns.core.optimizer import Optimizer
from fewruns.core.trial import Proposal, Run
from fewruns.methods.spaces import finite_space
from fewruns.stats.correct_selection import probability_of_correct_selection
from fewruns.stats.groups import Groups

RUNS_FOR_OWN_VARIANCE = 5
BAD_LUCK = 1e-3  # a design is dropped when its failures are this unlikely to be chance


class SubsetSelection(Optimizer):
    """Finds the best `m` of a list of designs, spending runs where the choice is in doubt.

    Args:
        rule: "ocba-sb", or "equal" to run every design equally often.
        m: How many designs to choose.
        n0: The runs that every design gets before the rule takes over.
        batch: The rule sees new results this many at a time.

    The other arguments are those of `fewruns.create`.
    """

    def __init__(
        self,
        space: Any,
        *,
        budget: int | None,
        seed: int | None = None,
        direction: str = "minimize",
        crn: bool = False,
        confirm: int | None = None,
        rule: str = "ocba-sb",
        m: int = 1,
        n0: int = 1,
        batch: int = 1,
        **unknown: Any,
    ) -> None:
        self._rule = RULES[checks.one_of("rule", rule, RULES)]
        designs = finite_space(space, rule)
        self._size = designs.size
        self._m, self._n0 = checks.whole("m", m, 1), checks.whole("n0", n0, 1)
        if self._m > self._size:
            raise OptionError(f"m must not exceed the {self._size} designs, got m={m}")
        super().__init__(
            rule,
            designs,
            budget=budget,
            seed=seed,
            direction=direction,
            crn=crn,
            confirm=confirm,
            confirm_by_default=False,
            unknown=unknown,
        )
        least = self._least_search_runs() + self._confirm
        if self._budget is not None and self._budget < least:
            each = "one run" if self._n0 == 1 else f"n0={self._n0} runs"
            extra = f" and {self._confirm} to confirm" if self._confirm else ""
            raise BudgetError(
                f"{rule} needs {each} for each of its {self._size} designs{extra}, got "
                f'budget={budget}; raise the budget to at least {least} or use method="auto"'
            )
        self._race = Race(self._size, paired=self._crn, batch=checks.whole("batch", batch, 1))
        self._failures = np.zeros(self._size, np.intp)

    def _least_search_runs(self) -> int:
        return self._size * self._n0

    def _propose(self, rng: np.random.Generator) -> Proposal:
        design = self._next_design(rng)
        return Proposal(np.array([design], float), {}, (self._race.replication(design),))

    def _next_design(self, rng: np.random.Generator) -> int:
        attempts = self._race.attempts
        neediest = int(attempts.argmin())
        if attempts[neediest] < self._n0 and self._race.measured == self._size:
            return neediest
        if self._race.measured < self._size:
            if attempts[neediest] == 0:
                return neediest
            measured = self._race.has_result()
            alive = measured | ~self._hopeless(measured)
            # A design whose runs are all pending keeps an equal share, in case they never return.
            waiting = (attempts > self._failures) & ((attempts + 1) * self._size > attempts.sum())
            owed = alive & ((attempts < self._n0) | ~(measured | waiting))
            if owed.any():
                return _fewest(attempts, owed)
            if self._race.measured <= self._m:
                return _fewest(attempts, alive) if alive.any() else neediest
        return (
            neediest if self._m == self._size else self._race.next_design(self._rule, self._m, rng)
        )

    def _hopeless(self, measured: np.ndarray) -> np.ndarray:
        """Which designs have failed more often than the failure rate of working ones explains."""
        rate = (self._failures[measured].sum() + 1) / (self._race.attempts[measured].sum() + 2)
        return self._failures >= max(3, math.log(BAD_LUCK) / math.log(rate))

    def _asked(self, run: Run) -> None:
        self._race.asked(int(run.point[0]), run)

    def _told(self, run: Run) -> None:
        design = int(run.point[0])
        self._race.told(design, run)
        if math.isnan(run.cost):
            self._failures[design] += 1

    def _cancelled(self, run: Run) -> None:
        self._race.cancelled(run)

    def _answer(self) -> Estimate:
        ranking = self._race.ranking()
        untried = np.flatnonzero(~self._race.has_result() & (self._failures == 0))
        subset = tuple(np.concatenate([ranking, untried])[: self._m].tolist())
        if not len(ranking):
            return Estimate(np.array(subset[:1] or [0], float), subset=subset)
        groups, best = self._race.groups(), ranking[0]
        variances, dofs = _variances(groups)
        return Estimate(
            np.array([best], float),
            mean=float(groups.means[best]),
            stderr=math.sqrt(variances[best] / groups.counts[best]) if dofs[best] else None,
            dof=float(dofs[best]),
            n=int(groups.counts[best]),
            subset=subset,
            pcs=None if len(untried) else self._pcs(groups, ranking),
        )

    def _pcs(self, groups: Groups, ranking: IntArray) -> float:
        means, (variances, dofs) = groups.means, _variances(groups)
        if not dofs.any() and len(ranking) > 1:
            # With one run each, all of the spread is taken for noise (LaPorte et al., 3.1).
            variances[:], dofs[:] = means[ranking].var(ddof=1), len(ranking) - 1
        elif self._crn:
            means, variances[:], dofs[:] = self._race.paired_fit()
        stderrs = np.sqrt(variances[ranking] / groups.counts[ranking])
        return probability_of_correct_selection(means[ranking], stderrs, dofs[ranking], self._m)


def _variances(groups: Groups) -> tuple[FloatArray, FloatArray]:
    """Each design's variance and its degrees of freedom: the pooled one, until it has its own."""
    pooled, pooled_dof = groups.pooled_variance()
    own = (groups.counts >= RUNS_FOR_OWN_VARIANCE) & (groups.squares > 0)
    dofs = np.where(own, groups.counts - 1, pooled_dof).astype(float)
    return np.where(own, groups.squares / np.maximum(dofs, 1), pooled), dofs


def _fewest(attempts: IntArray, among: np.ndarray) -> int:
    candidates = among.nonzero()[0]
    return int(candidates[attempts[candidates].argmin()])
