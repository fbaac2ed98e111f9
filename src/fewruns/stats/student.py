"""Student's distribution in log space, so that tails below 1e-300 can still be compared."""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import FloatArray

UNDERFLOW = 1e-280
FARTHEST = 1e50  # standard errors: the square must stay finite


def welch(
    first: FloatArray, first_dofs: FloatArray, second: FloatArray, second_dofs: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The standard error and degrees of freedom of a difference, from two squared errors."""
    total = first + second
    share = first / total
    return np.sqrt(total), 1 / (share**2 / first_dofs + (1 - share) ** 2 / second_dofs)


def distance(gaps: FloatArray, errors: FloatArray) -> FloatArray:
    """Gaps that are not negative, in standard errors."""
    return np.minimum(gaps / errors, FARTHEST)


def normal_score(t: FloatArray, dofs: FloatArray) -> FloatArray:
    """The normal variable with about the same tail as Student's `t` (Wallace's approximation)."""
    return np.sign(t) * (8 * dofs + 1) / (8 * dofs + 3) * np.sqrt(dofs * np.log1p(t * t / dofs))


def student_score(z: FloatArray, dofs: FloatArray) -> FloatArray:
    """The inverse of `normal_score`."""
    stretched = z * ((8 * dofs + 3) / (8 * dofs + 1))
    return np.sign(z) * np.sqrt(dofs * np.expm1(stretched * stretched / dofs))


def log_density(z: FloatArray, dofs: FloatArray) -> FloatArray:
    from scipy.special import gammaln

    half = dofs / 2
    constant = gammaln(half + 0.5) - gammaln(half) - np.log(math.pi * dofs) / 2
    return constant - (half + 0.5) * np.log1p(z * z / dofs)


def log_tail(z: FloatArray, dofs: FloatArray) -> FloatArray:
    """log P(T > z), for z ≥ 0."""
    from scipy.special import stdtr

    tails = stdtr(dofs, -z)
    if tails.min() > UNDERFLOW:
        return np.log(tails)
    logs, far = np.log(np.maximum(tails, UNDERFLOW)), tails <= UNDERFLOW
    z, dofs = z[far], dofs[far]
    # Two terms of the tail's hypergeometric series. Here z is above 35, so they give five digits.
    ratio = (dofs + z * z) / (dofs * z) * (1 - dofs / ((dofs + 2) * z * z))
    logs[far] = log_density(z, dofs) + np.log(ratio)
    return logs


def log_excess(z: FloatArray, dofs: FloatArray) -> FloatArray:
    """log E[max(T − z, 0)], for z ≥ 0 and more than one degree of freedom (Schmidt's Ψ)."""
    density = log_density(z, dofs)
    factor = (dofs + z * z) / (dofs - 1) - z * np.exp(log_tail(z, dofs) - density)
    return density + np.log(np.maximum(factor, UNDERFLOW))
