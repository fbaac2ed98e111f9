"""Rules that aim at ratios of runs, from Chen et al. (2000) and their successors.

Each run goes to the design with the largest target / count. The largest target − count would
starve a best design that had bad luck.
"""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from fewruns.allocation.beliefs import believe, untied
from fewruns.base.arrays import FloatArray, IntArray


def ocba(counts: IntArray, means: FloatArray, variances: FloatArray, m: int, rng: Generator) -> int:
    """Classical OCBA (Chen et al., theorem 1)."""
    return _around(int(means.argmin()), counts, means, believe(counts, means, variances).variances)


def ccy(counts: IntArray, means: FloatArray, variances: FloatArray, m: int, rng: Generator) -> int:
    """As `ocba`, but the best design's target is set against the runner-up's."""
    variances, best = believe(counts, means, variances).variances, int(means.argmin())
    deviations = np.sqrt(variances)
    gaps = _gaps(means - means[best], counts, deviations)
    gaps[best] = np.inf
    second, targets = int(gaps.argmin()), _squared(deviations / gaps)
    crowd = np.linalg.norm(gaps[second] / gaps)
    targets[best] = targets[second] / deviations[second] * deviations[best] * crowd
    return int((targets / counts).argmax())


def ocba_m(
    counts: IntArray, means: FloatArray, variances: FloatArray, m: int, rng: Generator
) -> int:
    """Targets of (deviation / distance)², to a line between the best m and the others."""
    deviations = np.sqrt(believe(counts, means, variances).variances)
    boundary = np.argpartition(means, (m - 1, m))[m - 1 : m + 1]
    inner, outer = deviations[boundary] / np.sqrt(counts[boundary])
    offsets = means - means[boundary[0]]
    offsets -= offsets[boundary[1]] * (inner / (inner + outer))
    choice = int((_squared(deviations / _gaps(offsets, counts, deviations)) / counts).argmax())
    # The line is placed so that the two designs on either side of it tie.
    tied = choice in boundary and offsets[boundary].all()
    return int(boundary[int(2 * rng.random())]) if tied else choice


def ocba_m_plus(
    counts: IntArray, means: FloatArray, variances: FloatArray, m: int, rng: Generator
) -> int:
    """`ocba` around design m or m + 1: the one whose nearest neighbour is farther."""
    order = np.argsort(means, kind="stable")
    inner = means[order[m - 1]] - means[order[m - 2]] if m > 1 else np.inf
    outer = means[order[m + 1]] - means[order[m]] if m + 1 < len(means) else np.inf
    pivot = int(order[m - 1] if inner >= outer else order[m])
    return _around(pivot, counts, means, believe(counts, means, variances).variances)


def _around(pivot: int, counts: IntArray, means: FloatArray, variances: FloatArray) -> int:
    deviations = np.sqrt(variances)
    ratios = deviations / _gaps(means - means[pivot], counts, deviations)
    ratios[pivot] = 0
    targets = _squared(ratios)
    targets[pivot] = deviations[pivot] * np.linalg.norm(targets / deviations)
    return int((targets / counts).argmax())


def _gaps(offsets: FloatArray, counts: IntArray, deviations: FloatArray) -> FloatArray:
    gaps = untied(np.abs(offsets), deviations / np.sqrt(counts))
    return np.maximum(gaps, 1e-12 * deviations)


def _squared(ratios: FloatArray) -> FloatArray:
    return (ratios / ratios.max()) ** 2
