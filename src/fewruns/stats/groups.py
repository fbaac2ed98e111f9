"""Means and variances of results that are grouped by design, and perhaps paired by seed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray


class Groups(NamedTuple):
    """For each group: its size, its mean (0 if empty) and its sum of squared deviations."""

    counts: IntArray
    means: FloatArray
    squares: FloatArray

    def pooled_variance(self) -> tuple[float, int]:
        """The variance within groups and its degrees of freedom, which are 0 without a repeat."""
        dof = int(np.maximum(self.counts - 1, 0).sum())
        return float(self.squares.sum()) / max(dof, 1), dof


def group(
    labels: IntArray, values: FloatArray, size: int, weights: FloatArray | None = None
) -> Groups:
    # Offsets from a member of each group keep equal values exactly equal, at any magnitude.
    anchors = np.zeros(size)
    anchors[labels] = values
    offsets = values - anchors[labels]
    counts = np.bincount(labels, minlength=size)
    totals = counts if weights is None else np.bincount(labels, weights, size)
    weight = 1.0 if weights is None else weights
    shifts = np.bincount(labels, weight * offsets, size) / np.where(counts > 0, totals, 1)
    squares = np.bincount(labels, weight * (offsets - shifts[labels]) ** 2, size)
    return Groups(counts, anchors + shifts, squares.astype(float))


class PairedFit(NamedTuple):
    """Design means with the seeds' luck taken out, and the noise that pairing leaves."""

    means: FloatArray
    variance: float
    dof: int


def fit_paired(
    designs: IntArray,
    seeds: IntArray,
    values: FloatArray,
    size: int,
    weights: FloatArray | None = None,
) -> PairedFit:
    """Fit value = design + seed + noise, where any design may have missed any seed.

    The seeds are random effects. So a run alone on its seed still counts for something, and the
    fit falls back to the plain means when the seeds turn out not to matter. `weights` are the
    runs' precisions with a mean of 1, and the variance is that of a run of weight 1.
    """
    plain = group(designs, values, size, weights)
    weights = np.ones(len(values)) if weights is None else weights
    total_variance, total_dof = plain.pooled_variance()
    seeds = np.unique(seeds, return_inverse=True)[1]
    dof = total_dof - int(seeds.max(initial=0))
    if dof < 1 or total_variance == 0:
        return PairedFit(plain.means, total_variance, total_dof)

    deviations = values - plain.means[designs]
    shifts, residuals = _sweep_out_seeds(designs, seeds, deviations, weights, size, ridge=0.0)
    variance = float(residuals @ (weights * residuals)) / dof
    if variance >= total_variance:
        return PairedFit(plain.means, total_variance, total_dof)
    ridge = variance / (total_variance - variance)
    if ridge > 1e-6:
        shifts, _ = _sweep_out_seeds(designs, seeds, deviations, weights, size, ridge)
    return PairedFit(plain.means + shifts, variance, dof)


def _sweep_out_seeds(
    designs: IntArray,
    seeds: IntArray,
    deviations: FloatArray,
    weights: FloatArray,
    size: int,
    ridge: float,
) -> tuple[FloatArray, FloatArray]:
    """The least-squares shift of each design's mean, and the residuals."""
    from scipy.sparse.linalg import LinearOperator, cg

    totals = np.bincount(designs, weights, size)
    seed_weights = 1 / (np.bincount(seeds, weights) + ridge)
    scaling = 1 / np.sqrt(np.where(totals > 0, totals, 1))

    def less_seed_effects(values: FloatArray) -> FloatArray:
        return values - (np.bincount(seeds, weights * values) * seed_weights)[seeds]

    def design_sums(values: FloatArray) -> FloatArray:
        return np.bincount(designs, weights * less_seed_effects(values), size) * scaling

    spread = float(np.linalg.norm(deviations))
    normal = LinearOperator(
        (size, size), lambda v: design_sums((v * scaling)[designs]), dtype=float
    )
    solution, _ = cg(normal, design_sums(deviations / spread), atol=1e-9, rtol=0, maxiter=200)
    shifts = solution * scaling * spread
    return shifts, less_seed_effects(deviations - shifts[designs])
