"""How well a model predicts runs that it has not seen."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray

FOLDS = 10
SHRINKAGES = (1e-9, 0.03, 0.1, 0.3, 1, 3, 10, math.inf)  # in runs, of a seed's luck toward 0


class Validation(NamedTuple):
    """`score` is the share of the left-out runs' variance that was predicted.

    `has_signal` says whether the settings clearly matter. For a formula, `output` names the
    output that these figures are of.
    """

    score: float
    has_signal: bool
    predicted: FloatArray
    observed: FloatArray
    output: str | None = None


def of_exact(has_signal: bool, values: FloatArray) -> Validation:
    return Validation(float(has_signal), has_signal, values, values)


def folds(groups: IntArray) -> IntArray:
    """A fold for each run. The runs of a group stay together, and the groups are dealt in turn."""
    return np.unique(groups, return_inverse=True)[1] % FOLDS


def explained_share(predicted: FloatArray, observed: FloatArray, seeds: IntArray | None) -> float:
    """R², from 0 to 1. Luck that the runs on a seed share is no part of what is to be predicted."""
    total = _unexplained(observed, seeds)
    if total <= 1e-12 * _unexplained(observed, None):
        return 0.0
    return max(1 - _unexplained(observed - predicted, seeds) / total, 0.0)


def _unexplained(residuals: FloatArray, seeds: IntArray | None) -> float:
    """The sum of squares, once each run's luck is guessed from the others on its seed."""
    offsets = residuals - residuals.mean()
    if seeds is None:
        return float(offsets @ offsets)
    _, seed, counts = np.unique(seeds, return_inverse=True, return_counts=True)
    others, company = np.bincount(seed, offsets)[seed] - offsets, counts[seed] - 1
    if not (shared := company > 0).any():
        return float(offsets @ offsets)
    return min(
        float(((offsets - shared * others / (company + shrinkage)) ** 2).sum())
        for shrinkage in SHRINKAGES
    )
