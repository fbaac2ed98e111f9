"""The scale on which costs are modelled: a warped Gaussian process (Snelson et al., 2004)."""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.gp.hyperparameters import Normal

PRIORS = {"log_offset": Normal(-1, 3, -7, 6)}  # in median heights above the lowest cost


class LogTransform:
    """`values` are log(1 + (cost − lowest) / offset), standardised.

    So the scale is linear near the lowest cost, and logarithmic far above it.
    """

    def __init__(
        self, costs: FloatArray, relative_offset: float, least_offset: float = 0.0
    ) -> None:
        self._lowest = float(costs.min())
        heights = costs - self._lowest
        # Ties at the lowest cost would have any density, so the offset is no finer than the costs.
        resolution = float(heights[heights > 0].min(initial=np.inf)) if heights.any() else 1.0
        tied = np.count_nonzero(heights == 0) > 1
        self._offset = (
            relative_offset * float(np.median(heights) or heights.mean() or 1) + tied * resolution
        )
        self._offset += least_offset
        logs = np.log1p(heights / self._offset)
        self._centre, self.scale = float(logs.mean()), float(logs.std()) or 1.0
        self.values = (logs - self._centre) / self.scale

    def log_jacobian(self) -> float:
        """Turns the likelihood of `values` into that of the costs."""
        return -len(self.values) * (self._centre + math.log(self._offset * self.scale))

    def slopes(self, values: FloatArray) -> FloatArray:
        """Of `costs`."""
        return (
            self._offset * self.scale * np.exp(np.minimum(self._centre + self.scale * values, 200))
        )

    def costs(self, values: FloatArray) -> FloatArray:
        logs = np.minimum(self._centre + self.scale * values, 200)
        return self._lowest + self._offset * np.expm1(logs)

    def levels(self, costs: FloatArray) -> FloatArray:
        """The inverse of `costs`."""
        with np.errstate(divide="ignore"):
            logs = np.log1p(np.maximum((costs - self._lowest) / self._offset, -1))
        return (logs - self._centre) / self.scale
