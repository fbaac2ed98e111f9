"""From points on the unit cube to the columns that the kernel sees."""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.models.gp.hyperparameters import Normal

HALF_WIDTH = math.sqrt(3)  # gives a uniform variable a variance of 1
CHOICE_HEIGHT = 1.0


class Inputs:
    """An ordered variable is one column, and a choice one column for each of its values.

    A variable whose bounds have the ratio R is warped, from a linear scale (0) to a log scale (1).
    That is input warping (Snoek et al., 2014) with a family of one parameter.
    """

    def __init__(self, choices: IntArray, ratios: FloatArray) -> None:
        """`choices` counts each variable's unordered values, and is 0 for an ordered one."""
        self.dimension = len(choices)
        self.ordered = np.flatnonzero(choices == 0)
        self._unordered = np.flatnonzero(choices)
        self._levels = choices[self._unordered]
        self._first_columns = len(self.ordered) + self._levels.cumsum() - self._levels
        self.owners = np.concatenate([self.ordered, np.repeat(self._unordered, self._levels)])
        self.warped = np.flatnonzero(ratios[self.ordered] > 1)  # as columns
        self._log_ratios = np.log(ratios[self.ordered][self.warped])

    def priors(self) -> dict[str, Normal]:
        return {"warps": Normal(0.7, 0.35, 0, 1, len(self.warped), spread=0.2, log=False)}

    def columns(self, points: FloatArray, warps: FloatArray) -> FloatArray:
        units = points[:, self.ordered]
        if len(warps):
            rates = self._rates(warps)
            units[:, self.warped] = np.log1p(np.expm1(rates) * units[:, self.warped]) / rates
        columns = np.zeros((len(points), len(self.owners)))
        columns[:, : len(self.ordered)] = (2 * units - 1) * HALF_WIDTH
        if len(self._levels):
            taken = (points[:, self._unordered] * self._levels).astype(np.intp)
            hot = self._first_columns + np.minimum(taken, self._levels - 1)
            np.put_along_axis(columns, hot, CHOICE_HEIGHT, axis=1)
        return columns

    def units(self, columns: FloatArray, warps: FloatArray) -> FloatArray:
        """The ordered variables on the unit cube, from their columns."""
        units = np.clip((columns / HALF_WIDTH + 1) / 2, 0, 1)
        rates = self._rates(warps)
        units[..., self.warped] = np.expm1(rates * units[..., self.warped]) / np.expm1(rates)
        return units

    def _rates(self, warps: FloatArray) -> FloatArray:
        return (warps + 1e-4) * self._log_ratios  # never quite 0, where the formulas divide by it
