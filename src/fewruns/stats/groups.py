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


def group(labels: IntArray, values: FloatArray, size: int) -> Groups:
    # Offsets from a member of each group keep equal values exactly equal, at any magnitude.
    anchors = np.zeros(size)
    anchors[labels] = values
    offsets = values - anchors[labels]
    counts = np.bincount(labels, minlength=size)
    shifts = np.bincount(labels, offsets, size) / np.maximum(counts, 1)
    squares = np.bincount(labels, (offsets - shifts[labels]) ** 2, size)
    return Groups(counts, anchors + shifts, squares.astype(float))


class PairedFit(NamedTuple):
    """Design means with the seeds' luck taken out, and the noise that pairing leaves."""

    means: FloatArray
    variance: float
    dof: int


def fit_paired(designs: IntArray, seeds: IntArray, values: FloatArray, size: int) -> PairedFit:
    """Fit value = design + seed + noise, where any design may have missed any seed.

    The seeds are random effects. So a run alone on its seed still counts for something, and the
    fit falls back to the plain means when the seeds turn out not to matter.
    """
    plain = group(designs, values, size)
    total_variance, total_dof = plain.pooled_variance()
    seeds = np.unique(seeds, return_inverse=True)[1]
    dof = total_dof - int(seeds.max(initial=0))
    if dof < 1 or total_variance == 0:
        return PairedFit(plain.means, total_variance, total_dof)

    deviations = values - plain.means[designs]
    shifts, residuals = _sweep_out_seeds(designs, seeds, deviations, plain.counts, ridge=0.0)
    variance = float(residuals @ residuals) / dof
    if variance >= total_variance:
        return PairedFit(plain.means, total_variance, total_dof)
    ridge = variance / (total_variance - variance)
    if ridge > 1e-6:
        shifts, _ = _sweep_out_seeds(designs, seeds, deviations, plain.counts, ridge)
    return PairedFit(plain.means + shifts, variance, dof)


def _sweep_out_seeds(
    designs: IntArray, seeds: IntArray, deviations: FloatArray, counts: IntArray, ridge: float
) -> tuple[FloatArray, FloatArray]:
    """The least-squares shift of each design's mean, and the residuals."""
    from scipy.sparse.linalg import LinearOperator, cg

    size = len(counts)
    seed_weights = 1 / (np.bincount(seeds) + ridge)
    scaling = 1 / np.sqrt(np.maximum(counts, 1))

    def less_seed_effects(values: FloatArray) -> FloatArray:
        return values - (np.bincount(seeds, values) * seed_weights)[seeds]

    def design_sums(values: FloatArray) -> FloatArray:
        return np.bincount(designs, less_seed_effects(values), size) * scaling

    spread = float(np.linalg.norm(deviations))
    normal = LinearOperator(
        (size, size), lambda v: design_sums((v * scaling)[designs]), dtype=float
    )
    solution, _ = cg(normal, design_sums(deviations / spread), atol=1e-9, rtol=0, maxiter=200)
    shifts = solution * scaling * spread
    return shifts, less_seed_effects(deviations - shifts[designs])
