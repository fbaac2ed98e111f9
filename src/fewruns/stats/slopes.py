"""Slopes of a regression, with errors that hold for uneven noise and are not led by wild values."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray

WILD = 6  # median absolute residuals, which is four standard deviations of normal noise
ROUNDING = 1e-9  # of the values' range: all that an exact fit leaves
SWEEPS = 30
FEWEST_DOF, DOF_TO_SPOT_WILD = 3.5, 12


class Slope(NamedTuple):
    value: float
    error: float
    dof: float
    noise: float = 0.0  # the standard deviation of the residuals

    def chance_below_zero(self) -> float:
        """The one-sided p-value of a slope as far below 0 as this one."""
        from scipy.special import stdtr

        return float(stdtr(self.dof, self.value / self.error))

    def chance(self) -> float:
        """The two-sided p-value."""
        return 2 * self._replace(value=-abs(self.value)).chance_below_zero()


UNKNOWN = Slope(0.0, np.inf, 1.0)


def slopes(
    terms: FloatArray,
    values: FloatArray,
    wanted: list[int],
    groups: tuple[IntArray, ...] = (),
    clusters: IntArray | None = None,
) -> list[Slope]:
    """The coefficients of the `wanted` columns of `terms`.

    Each labelling in `groups` gives its groups a level of their own. Runs in one of the `clusters`
    may share noise. The errors are the sandwich HC3 of MacKinnon and White (1985), and the degrees
    of freedom count the runs or clusters that really bear on a slope (Satterthwaite, 1946).
    """
    labels = [_renumbered(each) for each in groups or (np.zeros(len(values), np.intp),)]
    unit, widths = float(np.ptp(values)), np.ptp(terms, axis=0)
    swept = swept_out(np.column_stack([(values - values[0]) / (unit or 1), terms]), labels)
    values, terms = swept[:, 0], swept[:, 1:]
    terms[:, np.abs(terms).max(axis=0) <= 1e-6 * widths] = 0
    inverse = np.linalg.pinv(terms, 1e-7)
    absorbed = np.minimum(sum(1 / np.bincount(each)[each] for each in labels), 1)
    leverages = np.minimum(np.einsum("ij,ji->i", terms, inverse), 0.99)
    free = np.maximum(1 - absorbed, 0.01) * (1 - leverages) ** 2
    dof = len(values) - 1 - sum(int(each.max()) for each in labels) - float(leverages.sum())
    if dof < FEWEST_DOF or not unit:
        return [UNKNOWN] * len(wanted)
    for _ in range(2 * (dof >= DOF_TO_SPOT_WILD)):
        residuals = values - terms @ (inverse @ values)
        # Only as many residuals as there are degrees of freedom need differ from 0.
        limit = WILD * np.sort(np.abs(residuals))[-int(dof / 2)]
        if limit > ROUNDING:
            values = values - residuals + np.clip(residuals, -limit, limit)
    residuals = values - terms @ (inverse @ values)
    noise = float(residuals @ residuals / dof) ** 0.5
    units = np.arange(len(values)) if clusters is None else _renumbered(clusters)

    def slope(column: int) -> Slope:
        weights = inverse[column]
        if weights @ terms[:, column] < 0.999:  # other terms can stand in for it
            return UNKNOWN
        parts, sizes = (
            np.bincount(units, each) for each in (weights * residuals / free**0.5, weights**2)
        )
        # With few runs the sandwich can be small by luck, so the usual error is a floor.
        variance = max(parts @ parts, sizes.sum() * noise**2, ROUNDING**2)
        bearing = float(sizes.sum() ** 2 / (sizes @ sizes)) * (1 + (clusters is None))
        return Slope(
            unit * float(weights @ values),
            unit * float(variance**0.5),
            min(dof, bearing),
            unit * noise,
        )

    return list(map(slope, wanted))


def swept_out(columns: FloatArray, labels: list[IntArray]) -> FloatArray:
    """`columns` less the effects of groups, by alternating projections."""
    for _ in range(SWEEPS if len(labels) > 1 else 1):
        for each in labels:
            sums = np.column_stack([np.bincount(each, column) for column in columns.T])
            columns = columns - sums[each] / np.bincount(each)[each, None]
    return columns


def _renumbered(labels: IntArray) -> IntArray:
    return np.unique(labels, return_inverse=True)[1]
