"""The second phase: candidates challenge an incumbent on three runs (Pereira, section 3)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from fewruns.base.arrays import FloatArray
from fewruns.problem.run import Run


@dataclass
class _Candidate:
    point: FloatArray
    costs: list[float] = field(default_factory=list)  # inf for a failed run
    pending: int = 0


class Challenge:
    """The incumbent, and the candidates that are still being run, by site.

    The median of three is no lower than the lower of any two, so two runs that are both worse than
    the incumbent rule a candidate out. With `hasty`, a first run that is worse does.
    """

    def __init__(self, incumbent: FloatArray, hasty: bool, known_cost: float | None = None) -> None:
        self.incumbent = incumbent
        self.median = math.inf if known_cost is None else known_cost
        self._untested = known_cost is None  # the first incumbent has yet to be run
        self._hasty = hasty
        self._candidates: dict[int, _Candidate] = {}

    def next_repeat(self) -> tuple[FloatArray, int] | None:
        """A candidate that is sure to need another run, and that run's number."""
        if self._untested:
            return self.incumbent, 0
        for candidate in self._candidates.values():
            runs = len(candidate.costs) + candidate.pending
            if not candidate.pending or (runs < 2 and not self._hasty):
                return candidate.point, runs
        return None

    def asked(self, run: Run) -> None:
        self._untested = False
        self._candidates.setdefault(run.site, _Candidate(run.point)).pending += 1

    def cancelled(self, run: Run) -> None:
        """Drop the candidate: a caller that refuses a point would be offered it for ever."""
        self._candidates.pop(run.site, None)

    def told(self, run: Run, noise_free: bool) -> bool | None:
        """Whether the run's candidate has won. None while that is open."""
        candidate = self._candidates.setdefault(run.site, _Candidate(run.point))
        candidate.pending = max(candidate.pending - (run.id is not None), 0)
        costs = candidate.costs
        costs.append(math.inf if math.isnan(run.cost) else run.cost)
        ruled_out = len(costs) >= (1 if self._hasty else 2) and min(costs) >= self.median
        if not (ruled_out or noise_free or len(costs) == 3):
            return None
        del self._candidates[run.site]
        median = sorted(costs)[len(costs) // 2]
        if median >= self.median:
            return False
        self.incumbent, self.median = candidate.point, median
        return True
