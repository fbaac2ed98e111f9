"""Crossover and mutation on the unit cube."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.problem.cube import Cube

BLEND = 0.5  # how far past its parents a number may land, as a share of their distance
SMALLEST_STEP, LARGEST_STEP = 0.003, 0.3  # of a range


def unordered(cube: Cube) -> BoolArray:
    """The choices, and the numbers that have just two levels."""
    logs = np.array([axis.log for axis in cube.free_axes])
    return cube.categorical | ((cube.levels == 2) & ~logs)


class Variation:
    """A number is a blend of two parents, and each choice or switch comes from any parent.

    Choices that came from the same two would travel together, and share each other's credit.
    """

    def __init__(self, cube: Cube, mutation_rate: float | None) -> None:
        self._cube = cube
        self._unordered = unordered(cube)
        self._rate = min(1 / cube.dimension, 0.25) if mutation_rate is None else mutation_rate

    def child(self, pool: FloatArray, rng: np.random.Generator) -> FloatArray:
        size = self._cube.dimension
        first, shift = rng.random(2)
        mother = pool[position := int(first * len(pool))]
        father = pool[(position + 1 + int(shift * (len(pool) - 1))) % len(pool)]
        shares, mutations = rng.random((2, size))
        blend = mother + (shares * (1 + 2 * BLEND) - BLEND) * (father - mother)
        drawn = pool[(shares * len(pool)).astype(np.intp), np.arange(size)]
        child = np.where(self._unordered, drawn, blend)
        mutated = (mutations < self._rate).nonzero()[0].tolist()
        if not mutated and self._rate and (mother == father).all():
            mutated = [int(rng.random() * size)]
        for axis in mutated:
            child[axis] = self._mutate(child, axis, rng)
        return child.clip(0, 1)

    def _mutate(self, child: FloatArray, axis: int, rng: np.random.Generator) -> float:
        levels = int(self._cube.levels[axis])
        if self._unordered[axis]:
            return (child[axis] + (1 + int(rng.random() * (levels - 1))) / levels) % 1
        step = SMALLEST_STEP * (LARGEST_STEP / SMALLEST_STEP) ** rng.random() * rng.normal()
        if levels:
            step += np.copysign(self._cube.steps(child.clip(0, 1))[axis], step)
        return child[axis] + (step if 0 <= child[axis] + step <= 1 else -step)
