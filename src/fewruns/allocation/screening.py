"""Which designs KN++ keeps after a stage (Schmidt, 2007, section 2.2.2)."""

from __future__ import annotations

import math

import numpy as np

from fewruns.allocation.beliefs import filled
from fewruns.base.arrays import BoolArray, FloatArray


class Stages:
    """The moments of designs that get one run each in a stage, in the order that they entered."""

    def __init__(self, size: int, paired: bool) -> None:
        self.count = 0
        self.means = np.zeros(size)
        # When paired, these are the squares of the differences between each two designs.
        self._squares = np.zeros((size, size) if paired else size)

    @property
    def noisy(self) -> bool:
        return bool(self._squares.any())

    def add(self, costs: FloatArray) -> None:
        self.count += 1
        deviations = costs - self.means
        self.means += deviations / self.count
        if self._squares.ndim == 2:
            deviations = deviations[:, None] - deviations
        self._squares += deviations**2 * (1 - 1 / self.count)

    def keep(self, kept: BoolArray) -> None:
        self.means, squares = self.means[kept], self._squares[kept]
        self._squares = squares[:, kept] if squares.ndim == 2 else squares

    def survivors(self, delta: float, pair_error: float) -> BoolArray:
        """Those that no design beats by more than chance allows. A tie goes to the earlier one."""
        n = self.count
        h_squared = (n - 1) * math.expm1(-2 / (n - 1) * math.log(2 * pair_error))
        with np.errstate(over="ignore"):
            reach = filled(n, self._squares / (n - 1)) * (h_squared / (2 * n * delta))
        order = np.argsort(self.means, kind="stable")
        means = self.means[order] - self.means[order[0]]
        if reach.ndim == 2:
            beaten = means[:, None] - means >= reach[order][:, order] - delta / 2
            out = np.tril(beaten, -1).sum(axis=1) > 0
        else:
            toughest = np.minimum.accumulate(means + reach[order])
            out = np.append(False, (means - reach[order] + delta / 2)[1:] >= toughest[:-1])
        return ~out[np.argsort(order)]
