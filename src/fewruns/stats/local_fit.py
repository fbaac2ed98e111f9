"""A robust regression around one point, which parts the trend there from the noise."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray

PASSES = 3
OUTLYING = 8  # median absolute deviations, which is over five standard deviations of normal noise


class LocalFit(NamedTuple):
    """The `value` at the centre and its `error`. Those and `spread` leave out the outliers."""

    value: float
    error: float
    spread: float
    dof: int
    residuals: FloatArray


def local_fit(offsets: FloatArray, values: FloatArray, runs_per_term: int) -> LocalFit:
    """The richest quadratic that the runs afford. `offsets` lead from the centre to each run."""
    terms, middle = quadratic_terms(offsets, len(values) // runs_per_term - 1), np.median(values)
    residuals = centred = values - middle
    for _ in range(PASSES):
        kept = _inliers(residuals)
        inverse = np.linalg.pinv(terms[kept], 1e-7)
        coefficients = inverse @ centred[kept]
        residuals = centred - terms @ coefficients
    dof = int(kept.sum()) - round(float((inverse.T * terms[kept]).sum()))
    spread = float(np.sqrt((residuals[kept] ** 2).sum() / dof)) if dof else np.inf
    error = spread * float(np.linalg.norm(inverse[0]))
    return LocalFit(float(middle + coefficients[0]), error, spread, dof, residuals)


def _inliers(residuals: FloatArray) -> BoolArray:
    deviations = np.abs(residuals - np.median(residuals))
    return np.asarray(deviations <= OUTLYING * np.median(deviations))


def quadratic_terms(offsets: FloatArray, room: int) -> FloatArray:
    """A constant, and at most `room` other terms. The linear ones come first, if there is room."""
    widths = np.abs(offsets).max(axis=0)
    scaled = offsets[:, widths > 0] / widths[widths > 0]
    runs, dimension = scaled.shape
    bowl = (scaled**2).sum(axis=1, keepdims=True)
    if dimension * (dimension + 3) // 2 <= room:
        first, second = np.triu_indices(dimension)
        trend = [scaled, scaled[:, first] * scaled[:, second]]
    elif 2 * dimension <= room:
        trend = [scaled, scaled**2]
    else:
        trend = [scaled, bowl] if dimension < room else [bowl] * (room > 0)
    return np.hstack([np.ones((runs, 1)), *trend])
