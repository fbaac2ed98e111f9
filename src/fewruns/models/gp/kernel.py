"""A Matérn kernel on top of a quadratic trend, which lets a few runs find a bowl in many variables.

A call of a part gives K(left, right), and `diagonal` each row's own variance. `weighted` gives the
gradients of sum(weights * K), by the log of each of the part's hyperparameters and by `left`. Every
derivative that is needed follows from those.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.models.gp.hyperparameters import Normal, Values
from fewruns.models.gp.inputs import HALF_WIDTH, Inputs
from fewruns.models.gp.memory import remembered

LEVEL_VARIANCE = 10.0
Weighted = tuple[dict[str, float], FloatArray]


def priors(dimension: int) -> dict[str, Normal]:
    # Distances grow with the root of the dimension, so the lengths do too (Hvarfner et al., 2024).
    length = math.log(0.35 * 2 * HALF_WIDTH * math.sqrt(dimension))
    return {
        "lengths": Normal(length, 0.8, length - 5, length + 4, dimension, spread=0.7),
        "matern": Normal(-1, 3.5, -16, 5),
        "detail": Normal(-8, 3, -18, 2),
        "detail_rate": Normal(2, 0.7, 0.7, 5),
        "seed_offset": Normal(-3, 3, -18, 2),
        "seed_bias": Normal(-2, 3, -18, 2),
        "seed_bias_rate": Normal(0.5, 1, -3, 5),
        **dict.fromkeys(("slopes", "round_bowl", "axis_bowls", "products"), Normal(-2, 3, -12, 6)),
    }


class Materns:
    """Matérn-5/2 kernels that share their lengths, each shortened by a rate of its own.

    One gives the shape, and one the detail, such as ripples and kinks. With common random numbers,
    each seed adds an offset and a smooth bias of its own (Pearce, Poloczek and Branke, 2019).
    """

    def __init__(self, values: Values, lengths: FloatArray) -> None:
        self._values = {name: value.item() for name, value in values.items() if value.size == 1}
        self._rates = np.sqrt(5) / lengths

    def __call__(self, left: FloatArray, right: FloatArray) -> FloatArray:
        return self._terms("matern", left, right)[0] + self._terms("detail", left, right)[0]

    def diagonal(self, rows: FloatArray) -> FloatArray:
        return np.full(len(rows), self._values["matern"] + self._values["detail"])

    def within_seed(self, left: FloatArray, right: FloatArray) -> FloatArray:
        return self._terms("seed_bias", left, right)[0] + self._values["seed_offset"]

    def weighted(
        self,
        left: FloatArray,
        right: FloatArray,
        weights: FloatArray,
        same_seed: BoolArray | None = None,
    ) -> Weighted:
        distances, each = self._distances(left, right), {"matern": weights, "detail": weights}
        sums: dict[str, Any] = dict.fromkeys(("seed_offset", "seed_bias", "seed_bias_rate"), 0.0)
        if same_seed is not None:
            each["seed_bias"] = weights * same_seed
            sums["seed_offset"] = self._values["seed_offset"] * each["seed_bias"].sum()
        falls, squares = np.zeros(weights.shape), distances * distances
        for name, own_weights in each.items():
            covariances, fall = self._terms(name, left, right)
            fall = fall * own_weights
            fall *= self._values.get(f"{name}_rate", 1.0) ** 2 / 3
            sums[name] = np.vdot(own_weights, covariances)
            sums[f"{name}_rate"] = -np.vdot(fall, squares)
            falls += fall
        return sums, (falls @ right - falls.sum(axis=1)[:, None] * left) * self._rates**2

    @remembered
    def _distances(self, left: FloatArray, right: FloatArray) -> FloatArray:
        from scipy.spatial.distance import cdist

        return cdist(left * self._rates, right * self._rates)

    @remembered
    def _terms(
        self, name: str, left: FloatArray, right: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """K = (1 + r + r² / 3) exp(−r), times the variance (R&W, eq. 4.17), and −3 K′(r) / r."""
        r = self._distances(left, right) * self._values.get(f"{name}_rate", 1.0)
        np.minimum(r, 60, out=r)  # tiny floats are slow
        decay = np.exp(math.log(self._values[name]) - r)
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
        return self._features(left) @ self._features(right).T.copy()

    def diagonal(self, rows: FloatArray) -> FloatArray:
        return (self._features(rows) ** 2).sum(axis=1)

    def weighted(self, left: FloatArray, right: FloatArray, weights: FloatArray) -> Weighted:
        count, by_feature = self._ordered, weights @ self._features(right)
        sums = np.einsum("ij,ij->j", self._features(left), by_feature)
        by_left = self._slope * by_feature[:, 2 + count :]
        by_bowls = self._round * by_feature[:, 1:2] + self._axis * by_feature[:, 2 : 2 + count]
        by_left[:, :count] += 2 * left[:, :count] * by_bowls
        axis_bowls, slopes = sums[2 : 2 + count].sum(), sums[2 + count :].sum()
        return {"round_bowl": sums[1], "axis_bowls": axis_bowls, "slopes": slopes}, by_left

    @remembered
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

    def diagonal(self, rows: FloatArray) -> FloatArray:
        return self._variance * (rows[:, : self._ordered] ** 2).sum(axis=1) ** 2

    def weighted(self, left: FloatArray, right: FloatArray, weights: FloatArray) -> Weighted:
        by_left, ordered = np.zeros(left.shape), right[:, : self._ordered]
        dots = left[:, : self._ordered] @ ordered.T
        by_left[:, : self._ordered] = 2 * self._variance * ((weights * dots) @ ordered)
        return {"products": float(np.vdot(left, by_left)) / 2}, by_left  # Euler's theorem


class Kernel:
    """The sum of the parts. The data weigh each."""

    def __init__(self, inputs: Inputs, values: Values) -> None:
        self._owners, ordered = inputs.owners, len(inputs.ordered)
        self.materns = Materns(values, values["lengths"][inputs.owners])
        self._trends = (Trend(values, ordered), Products(values["products"].item(), ordered))

    def __call__(self, left: FloatArray, right: FloatArray) -> FloatArray:
        covariances = self.materns(left, right)
        for part in self._trends:
            covariances += part(left, right)
        return covariances

    def diagonal(self, rows: FloatArray) -> FloatArray:
        return self.materns.diagonal(rows) + sum(part.diagonal(rows) for part in self._trends)

    def slope(
        self, row: FloatArray, rows: FloatArray, weights: FloatArray
    ) -> tuple[float, FloatArray]:
        """K(row, rows) @ weights up to a constant, and its gradient by `row`."""
        sums, by_left, _ = self._weighted(row[None].copy(), rows, weights[None], None)
        return sum(total for name, total in sums.items() if not name.endswith("rate")), by_left[0]

    def gradients(
        self, rows: FloatArray, weights: FloatArray, same_seed: BoolArray | None
    ) -> tuple[dict[str, FloatArray | float], FloatArray]:
        """Of sum(weights * K(rows, rows)), by the log of each hyperparameter and by `rows`."""
        sums, by_left, materns_by_left = self._weighted(rows, rows, weights, same_seed)
        # To lengthen a scale is to shrink its column, as far as the Matérn kernels can tell.
        by_length: Any = np.bincount(self._owners, -2 * (materns_by_left * rows).sum(axis=0))
        return {"lengths": by_length, **sums}, 2 * by_left

    def _weighted(
        self, left: FloatArray, right: FloatArray, weights: FloatArray, same_seed: BoolArray | None
    ) -> tuple[dict[str, float], FloatArray, FloatArray]:
        sums, materns_by_left = self.materns.weighted(left, right, weights, same_seed)
        by_left = materns_by_left
        for part in self._trends:
            more_sums, more = part.weighted(left, right, weights)
            sums, by_left = sums | more_sums, by_left + more
        return sums, by_left, materns_by_left
