"""One cost for a run's objective and limits: an augmented Lagrangian (Rockafellar, 1973).

A limit with the multiplier λ and the spread s, whose excess on a run is g = s z, adds

    (1) λ s (max(z + 1, 0)² − 1) / 2,   continued as a straight line beyond z = STEEPEST − 1

This is smooth at the limit, and its slope there is λ. A penalty with a kink at 0 would have to be
steeper, and would multiply the output's noise by as much. After each batch of runs,

    (2) λ ← λ exp(GAIN · (the mean of z + MARGIN))

so a multiplier settles where the runs keep to their limit on average, with a margin. The spreads
are those of the latest runs, which makes all this independent of units and of the search's stage.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.goal import LARGEST_COST

GAIN, MARGIN, STEEPEST = 0.7, 0.2, 4.0
# A multiplier's bounds, over the ratio of the spreads. It can leave either in a few steps.
LEAST, MOST = 0.05, 20.0
FEWEST_RUNS, LATEST_SHARE = 12, 0.3


class Penalty(NamedTuple):
    """Each has an entry for each limit. Without `multipliers`, no run has been seen."""

    multipliers: FloatArray | None = None
    spreads: FloatArray | float = 1.0

    def added(self, excesses: FloatArray) -> FloatArray:
        """To the cost of a run, or of each row."""
        if self.multipliers is None:
            return np.zeros(excesses.shape[:-1])
        slopes = np.clip(excesses / self.spreads + 1, 0, LARGEST_COST)
        bounded = np.minimum(slopes, STEEPEST)
        return (bounded * (slopes - bounded / 2) - 0.5) @ (self.multipliers * self.spreads)  # (1)

    def adapted(self, costs: FloatArray, excesses: FloatArray, new: int) -> Penalty:
        """After these runs, of which the last few are `new`."""
        latest = slice(-max(FEWEST_RUNS, int(LATEST_SHARE * len(costs))), None)
        spreads = _spread(excesses[latest])
        ratios = _spread(costs[latest]) / spreads
        if len(costs) <= FEWEST_RUNS or self.multipliers is None:
            return Penalty(ratios, spreads)
        misses = excesses[-new:].mean(axis=0) / spreads + MARGIN
        multipliers = self.multipliers * np.exp(GAIN * misses.clip(-1, 1))  # (2)
        return Penalty(multipliers.clip(LEAST * ratios, MOST * ratios), spreads)


def _spread(figures: FloatArray) -> FloatArray:
    """The standard deviation of each column, or the size of one that does not vary."""
    sizes = np.abs(figures).max(axis=0)
    deviations = figures.std(axis=0)
    return np.where(deviations > 1e-12 * sizes, deviations, np.where(sizes > 1e-50, sizes, 1))
