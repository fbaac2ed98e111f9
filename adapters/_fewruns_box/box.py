"""Finite bounds for variables that may have none."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import fewruns as fr

Vector = NDArray[np.float64]
EDGE = 0.15  # of the box: an answer this near an open side makes the box grow
WIDEST = 1e12  # sigmas


class Entries(NamedTuple):
    """For each number: its bounds, which may be infinite, its start, its scale and its kind."""

    lower: Vector
    upper: Vector
    start: Vector
    sigma: Vector
    whole: NDArray[np.bool_]
    unordered: NDArray[np.bool_]

    @property
    def unbounded(self) -> NDArray[np.bool_]:
        return np.isinf(self.upper - self.lower)


class Box:
    """The bounds where there are two, and elsewhere `reach` sigmas each way from the start."""

    def __init__(self, entries: Entries, reach: float) -> None:
        self._entries = e = entries
        distance = np.where(e.whole, np.ceil(reach * e.sigma), reach * e.sigma)
        distance[~e.unbounded] = np.inf
        self.lower = np.maximum(e.lower, e.start - distance)
        self.upper = np.minimum(e.upper, e.start + distance)

    def grow_around(self, vector: Vector) -> bool:
        """Double the box at each open side that `vector` lies near or beyond, and say if any."""
        e, width = self._entries, self.upper - self.lower
        below = (vector < self.lower + EDGE * width) & (self.lower > e.lower)
        above = (vector > self.upper - EDGE * width) & (self.upper < e.upper)
        below, above = below & (width < WIDEST * e.sigma), above & (width < WIDEST * e.sigma)
        lower = np.minimum(self.lower, vector) - width
        upper = np.maximum(self.upper, vector) + width
        self.lower = np.where(below, np.maximum(lower, e.lower), self.lower)
        self.upper = np.where(above, np.minimum(upper, e.upper), self.upper)
        return bool(below.any() or above.any())

    def grow_to_hold(self, vector: Vector) -> bool:
        """Take in a point from outside, and say if that was needed."""
        if ((self.lower <= vector) & (vector <= self.upper)).all():
            return False
        self.grow_around(vector)
        self.lower, self.upper = np.minimum(self.lower, vector), np.maximum(self.upper, vector)
        return True

    def variables(self) -> list[fr.Float | fr.Int | fr.Choice]:
        e = self._entries
        sides = zip(self.lower.tolist(), self.upper.tolist(), e.whole, e.unordered, strict=True)
        return [_variable(*side) for side in sides]


def _variable(
    low: float, high: float, whole: bool, unordered: bool
) -> fr.Float | fr.Int | fr.Choice:
    if unordered:
        return fr.Choice(range(int(high) + 1))
    return fr.Int(int(low), int(high)) if whole else fr.Float(low, high)
