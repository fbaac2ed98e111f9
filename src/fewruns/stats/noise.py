"""The noise of a few runs of many designs, where each design borrows from the others.

Arrays have a row for each design, or for each run, and a column for each output.
"""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray, IntArray
from fewruns.stats.groups import Groups, group

NEIGHBOURS = 3  # on each side, in the order of the means
NEIGHBOUR_LEEWAY = 3  # few runs of skewed noise can make the neighbours' variance this much too low
MOST_BORROWED_DOF = 8
SKEW_PRIOR_RUNS, CORRELATION_PRIOR_DOF = 50, 3  # the weight of all designs in each one's own
BIAS_EVIDENCE = 2.0  # in standard errors; a false alarm costs precision alone
SYMMETRIC_RUNS = 15  # the weight of no skew at all in that of all designs
SKEW_SHORTFALL = 0.75  # the share by which a true skewness may exceed a sample's
MOST_VARIATION = 1.3  # a deviation over its mean
MOST_CORRELATIONS = 2_000_000  # beyond this, all designs share one matrix


def group_columns(
    designs: IntArray,
    values: FloatArray,
    size: int,
    among: BoolArray | None = None,
    weights: FloatArray | None = None,
) -> Groups:
    """`group` for each column, of the entries `among` them."""
    width = values.shape[1]
    labels = designs[:, None] * width + np.arange(width)
    kept = np.ones(values.shape, bool) if among is None else among
    weights = None if weights is None else weights[kept]
    parts = group(labels[kept], values[kept], size * width, weights)
    return Groups._make(part.reshape(size, width) for part in parts)


def totals(designs: IntArray, values: FloatArray, size: int) -> FloatArray:
    width = values.shape[1]
    labels = designs[:, None] * width + np.arange(width)
    sums = np.bincount(labels.ravel(), values.ravel(), size * width)
    return np.asarray(sums, float).reshape(size, width)


