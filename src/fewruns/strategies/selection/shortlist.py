"""A list with more designs than there are runs."""

from __future__ import annotations

from typing import Any

import numpy as np

from fewruns.problem.finite import Finite
from fewruns.strategies.selection.subset import Subset


class RandomShortlist(Subset):
    """Half of the runs try random designs, and half compare them."""

    @classmethod
    def fewest_runs(cls, space: Finite, options: Any) -> int:
        return 1

    def _next_design(self, rng: np.random.Generator) -> int:
        untried = np.flatnonzero(self._race.attempts == 0)
        if not len(untried):
            return super()._next_design(rng)
        wanted = (self._view.budget.search or 0) // (2 * self._n0)
        if self._size - len(untried) < wanted or self._race.measured <= self._m:
            return int(rng.choice(untried))
        short = np.flatnonzero(self._race.has_result() & (self._race.attempts < self._n0))
        return int(short[0]) if len(short) else self._by_rule(rng)
