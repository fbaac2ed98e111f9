"""95% intervals for the mean of `after - before`, where each pair of runs shares a seed.

As in `intervals`, a *reach* is how far an interval runs below the mean, and how far above.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.stats.intervals import (
    TAIL,
    binomial_interval,
    is_skewed,
    resampled_reach,
    student_quantile,
    student_reach,
)

SPREAD_MISSED = 2  # the factor by which a few runs may understate the spread of skewed noise
ROUNDING = 8 * float(np.finfo(float).eps)
LEVELS_OF_A_CHANCE = (0.0, 1.0), (-1.0, 0.0)  # as a cost to minimize, or to maximize


def paired_interval(
    before: FloatArray, after: FloatArray, noise: FloatArray, levels: FloatArray, noisy: bool
) -> tuple[float, float]:
    """For two pairs or more. `levels` are all the values that the output has taken, in order."""
    differences, pairs = after - before, len(before)
    mean = float(differences[0] + (differences - differences[0]).mean())
    if not noisy:
        return mean, mean
    if len(levels) and any(np.isin(levels, two).all() for two in LEVELS_OF_A_CHANCE):
        return two_outcome_interval(
            int((differences > 0).sum()), int((differences < 0).sum()), pairs
        )
    # Noise that cancels in every pair leaves only the rounding of the two results.
    reach = np.full(2, ROUNDING * np.abs([before, after]).max())
    if np.ptp(differences) > reach[0]:
        reach = _reach(before, after, noise)
    elif len(levels) > 1 and not (levels % 1).any():  # counts can move alike by chance
        reach += np.diff(levels).min() * binomial_interval(0, pairs)[1]
    return mean - float(reach[0]), mean + float(reach[1])


def pseudo_values(formula: Callable[[FloatArray], FloatArray], runs: FloatArray) -> FloatArray:
    """Tukey's jackknife: a number for each run, to treat as a sample of `formula(true means)`.

    `runs` has a row for each run. Under a linear formula, each number is that run's own value.
    """
    n, means = len(runs), runs.mean(axis=0)
    whole = formula(means[None])
    if n == 1:
        return whole
    without_each = formula(means + (means - runs) / (n - 1))
    with np.errstate(invalid="ignore"):
        return np.asarray(whole + (n - 1) * (whole - without_each))


def _reach(before: FloatArray, after: FloatArray, noise: FloatArray) -> FloatArray:
    """Student's, lengthened as far as the differences inherit the skew of `noise`.

    `noise` is a larger sample of a single run's noise, and may be empty.
    """
    differences, n = after - before, len(before)
    spread = float(differences.std(ddof=1))
    stderr = spread / math.sqrt(n)
    if not len(noise) or not is_skewed(noise):
        return student_reach(stderr, n - 1, differences)
    student = np.full(2, stderr * student_quantile(1 - TAIL, n - 1))
    share = _inherited_skew(before, after)
    like_differences = noise * math.copysign(SPREAD_MISSED * spread / noise.std(), share)
    extra = np.maximum(resampled_reach(stderr, n, like_differences) - student, 0)
    return np.asarray(student + abs(share) * extra)


def _inherited_skew(before: FloatArray, after: FloatArray) -> float:
    """The skewness of the differences over that of one run, from -1 to 1.

    Noise of one size cancels its skew. The third moments are those of two sides that have one
    shape, and a part in common.
    """
    size = np.ptp(after - before)
    (var_before, covariance), (_, var_after) = np.cov(before / size, after / size)
    a, b = math.sqrt(var_after), math.sqrt(var_before)
    third = (a - b) * ((a - b) ** 2 + 3 * (a * b - max(covariance, 0)))
    return float(np.clip(third / ((after - before) / size).std(ddof=1) ** 3, -1, 1))


def two_outcome_interval(ups: int, downs: int, pairs: int) -> tuple[float, float]:
    """For a change in a chance, from the pairs that went each way: Tango's score interval, 1998."""
    return -_highest_change(downs, ups, pairs), _highest_change(ups, downs, pairs)


def _highest_change(ups: int, downs: int, pairs: int) -> float:
    from scipy.optimize import brentq

    z = student_quantile(1 - TAIL, math.inf)

    def margin(change: float) -> float:
        """Positive while the score test accepts `change`."""
        linear = (2 * pairs - ups + downs) * change - ups - downs
        root = math.sqrt(max(linear**2 + 8 * pairs * downs * change * (1 - change), 0))
        chance_of_down = (root - linear) / (4 * pairs)  # its likeliest value, given `change`
        variance = pairs * (2 * chance_of_down + change * (1 - change))
        return ups - downs - pairs * change + z * math.sqrt(max(variance, 0))

    seen = (ups - downs) / pairs
    return 1.0 if ups == pairs else float(brentq(margin, seen + 1e-9, 1.0))