def moderated_variances(
    squares: FloatArray, dofs: np.ndarray, means: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each variance drawn toward the usual one, and its degrees of freedom (Smyth, 2004).

    The more the designs' variances differ beyond chance, the less each borrows.
    """
    from scipy.special import digamma, zeta

    usual = _usual_variances(squares, dofs, means)
    varied = (squares > 0) & (dofs > 0.5)
    halves = np.where(varied, dofs, 1) / 2
    logs = np.log(np.where(varied, squares, 1) / 2) - np.log(np.where(varied, usual, 1))
    by_chance = zeta(2, halves)  # the variance of the log of a sample variance
    weights = varied / (by_chance + 0.5) ** 2
    beyond = (weights * ((logs - digamma(halves)) ** 2 - by_chance)).sum(axis=0)
    beyond /= np.maximum(weights.sum(axis=0), 1e-9)
    borrowed = np.minimum(1 + 2 / np.maximum(beyond, 1e-9), MOST_BORROWED_DOF)
    borrowed = np.minimum(borrowed, dofs.sum(axis=0) - dofs)
    dofs = np.maximum(dofs + borrowed, 1)
    return (squares + borrowed * usual) / dofs, dofs


def _usual_variances(squares: FloatArray, dofs: np.ndarray, means: FloatArray) -> FloatArray:
    """The pooled variance, kept near that of designs with like means, as noise often follows it."""
    size, width = means.shape
    order, columns = np.argsort(means, axis=0, kind="stable"), np.arange(width)
    padded = np.zeros((2, size + 2 * NEIGHBOURS, width))
    padded[:, NEIGHBOURS:-NEIGHBOURS] = squares[order, columns], dofs[order, columns]
    sums = np.empty((2, size, width))
    sums[:, order, columns] = sum(padded[:, i : i + size] for i in range(2 * NEIGHBOURS + 1))
    pooled = squares.sum(axis=0) / np.maximum(dofs.sum(axis=0), 1)
    near = np.where(sums[1] > NEIGHBOURS, sums[0] / np.maximum(sums[1], 1), pooled)
    # Results that have not varied yet still may, as those of the quietest other designs do.
    quietest = np.minimum(np.where(near > 0, near, np.inf).min(axis=0), pooled)
    near = np.maximum(near, quietest)
    return np.clip(pooled, near, NEIGHBOUR_LEEWAY * near)


def skewness(
    designs: IntArray, scores: FloatArray, counts: IntArray
) -> tuple[FloatArray, FloatArray]:
    """The skewness, and how far off it may be, from each run's distance to its design's mean.

    The distances are in deviations. A sample's skewness falls short of a large true one.
    """
    runs = np.where(counts > 2, counts, 0)
    cubes = totals(designs, scores**3, len(counts)) * runs**2 / np.maximum(runs - 1, 1)
    cubes /= np.maximum(runs - 2, 1)
    evidence = runs.sum(axis=0) + SYMMETRIC_RUNS
    pooled = cubes.sum(axis=0) / evidence
    skews = (cubes + SKEW_PRIOR_RUNS * pooled) / (runs + SKEW_PRIOR_RUNS)
    by_chance = np.sqrt(6 / np.minimum(evidence, runs + 8 * SKEW_PRIOR_RUNS))
    return skews, by_chance + SKEW_SHORTFALL * np.abs(skews)


def skewness_of_amounts(values: FloatArray, means: FloatArray, variances: FloatArray) -> FloatArray:
    """That of a lognormal variable for an output that has never been negative, and else -inf.

    A wait that varies by as much as its mean has a long tail, whether or not a run has shown it.
    """
    variation = np.minimum(np.sqrt(variances) / np.maximum(means, 1e-100), MOST_VARIATION)
    return np.where(values.min(axis=0) >= 0, 3 * variation + variation**3, -np.inf)


def correlations(designs: IntArray, scores: FloatArray, size: int) -> FloatArray:
    """A matrix for each design, or one for all, from the same `scores`."""
    width = scores.shape[1]
    pooled = _normalised(scores.T @ scores + 1e-9 * np.eye(width))[None]
    if width < 2 or size * width**2 > MOST_CORRELATIONS:
        return pooled
    own = np.stack([totals(designs, scores * column[:, None], size) for column in scores.T], axis=1)
    return _normalised(own + CORRELATION_PRIOR_DOF * pooled)


def _normalised(products: FloatArray) -> FloatArray:
    sizes = np.sqrt(np.diagonal(products, axis1=-2, axis2=-1))
    return products / sizes[..., None] / sizes[..., None, :]


def told_variances(designs: IntArray, values: FloatArray, errors: FloatArray) -> FloatArray:
    """The squares of the `errors` that runs came with, and NaN for the others.

    Where a design's runs scatter more than their errors explain, the rest is added to each
    (DerSimonian and Laird, 1986).
    """
    told, size = errors >= 0, int(designs.max()) + 1
    unit = np.where(told, errors, 0).max(axis=0)
    unit = np.where(unit > 0, unit, 1)
    weights = np.where(told, 1 / np.maximum(errors / unit, 1e-6) ** 2, 0)
    counts, _, squares = group_columns(designs, values, size, told, weights)
    dof = np.maximum(counts - 1, 0).sum(axis=0)
    explained = (dof + np.sqrt(2 * dof)) * np.where((errors > 0).any(axis=0), unit**2, 0)
    sums = totals(designs, weights, size)
    reach = (sums - totals(designs, weights**2, size) / np.maximum(sums, 1)).sum(axis=0)
    return errors**2 + np.maximum(squares.sum(axis=0) - explained, 0) / np.maximum(reach, 1)


def weighing_is_biased(
    designs: IntArray, values: FloatArray, variances: FloatArray, weights: FloatArray
) -> BoolArray:
    """For each output, whether the weighted means stray from the plain ones (Hausman, 1978).

    They do if a run's error follows its value, as a queue's does: a quiet day has a low mean and a
    low error. The plain mean is then the right one.
    """
    size = int(designs.max()) + 1
    shares = weights / totals(designs, weights, size)[designs]
    contrasts = shares - 1 / np.bincount(designs)[designs, None]
    plain = group_columns(designs, values, size).means
    shifts = totals(designs, contrasts * (values - plain[designs]), size)
    by_chance = totals(designs, contrasts**2 * variances, size)
    # Each design counts by the precision of its plain mean.
    squares = totals(designs, variances / np.bincount(designs)[designs, None] ** 2, size)
    squares = np.where(squares > 0, squares, np.inf)
    shift, spread = (shifts / np.sqrt(squares)).sum(axis=0), (by_chance / squares).sum(axis=0)
    return np.abs(shift) > BIAS_EVIDENCE * np.sqrt(spread)
