"""95% intervals for a mean. A *reach* is how far one runs below the mean, and how far above."""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import FloatArray

TAIL = 0.025
RESAMPLES = 2000
LONGEST_REACH = 2  # times Student's, for the spread of the noise that is resampled


def student_quantile(probability: float, dof: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(dof, probability))


def binomial_interval(hits: int, runs: int) -> tuple[float, float]:
    """The exact interval for a chance (Clopper and Pearson, 1934)."""
    from scipy.special import betaincinv

    low = betaincinv(hits, runs - hits + 1, TAIL) if hits else 0
    high = betaincinv(hits + 1, runs - hits, 1 - TAIL) if hits < runs else 1
    return float(low), float(high)


def student_reach(stderr: float, dof: float, sample: FloatArray) -> FloatArray:
    """Student's, lengthened on the side of the sample's long tail (Cornish and Fisher)."""
    t = student_quantile(1 - TAIL, dof)
    lean = _skewness(sample) / math.sqrt(len(sample)) * (2 * t * t + 1) / 6
    return stderr * (t + np.maximum([-lean, lean], 0))


def resampled_reach(stderr: float, runs: int, noise: FloatArray) -> FloatArray:
    """For a mean of two or more `runs` whose noise has the shape of `noise`: the bootstrap-t.

    A few runs tend to miss a long tail, which makes both their mean and their spread too small.
    Where they often miss it altogether, the t ratio has no useful bound, and the size of `noise`
    sets one.
    """
    longest = LONGEST_REACH * student_quantile(1 - TAIL, len(noise)) * noise.std() / math.sqrt(runs)
    if not stderr or not longest:
        return np.full(2, longest)
    draws = np.random.default_rng(0).choice(noise - noise.mean(), (RESAMPLES, runs))
    errors = np.maximum(draws.std(axis=1, ddof=1) / math.sqrt(runs), 1e-9 * longest)
    low, high = np.quantile(draws.mean(axis=1) / errors, [TAIL, 1 - TAIL])
    return np.minimum(stderr * np.array([high, -low]), longest)


def is_skewed(sample: FloatArray) -> bool:
    """Whether its skewness is three standard errors from that of normal noise."""
    return abs(_skewness(sample)) > 3 * math.sqrt(6 / len(sample))


def _skewness(sample: FloatArray) -> float:
    n, offsets = len(sample), sample - sample[0]
    if n <= 3 or not (spread := offsets.std(ddof=1)):
        return 0.0
    return float((((offsets - offsets.mean()) / spread) ** 3).sum()) * n / ((n - 1) * (n - 2))
