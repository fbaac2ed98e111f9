"""Lists of 20 designs whose true means are known. Lower is better, and each limit is at 0."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fewruns.stats.fronts import undominated

SIZE = 20


class Bed(NamedTuple):
    """`means` has a row for each design: its objectives, and then its limited outputs."""

    means: np.ndarray
    deviations: np.ndarray
    objectives: int = 1

    @property
    def names(self) -> list[str]:
        return [f"y{column}" for column in range(self.means.shape[1])]

    def goal(self) -> dict[str, Any]:
        limits = [f"{name} <= 0" for name in self.names[self.objectives :]]
        return {"objective": self.names[: self.objectives], "constraints": limits}

    def run(self, design: int, rng: np.random.Generator) -> np.ndarray:
        return self.means[design] + self.deviations[design] * rng.standard_normal(len(self.names))

    def choice(self, means: np.ndarray) -> set[int]:
        """The best feasible design or the front, if these were the true means."""
        rows = np.flatnonzero((means[:, self.objectives :] <= 0).all(axis=1))
        return set(rows[undominated(means[rows, : self.objectives])].tolist())


def ladder(limits: int, rng: np.random.Generator) -> Bed:
    """Each design costs 1 more than the last, and is 1 safer. The tenth is the first feasible one.

    With three limits, the cheaper designs break them in turn.
    """
    steps = np.arange(SIZE, dtype=float)
    excess = np.where(steps < 9, 8.5 - steps, np.maximum(8.5 - steps, -3.0))
    broken = steps[:, None] % limits == np.arange(limits)
    means = np.column_stack([steps, np.where(broken, excess[:, None], -2.0)])
    return Bed(rng.permutation(means), np.full(means.shape, 2.0))


def scattered(limits: int, rng: np.random.Generator) -> Bed:
    """Random means, where cheap designs tend to be infeasible, and deviations from 0.5 to 1.5.

    No mean is within 0.25 of a limit, and no feasible cost within 0.25 of the best.
    """
    while True:
        costs = rng.standard_normal(SIZE)
        excesses = rng.standard_normal((SIZE, limits)) - 0.5 * costs[:, None] - 0.3 * (limits - 1)
        excesses += 0.25 * np.sign(excesses)
        feasible = np.sort(costs[(excesses <= 0).all(axis=1)])
        if len(feasible) > 1 and feasible[1] - feasible[0] > 0.25:
            means = np.column_stack([costs, excesses])
            return Bed(means, rng.uniform(0.5, 1.5, means.shape))


def layers(rng: np.random.Generator) -> Bed:
    """A front of five designs 2 apart, with three copies that trail by 1, 3 and 5 in both."""
    front = 2.0 * np.column_stack([np.arange(5), np.arange(5)[::-1]])
    means = np.concatenate([front + lag for lag in (0, 1, 3, 5)])
    return Bed(rng.permutation(means), np.full(means.shape, 2.0), objectives=2)


def cloud(rng: np.random.Generator) -> Bed:
    """Two objectives that each put the designs 0.5 apart in a random order."""
    means = 0.5 * np.column_stack([rng.permutation(SIZE), rng.permutation(SIZE)])
    return Bed(means, rng.uniform(0.5, 1.5, means.shape), objectives=2)
