"""How designs stand after runs that were made elsewhere."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.problem.goal import LARGEST_COST
from fewruns.stats.groups import group
from fewruns.strategies.selection.base import reported_variances


class Standings(NamedTuple):
    """An entry for each design, which is NaN where the data cannot say.

    `counts` leaves out the failed runs, and `margins` are half the widths of 95% intervals.
    """

    counts: IntArray
    failures: IntArray
    means: FloatArray
    stderrs: FloatArray
    dofs: FloatArray
    margins: FloatArray
    variances: FloatArray  # of each design's own runs

    def order(self, sign: float) -> IntArray:
        """The designs by rising `sign * mean`, the surer of equals first, the unmeasured last."""
        return np.lexsort((-self.counts, sign * self.means))

    def row(self, design: int) -> dict[str, Any]:
        """The design's figures, under the names that a recommendation has for them."""
        mean, margin = float(self.means[design]), float(self.margins[design])
        return {
            "mean": None if math.isnan(mean) else mean,
            "stderr": None if math.isnan(margin) else float(self.stderrs[design]),
            "interval": None if math.isnan(margin) else (mean - margin, mean + margin),
            "n": int(self.counts[design]),
        }


def standings(designs: IntArray, values: FloatArray, size: int) -> Standings:
    """The figures that a selection method reports, for every design. NaN is a failed run."""
    from scipy.special import stdtrit

    worked = np.isfinite(values)
    groups = group(designs[worked], values[worked].clip(-LARGEST_COST, LARGEST_COST), size)
    variances, dofs = reported_variances(groups)
    counts = np.where(groups.counts > 0, groups.counts, np.nan)
    stderrs = np.where(dofs > 0, np.sqrt(variances / counts), np.nan)
    return Standings(
        groups.counts,
        np.bincount(designs[~worked], minlength=size),
        np.where(groups.counts > 0, groups.means, np.nan),
        stderrs,
        dofs,
        stderrs * stdtrit(np.maximum(dofs, 1), 0.975),
        groups.squares / np.where(groups.counts > 1, groups.counts - 1, np.nan),
    )
