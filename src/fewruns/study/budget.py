"""How many runs there are, and how many of them confirm the answer."""

from __future__ import annotations

from fewruns.base.errors import BudgetError, OptionError
from fewruns.problem.goal import Goal
from fewruns.study.ledger import Ledger
from fewruns.study.setup import Setup


def default_confirm(budget: int | None, goal: Goal) -> int:
    """Under limits there are more, since they also show whether the answer is feasible."""
    if budget is None or budget < 60:
        return 0
    return min(10, budget // 20) * (2 if goal.limits else 1)


class Budget:
    """`total` is None for an open-ended search."""

    def __init__(self, setup: Setup, ledger: Ledger) -> None:
        self.total, self._goal, self._ledger = setup.budget, setup.goal, ledger
        by_default = setup.strategy.confirms_by_default(setup.options)
        self._confirm_follows_total = setup.confirm is None and by_default
        self.confirm = (
            setup.confirm or default_confirm(self.total, self._goal) * self._confirm_follows_total
        )
        if self.confirm and self.total is None:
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
    def spent(self) -> int:
        return self._ledger.spent

    @property
    def told(self) -> int:
        return self._ledger.spent - len(self._ledger.pending)

    @property
    def remaining(self) -> int | None:
        return None if self.total is None else self.total - self._ledger.spent

    def raise_to(self, total: int) -> None:
        self.total = total
        if self._confirm_follows_total:
            half_left = max(2, (total - self.spent) // 2)
            self.confirm = min(default_confirm(total, self._goal), half_left)
