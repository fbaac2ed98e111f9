"""A Matérn-5/2 kernel on top of a quadratic trend, and its gradients."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray

LEVEL_VARIANCE = 10.0
PARTS = 5  # amplitudes: Matérn, slopes, a round bowl, a bowl for each axis, and all products


class Kernel:
    """The trend lets a few runs find a bowl in many variables. The data weigh each part."""

    def __init__(self, lengths: FloatArray, amplitudes: FloatArray, ordered: int) -> None:
        self._rates = np.sqrt(5) / lengths
        self._amplitudes, self._ordered = amplitudes, ordered
        self._share = 1 / max(ordered, 1)

    def __call__(self, left: FloatArray, right: FloatArray) -> FloatArray:
        distances = self._distances(left, right)
        covariances = distances * (1 / 3)
        covariances += 1
        covariances *= distances
        covariances += 1
        covariances *= np.exp(-distances)
        covariances *= self._amplitudes[0]
        covariances += self._features(left) @ self._features(right).T
        products = left[:, : self._ordered] @ right[:, : self._ordered].T
        products *= products
        products *= self._amplitudes[4] * self._share**2
        covariances += products
        return covariances

    def diagonal(self, rows: FloatArray) -> FloatArray:
        squares = (rows[:, : self._ordered] ** 2).sum(axis=1) * self._share
        trend = (self._features(rows) ** 2).sum(axis=1) + self._amplitudes[4] * squares**2
        return self._amplitudes[0] + trend

    def gradients(
        self, rows: FloatArray, weights: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Of sum(weights * K(rows, rows)): by log length, log amplitude and ordered entry."""
        matern, slope, round_, axis, full = self._amplitudes
        distances, share = self._distances(rows, rows), self._share
        decayed = weights * np.exp(-distances)
        pull = decayed * (1 + distances)
        by_matern = pull.sum() + np.vdot(decayed, distances * distances) / 3
        scaled = rows * self._rates
        by_scaled = (2 * matern / 3) * (pull @ scaled - pull.sum(axis=1)[:, None] * scaled)

        ordered = rows[:, : self._ordered]
        bowls = ordered**2 - 1
        bowl = bowls.sum(axis=1) * share
        products = ordered @ ordered.T * share
        on_rows, on_bowls, on_products = weights @ rows, weights @ bowls, weights * products
        on_bowl = on_bowls.sum(axis=1) * share
        by_amplitude = self._amplitudes * [
            by_matern,
            np.vdot(rows, on_rows) * share,
            bowl @ on_bowl,
            np.vdot(bowls, on_bowls) * share,
            np.vdot(on_products, products),
        ]
        by_entry = (by_scaled * self._rates + 2 * slope * share * on_rows)[:, : self._ordered]
        by_entry += 4 * share * ordered * (round_ * on_bowl[:, None] + axis * on_bowls)
        by_entry += 4 * share * full * on_products @ ordered
        return -(by_scaled * scaled).sum(axis=0), by_amplitude, by_entry

    def slope(
        self, row: FloatArray, rows: FloatArray, weights: FloatArray
    ) -> tuple[float, FloatArray]:
        """K(row, rows) @ weights up to a constant, and its gradient by ordered entry."""
        matern, slope, round_, axis, full = self._amplitudes
        share, count = self._share, self._ordered
        offsets = (row - rows) * self._rates
        distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        decayed = matern * weights * np.exp(-distances)
        pull = decayed * (1 + distances)
        ordered, own = rows[:, :count], row[:count]
        linear = slope * share * (weights @ ordered)
        bowls = weights @ (ordered * ordered) - weights.sum()
        curvature = share * (axis * bowls + round_ * share * bowls.sum())
        products = ordered @ own
        twist = full * share**2 * ((weights * products) @ ordered)
        value = pull.sum() + decayed @ distances**2 / 3 + own @ (linear + curvature * own + twist)
        gradient = (
            (pull @ offsets * self._rates)[:count] / -3 + linear + 2 * (curvature * own + twist)
        )
        return float(value), gradient

    def _distances(self, left: FloatArray, right: FloatArray) -> FloatArray:
        from scipy.spatial.distance import cdist

        return cdist(left * self._rates, right * self._rates)

    def _features(self, rows: FloatArray) -> FloatArray:
        slope, round_, axis = np.sqrt(self._amplitudes[1:4] * self._share)
        bowls = rows[:, : self._ordered] ** 2 - 1
        bowl = bowls.sum(axis=1, keepdims=True) * np.sqrt(self._share)
        level = np.full((len(rows), 1), np.sqrt(LEVEL_VARIANCE))
        return np.hstack([level, slope * rows, round_ * bowl, axis * bowls])
