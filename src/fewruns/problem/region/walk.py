"""A random walk that spreads points evenly over a region, however small or thin that is."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.problem.region.rules import Rules

SLACK = 1e-9  # of an excess's scale


class Walk:
    """Metropolis steps along differences between known points (ter Braak, 2006).

    Those take the region's shape. Every other step goes along an axis, and needs no second point.
    The walk is between the levels, and on a log scale unless an equality needs straight lines.
    """

    def __init__(self, rules: Rules) -> None:
        from scipy.linalg import null_space

        self._rules, box = rules, rules.box
        equalities = rules.equalities
        self._logs = box.logs & ~equalities.any(axis=0)
        self._low, self._high = map(self._straight, box.edges())
        self._widths = (self._high - self._low) * (box.high > box.low)
        scaled = equalities * self._widths
        scaled /= np.maximum(np.abs(scaled).max(axis=1, keepdims=True, initial=0), 1e-300)
        free = null_space(scaled) if len(scaled) else np.eye(len(box.axes))
        self._along = free @ free.T * self._widths  # from a move in units to one that keeps them

    def spread(self, seeds: FloatArray, n: int, steps: int, rng: np.random.Generator) -> FloatArray:
        """`n` rows from a few allowed `seeds`, which may all lie in corners."""
        starts = seeds[np.arange(n) % len(seeds)]
        mixed = (starts + seeds[rng.integers(len(seeds), size=(3, n))].sum(axis=0)) / 4
        return self.moved(np.where(self._inside(mixed)[:, None], mixed, starts), None, steps, rng)

    def moved(
        self, values: FloatArray, guides: FloatArray | None, steps: int, rng: np.random.Generator
    ) -> FloatArray:
        """The rows after so many steps. Without `guides`, they guide each other."""
        here, (n, size) = self._straight(values), values.shape
        others = here if guides is None else self._straight(guides)
        pairs = rng.integers(len(others), size=(steps, 2, n))
        axes = rng.integers(size, size=(steps, n))
        lengths = rng.standard_normal((steps, n, 1)) * size ** -rng.uniform(0.4, 1, (steps, n, 1))
        strides = rng.standard_normal((steps, n, 1))
        floors = 10 ** rng.uniform(-6, -1, (steps, n, 1))
        widths = np.where(self._widths, self._widths, 1)
        for step, (first, second) in enumerate(pairs):
            if step % 2:
                spreads = (others.std(axis=0) / widths)[axes[step], None]
                tried = here + strides[step] * (spreads + floors[step]) * self._along[axes[step]]
            else:
                differences = (others[first] - others[second]) / widths
                tried = here + lengths[step] * differences @ self._along
            rows = np.flatnonzero(((tried >= self._low) & (tried <= self._high)).all(axis=1))
            rows = rows[self._inside(self._values(tried[rows]))]
            here[rows] = tried[rows]
        return self._values(here)

    def _inside(self, values: FloatArray) -> BoolArray:
        rules = self._rules
        count = len(rules.limits)
        excesses = values @ rules.matrix.T - rules.limits
        inside = np.asarray((excesses <= SLACK * rules.scales[:count]).all(axis=1))
        if not rules.curved and rules.accepts is None:
            return inside
        rounded = rules.box.rounded(values)
        # A function sees only settings that meet the formulas.
        first = count if rules.accepts is None else 0
        return rules.accepted(rounded, inside & rules.hold(rounded, first))

    def _straight(self, values: FloatArray) -> FloatArray:
        return np.log(values, where=self._logs, out=values.copy())

    def _values(self, straight: FloatArray) -> FloatArray:
        return np.exp(straight, where=self._logs, out=straight.copy())
