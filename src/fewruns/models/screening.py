"""Which of many variables the costs depend on."""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray

MOST_RUNS = 1000  # evenly spaced ones, which bounds the cost
MOST_ACTIVE = 20


def active_variables(points: FloatArray, scores: FloatArray) -> IntArray:
    """Forward selection of a parabola in each variable.

    A variable enters if it explains more than the best of the idle ones would by chance: the
    risk inflation criterion of Foster and George (1994), with the two terms' own cost added.
    """
    stride = math.ceil(len(scores) / MOST_RUNS)
    offsets, left = points[::stride] - points.mean(axis=0), scores[::stride]
    runs, dimension = offsets.shape
    terms = np.stack([offsets.T, offsets.T**2], axis=1)  # variable, term, run
    terms, left = terms - terms.mean(axis=2, keepdims=True), left - left.mean()
    floors = 1e-9 * np.linalg.norm(terms, axis=2) + 1e-300  # a switch has no second term
    active: list[int] = []
    while len(active) < min(dimension, MOST_ACTIVE, runs // 6):
        slopes = _unit(terms[:, 0], floors[:, 0])
        bends = _unit(
            terms[:, 1] - slopes * (slopes * terms[:, 1]).sum(axis=1)[:, None], floors[:, 1]
        )
        gains = (slopes @ left) ** 2 + (bends @ left) ** 2
        best = int(gains.argmax())
        variance = (left @ left - gains[best]) / (runs - 2 * len(active) - 3)
        if gains[best] <= (2 * math.log(dimension) + 2) * max(variance, 1e-12):
            break
        active.append(best)
        basis = np.stack([slopes[best], bends[best]])
        terms, left = terms - terms @ basis.T @ basis, left - basis @ left @ basis
    return np.sort(np.array(active, np.intp))


def _unit(rows: FloatArray, floors: FloatArray) -> FloatArray:
    lengths = np.linalg.norm(rows, axis=1)
    return rows / np.where(lengths > floors, lengths, np.inf)[:, None]
