"""Tests of whether what the runs gave has anything to do with where they were made."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray

MOST_NEIGHBOURS = 1000  # the latest runs, which bounds the cost in many variables


def ranks(values: FloatArray) -> FloatArray:
    """From 0 to 1. Equal values share a rank."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values) + ordered.searchsorted(values, "right")) / (
        2 * len(values)
    )


def chance_of_trend(features: FloatArray, scores: FloatArray) -> float:
    """The p-value of the best linear fit of `scores`, which must not all be equal."""
    from scipy.special import betainc

    centred, deviations = features - features.mean(axis=0), scores - scores.mean()
    coefficients, _, rank, _ = np.linalg.lstsq(centred, deviations, rcond=None)
    if not 0 < rank < len(scores) - 1:
        return 1.0
    left = ((deviations - centred @ coefficients) ** 2).sum() / (deviations @ deviations)
    return float(betainc((len(scores) - 1 - rank) / 2, rank / 2, min(left, 1)))


def chance_of_group_effect(groups: IntArray, scores: FloatArray) -> float:
    """The p-value of a one-way analysis of variance. The scores must not all be equal."""
    from scipy.special import betainc

    _, group, counts = np.unique(groups, return_inverse=True, return_counts=True)
    if not 1 < len(counts) < len(scores):
        return 1.0
    within = scores - (np.bincount(group, scores) / counts)[group]
    left = (within @ within) / (scores.var() * len(scores))
    return float(betainc((len(scores) - len(counts)) / 2, (len(counts) - 1) / 2, min(left, 1)))


def chance_of_clustering(points: FloatArray, scores: FloatArray) -> float:
    """The p-value of how alike the scores of nearest neighbours are."""
    from scipy.spatial.distance import cdist
    from scipy.special import ndtr

    points, scores = points[-MOST_NEIGHBOURS:], scores[-MOST_NEIGHBOURS:]
    distances = cdist(points, points)
    np.fill_diagonal(distances, np.inf)
    nearest = distances.argmin(axis=1)
    standard = (scores - scores.mean()) / (scores.std() or 1)
    # By chance each product has a variance of 1, and mutual neighbours give theirs twice.
    mutual = np.count_nonzero(nearest[nearest] == np.arange(len(nearest)))
    return float(ndtr(-(standard @ standard[nearest]) / np.sqrt(len(scores) + mutual)))
