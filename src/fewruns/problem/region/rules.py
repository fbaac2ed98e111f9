"""Constraints on the variables of a box: whether they hold, and by how much they are broken."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.problem.formula import Comparison
from fewruns.problem.region.box import Box

ROUNDING = 1e-14  # what `==` forgives, as a share of the size of its terms
DIFFERENCE = 1e-7  # of a range, for a numerical slope
PASSES = 50  # of bounds through the rules


class Rules:
    """The linear formulas come first, as the rows of `matrix @ values <= limits`, or `==`.

    `accepts` stands for the user's functions, and takes one row of coordinates.
    """

    def __init__(
        self,
        box: Box,
        names: Sequence[str],
        formulas: Sequence[Comparison],
        accepts: Callable[[FloatArray], bool] | None = None,
    ) -> None:
        self.box, self._names, self.accepts = box, names, accepts
        self._linear = [each for each in formulas if each.degree(names) < 2]
        self.curved = [each for each in formulas if each.degree(names) > 1]
        self.formulas = [*self._linear, *self.curved]
        self.equal = np.array([each.operator == "==" for each in self.formulas], bool)
        self.matrix = np.zeros((len(self._linear), len(names)))
        self.limits = np.zeros(len(self._linear))
        place = {name: i for i, name in enumerate(names)}
        for k, formula in enumerate(self._linear):
            coefficients, constant = formula.affine()
            self.matrix[k, [place[name] for name in formula.names]] = coefficients
            self.limits[k] = self._on_lattice(k, -constant)
        self.equalities = self.matrix[self.equal[: len(self.limits)]]
        self._narrow_box()
        self.scales = self._scales()

    def only_formulas(self) -> Rules:
        return Rules(self.box, self._names, self.formulas)

    def allow(self, values: FloatArray) -> BoolArray:
        """Which rounded rows meet every rule. A function sees only those that meet the formulas."""
        return self.accepted(values, self.hold(values))

    def accepted(self, values: FloatArray, among: BoolArray) -> BoolArray:
        if self.accepts is not None:
            among = among.copy()
            among[among] = [self.accepts(row) for row in self.box.coordinates(values[among])]
        return among

    def hold(self, values: FloatArray, first: int = 0) -> BoolArray:
        """Which rows meet all the formulas from the `first` on."""
        return np.asarray(self.each_holds(values, first).all(axis=1))

    def each_holds(self, values: FloatArray, first: int = 0) -> BoolArray:
        """A column for each of those formulas, judged in floating point as it is written."""
        named = self._named(values)
        held = np.empty((len(values), len(self.formulas) - first), bool)
        for k, formula in enumerate(self.formulas[first:]):
            held[:, k] = holds(formula, named, self._tolerance(first + k, values))
        return held

    def excesses(self, values: FloatArray) -> FloatArray:
        """A column for each formula: at most 0 where it holds, or 0 for `==`. NaN if undefined."""
        linear = values @ self.matrix.T - self.limits
        return np.hstack([linear, self._curved_excesses(values)]) if self.curved else linear

    def gradients(self, values: FloatArray) -> FloatArray:
        """Of the excesses, by row, formula and variable."""
        rows, size = values.shape
        linear = np.broadcast_to(self.matrix, (rows, *self.matrix.shape))
        if not self.curved:
            return linear
        inward = np.where(values > (self.box.low + self.box.high) / 2, -DIFFERENCE, DIFFERENCE)
        moves = inward * self.box.slopes(values)
        moved = (values[:, None] + moves[:, None] * np.eye(size)).reshape(-1, size)
        with np.errstate(all="ignore"):
            changes = self._curved_excesses(moved).reshape(rows, size, -1)
            changes -= self._curved_excesses(values)[:, None]
            slopes = changes / np.where(moves, moves, 1)[..., None]
        return np.concatenate([linear, slopes.transpose(0, 2, 1)], axis=1)

    def sizes(self, values: FloatArray) -> FloatArray:
        """What the rounding error of each value is in proportion to."""
        box = self.box
        return np.abs(values) + np.where(box.discrete, 0, box.slopes(values))

    def _tolerance(self, k: int, values: FloatArray) -> FloatArray | float:
        if not self.equal[k]:
            return 0.0
        return ROUNDING * (self.sizes(values) @ np.abs(self.matrix[k]) + abs(self.limits[k]))

    def _named(self, values: FloatArray) -> dict[str, FloatArray]:
        return dict(zip(self._names, values.T, strict=True))

    def _curved_excesses(self, values: FloatArray) -> FloatArray:
        named = self._named(values)
        return np.column_stack([formula.excess(named) for formula in self.curved])

    def _on_lattice(self, k: int, limit: float) -> float:
        """The largest sum within `limit` that the levels can give: `a < b` is `a <= b - 1`."""
        box, row, operator = self.box, self.matrix[k], self._linear[k].operator
        used = np.flatnonzero(row * (box.high - box.low))
        if operator == "==" or not len(used) or not box.discrete[used].all():
            return limit
        gaps = [row[i] * (np.diff(box.menus[i]) if i in box.menus else box.step[i]) for i in used]
        spacing = _common_divisor(np.hstack(gaps))
        base = float(row @ box.low)
        steps = (limit - base) / spacing
        if abs(steps) > 1e9:  # too fine a lattice to matter
            return limit
        return base + spacing * math.floor(steps + (1e-6 if "=" in operator else -1e-6))

    def _narrow_box(self) -> None:
        """Move each bound in as far as some linear rule forces it, given the other bounds."""
        box, equal = self.box, self.equal[: len(self.limits)]
        matrix = np.vstack([self.matrix, -self.equalities])
        limits = np.append(self.limits, -self.limits[equal])
        for _ in range(PASSES if matrix.size else 0):
            least = np.minimum(matrix * box.low, matrix * box.high)
            room = limits - least.sum(axis=1) + 1e-12 * (np.abs(least).sum(axis=1) + abs(limits))
            if (room < 0).any():
                return  # nothing meets them, which a solver will show
            with np.errstate(all="ignore"):
                reach = room[:, None] / np.abs(matrix)
            high = box.low + np.where(matrix > 0, reach, np.inf).min(axis=0)
            low = box.high - np.where(matrix < 0, reach, np.inf).min(axis=0)
            if not box.narrow(low, high):
                return

    def _scales(self) -> FloatArray:
        """About how much each excess varies over the box."""
        values = self.box.random(np.random.default_rng(0), 64)
        scales = []
        for column in self.excesses(values).T:
            finite = column[np.isfinite(column)]
            spread = np.ptp(np.quantile(finite, [0.1, 0.9])) if len(finite) else 0.0
            scales.append(spread or 1.0)
        return np.array(scales)


def holds(
    formula: Comparison, named: dict[str, FloatArray], tolerance: FloatArray | float
) -> BoolArray:
    if formula.operator == "==":
        return np.asarray(np.abs(formula.excess(named)) <= tolerance)
    return formula.holds(named)


def _common_divisor(numbers: FloatArray) -> float:
    """Of the decimals that the numbers stand for."""
    fractions = [Fraction(f"{number:.12g}") for number in np.unique(np.abs(numbers))]
    denominator = math.lcm(*(each.denominator for each in fractions))
    return math.gcd(*(int(each * denominator) for each in fractions)) / denominator
