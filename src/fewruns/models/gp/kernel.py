"""A Matérn kernel on top of a quadratic trend, which lets a few runs find a bowl in many variables.

Each part has two methods. A call gives K(left, right). `weighted` gives sum(weights * K) for each
of the part's variances, and the gradient of their total by `left`. Every derivative that is needed
follows from those two.
"""

from __future__ import annotations

import math
from functools import reduce
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.gp.hyperparameters import Normal, Values
from fewruns.models.gp.inputs import HALF_WIDTH, Inputs

LEVEL_VARIANCE = 10.0
Weighted = tuple[dict[str, float], FloatArray]


def priors(dimension: int) -> dict[str, Normal]:
    # Distances grow with the root of the dimension, so the lengths do too (Hvarfner et al., 2024).
    length = math.log(0.4 * 2 * HALF_WIDTH * math.sqrt(dimension))
    return {
        "lengths": Normal(length, 1, length - 5, length + 4, dimension, spread=0.7),
        "matern": Normal(-1, 2, -16, 5),
        **dict.fromkeys(("slopes", "round_bowl", "axis_bowls", "products"), Normal(-2, 3, -12, 6)),
    }


class Matern52:
    """(1 + r + r² / 3) exp(−r), where r is √5 times the distance in lengths (R&W, eq. 4.17)."""

    def __init__(self, variance: float, lengths: FloatArray) -> None:
        self._variance, self._rates = variance, np.sqrt(5) / lengths

    def __call__(self, left: FloatArray, right: FloatArray) -> FloatArray:
        return self._terms(left, right)[0]

    def weighted(self, left: FloatArray, right: FloatArray, weights: FloatArray) -> Weighted:
        covariances, falls = self._terms(left, right)
        falls *= weights
        by_left = (falls @ right - falls.sum(axis=1)[:, None] * left) * (self._rates**2 / 3)
        return {"matern": float(np.vdot(weights, covariances))}, by_left

    def _terms(self, left: FloatArray, right: FloatArray) -> tuple[FloatArray, FloatArray]:
        """K, and −3 K′(r) / r."""
        from scipy.spatial.distance import cdist

        r = cdist(left * self._rates, right * self._rates)
        decay = np.exp(math.log(self._variance) - r)
        rising = r * decay
        decay += rising
        rising *= r
        rising *= 1 / 3
        rising += decay
        return rising, decay


class Trend:
    """A level, slopes, a round bowl and a bowl for each axis, with normal weights (R&W, 2.1.2)."""

    def __init__(self, values: Values, ordered: int) -> None:
        self._ordered, share = ordered, 1 / max(ordered, 1)
        self._slope = math.sqrt(values["slopes"].item() * share)
        self._axis = math.sqrt(values["axis_bowls"].item() * share)
        self._round = math.sqrt(values["round_bowl"].item()) * share

    def __call__(self, left: FloatArray, right: FloatArray) -> FloatArray:
        return self._features(left) @ self._features(right).T

    def weighted(self, left: FloatArray, right: FloatArray, weights: FloatArray) -> Weighted:
        count, by_feature = self._ordered, weights @ self._features(right)
        sums = np.einsum("ij,ij->j", self._features(left), by_feature)
        by_left = self._slope * by_feature[:, 2 + count :]
        by_bowls = self._round * by_feature[:, 1:2] + self._axis * by_feature[:, 2 : 2 + count]
        by_left[:, :count] += 2 * left[:, :count] * by_bowls
        axis_bowls, slopes = sums[2 : 2 + count].sum(), sums[2 + count :].sum()
        return {"round_bowl": sums[1], "axis_bowls": axis_bowls, "slopes": slopes}, by_left

    def _features(self, rows: FloatArray) -> FloatArray:
        """The level, the round bowl, each axis's bowl, and each column's slope."""
        bowls = rows[:, : self._ordered] ** 2 - 1
        features = np.empty((len(rows), 2 + self._ordered + rows.shape[1]))
        features[:, 0], features[:, 1] = math.sqrt(LEVEL_VARIANCE), self._round * bowls.sum(axis=1)
        features[:, 2 : 2 + self._ordered] = self._axis * bowls
        features[:, 2 + self._ordered :] = self._slope * rows
        return features


class Products:
    """The products of all pairs of ordered variables: a squared dot product (R&W, eq. 4.22)."""

    def __init__(self, variance: float, ordered: int) -> None:
        self._ordered, self._variance = ordered, variance / max(ordered, 1) ** 2

    def __call__(self, left: FloatArray, right: FloatArray) -> FloatArray:
        dots = math.sqrt(self._variance) * left[:, : self._ordered] @ right[:, : self._ordered].T
        dots *= dots
        return dots

    def weighted(self, left: FloatArray, right: FloatArray, weights: FloatArray) -> Weighted:
        by_left, ordered = np.zeros(left.shape), right[:, : self._ordered]
        dots = left[:, : self._ordered] @ ordered.T
        by_left[:, : self._ordered] = 2 * self._variance * ((weights * dots) @ ordered)
        return {"products": float(np.vdot(left, by_left)) / 2}, by_left  # Euler's theorem


class Kernel:
    """The sum of the parts. The data weigh each."""

    def __init__(self, inputs: Inputs, values: Values) -> None:
        self._owners, ordered = inputs.owners, len(inputs.ordered)
        self._parts = (
            Matern52(values["matern"].item(), values["lengths"][inputs.owners]),
            Trend(values, ordered),
            Products(values["products"].item(), ordered),
        )

    def __call__(self, left: FloatArray, right: FloatArray) -> FloatArray:
        covariances = self._parts[0](left, right)
        for part in self._parts[1:]:
            covariances += part(left, right)
        return covariances

    def slope(
        self, row: FloatArray, rows: FloatArray, weights: FloatArray
    ) -> tuple[float, FloatArray]:
        """K(row, rows) @ weights up to a constant, and its gradient by `row`."""
        terms = [part.weighted(row[None], rows, weights[None]) for part in self._parts]
        value = sum(total for sums, _ in terms for total in sums.values())
        return value, reduce(np.add, (by_left[0] for _, by_left in terms))

    def gradients(
        self, rows: FloatArray, weights: FloatArray
    ) -> tuple[dict[str, FloatArray | float], FloatArray]:
        """Of sum(weights * K(rows, rows)), by the log of each hyperparameter and by `rows`."""
        sums, halves = zip(
            *(part.weighted(rows, rows, weights) for part in self._parts), strict=True
        )
        # To lengthen a scale is to shrink its column, as far as the Matérn part can tell.
        by_length: Any = np.bincount(self._owners, -2 * (halves[0] * rows).sum(axis=0))
        by_variance = {name: total for part in sums for name, total in part.items()}
        return {"lengths": by_length, **by_variance}, 2 * reduce(np.add, halves)
