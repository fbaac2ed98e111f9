"""How many runs there are, and how many of them confirm the answer."""

from __future__ import annotations

from fewruns.base.errors import BudgetError, OptionError
from fewruns.problem.goal import Goal
from fewruns.study.ledger import Ledger
from fewruns.study.setup import Setup
from fewruns.study.stopping.rule import FEWEST_RUNS

PLAN_WHEN_OPEN_ENDED = 200  # the budget whose confirmation an open-ended search gets
FEW_PAIRS, MOST_PAIRS = 5, 10


def default_pairs(budget: int) -> int:
    """Even a short search has some, since the user asked how it compares with the baseline."""
    if budget < 10:
        return 0
    return max(2, min(budget // 8, FEW_PAIRS), min(budget // 20, MOST_PAIRS))


def default_confirm(budget: int | None, goal: Goal) -> int:
    """Under limits there are more, since they also show whether the answer is feasible."""
    if budget is None or budget < 60:
        return 0
    return min(10, budget // 20) * (2 if goal.limits and len(goal.objectives) == 1 else 1)


class Budget:
    """`total` is None for an open-ended search."""

    def __init__(self, setup: Setup, ledger: Ledger) -> None:
        self.total, self._setup, self._ledger = setup.budget, setup, ledger
        self._by_default = setup.strategy.confirms_by_default(setup.options)
        self.confirm = self._default() if setup.confirm is None else setup.confirm
        if setup.confirm and self.total is None and not setup.stop_eoc:
            raise OptionError("confirm sets aside the last runs of a budget, got budget=None")
        if self.total is not None and self.confirm >= self.total:
            least = setup.strategy.fewest_runs(setup.space, setup.options) + self.confirm
            raise BudgetError(
                f"confirm={self.confirm} leaves no run for the search, got budget={self.total}; "
                f"raise the budget to at least {least} or lower confirm"
            )

    @property
    def search(self) -> int | None:
        return None if self.total is None else self.total - self.confirm

    @property
    def paired(self) -> int:
        """How many of the confirming runs go to the baseline. Limits need more at the answer."""
        if self._setup.baseline is None:
            return 0
        half = self.confirm // 2
        return max(self.confirm // 3, min(half, FEW_PAIRS)) if self._setup.goal.limits else half

    @property
    def spent(self) -> int:
        return self._ledger.spent

    @property
    def told(self) -> int:
        return self._ledger.spent - len(self._ledger.pending)

    @property
    def remaining(self) -> int | None:
        return None if self.total is None else self.total - self._ledger.spent

    def plan_anew(self, total: int | None) -> None:
        """For a search that goes on after its confirmation."""
        self.total, given = total, self._setup.confirm
        self.confirm = self._default() if given is None else given
        if given is None and total is not None:
            fewest = 2 if self._setup.baseline is None else 4
            self.confirm = min(self.confirm, max(fewest, (total - self.spent) // 2))

    def _default(self) -> int:
        setup, total = self._setup, self.total or PLAN_WHEN_OPEN_ENDED
        may_stop = setup.stop_eoc and total > FEWEST_RUNS  # and is then confirmed at any budget
        own = default_confirm(max(total, 60) if may_stop else total, setup.goal) * self._by_default
        if setup.baseline is None:
            return own
        spare = total - setup.strategy.fewest_runs(setup.space, setup.options)
        pairs = MOST_PAIRS if self.total is None else min(default_pairs(total), max(spare, 0) // 2)
        return max(own, pairs) + pairs
