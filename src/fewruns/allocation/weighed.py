"""A race in which a run that comes with its error is weighed by it."""

from __future__ import annotations

import math
from array import array

import numpy as np

from fewruns.allocation.beliefs import Beliefs, Prior, Stance
from fewruns.allocation.race import REFIT_GROWTH, Race
from fewruns.base.arrays import FloatArray, IntArray
from fewruns.problem.run import Run
from fewruns.stats.means import KNOWN, Weighed, weighed_means


class WeighedRace(Race):
    """It is a plain `Race` until a run has an error.

    A rule then sees each design's weighted mean, and the variance of equal runs that would give
    that mean's error.
    """

    def __init__(
        self, size: int, *, paired: bool, batch: int = 1, prior: Prior | None = None
    ) -> None:
        super().__init__(size, paired=paired, batch=batch, prior=prior)
        self._errors, self.has_errors = array("d"), False
        self._seen: Weighed | None = None  # for the results that the rule sees

    @property
    def repeated(self) -> bool:
        """A told error shows the noise as a repeat does."""
        return self.has_errors or super().repeated

    def told(self, design: int, run: Run) -> None:
        if not math.isnan(run.cost):
            self._errors.append(run.error)
            self.has_errors |= run.error >= 0
        super().told(design, run)

    def weighed(self) -> Weighed | None:
        """The figures from all results, or None if no run had an error."""
        return self._weigh(len(self._costs)) if self.has_errors else None

    def beliefs(self, stance: Stance, *, planned: bool = False, fresh: bool = False) -> Beliefs:
        beliefs = super().beliefs(stance, planned=planned, fresh=fresh)
        if self.has_errors and not np.isnan(self._errors).any():  # no variance is estimated
            return beliefs._replace(stance=stance._replace(extra_dof=KNOWN))
        return beliefs

    def ranking(self) -> IntArray:
        if (weighed := self.weighed()) is None:
            return super().ranking()
        live = self.has_result().nonzero()[0]
        means = self._with_prior(weighed.means, self.groups().counts)
        return live[np.lexsort((weighed.stderrs[live], means[live]))]

    def absorb(self) -> None:
        super().absorb()
        self._seen = None

    def _wait(self) -> int:
        return max(super()._wait(), int(REFIT_GROWTH * self._absorbed) * self.has_errors)

    def _estimates(self) -> tuple[FloatArray, FloatArray]:
        if not self.has_errors:
            return super()._estimates()
        if self._seen is None:
            self._seen = self._weigh(self._absorbed)
        return self._with_prior(self._seen.means, self.counts), self._seen.compared**2 * self.counts

    def _with_prior(self, means: FloatArray, counts: IntArray) -> FloatArray:
        if (prior := self._prior) is None:
            return means
        return means + (prior.mean - means) * prior.eta / (counts + prior.eta)

    def _weigh(self, rows: int) -> Weighed:
        designs, costs = self.results()
        errors = np.array(self._errors[:rows])
        seeds = np.array(self._seeds[:rows], np.intp) if self._paired else None
        return weighed_means(designs[:rows], costs[:rows], errors, seeds, self.size)
