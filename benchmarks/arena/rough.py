"""Problems whose output is not a smooth bowl with normal noise: 0/1 results, counts, plateaus,
stairs, glitches, rare losses and idle variables."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from benchmarks.arena.problems import Point, Problem, Simulator


def unit_box(
    dim: int, truth: Simulator, run: Callable[[Point, Generator], float], best: float | None
) -> Callable[[], Problem]:
    def simulator(seed: int) -> Simulator:
        rng = np.random.default_rng([seed, dim, 5])
        return lambda x: float(run(np.asarray(x), rng))

    return lambda: Problem(
        np.zeros(dim),
        np.ones(dim),
        simulator,
        lambda x: float(truth(np.asarray(x))),
        known_best=best,
    )


def gap(x: Point, *centre: float) -> float:
    return float(((x[: len(centre)] - centre) ** 2).sum())


def loses(x: Point) -> float:
    return 0.95 - 0.8 * np.exp(-gap(x, 0.2, 0.75) / 0.06)


def breaks(x: Point) -> float:
    return 1 / (1 + np.exp(2.5 - 6 * gap(x, 0.7, 0.25, 0.35, 0.8, 0.6)))


def crashes(x: Point) -> float:
    return 0.2 + 6 * gap(x, 0.3, 0.7, 0.8, 0.25)


def plateau(x: Point) -> float:
    return min(gap(x, 0.68, 0.27, 0.61) / 0.03, 1)


def bowl(x: Point) -> float:
    return gap(x, 0.2, 0.75, 0.3, 0.65)


def queue(x: Point) -> float:
    """The waits at four stations. They explode once a station is too slow."""
    spare = 4 * x - [1, 1.8, 0.7, 2.2]
    return np.where(spare > 0.02, 0.3 / np.maximum(spare, 0.02), 15 - 30 * (spare - 0.02)).sum()


def flood(x: Point) -> float:
    """The chance of a rare loss of 20. A search that throws out large values builds too low."""
    return 0.4 * np.exp(-5 * x[0])


def worst_part(x: Point) -> float:
    return np.abs(x - [0.3, 0.8, 0.55, 0.2, 0.7, 0.35, 0.6, 0.75]).max()


def few_matter(x: Point) -> float:
    near, far = (
        gap(x[[3, 17, 22, 38]], 0.75, 0.2, 0.3, 0.8),
        gap(x[[3, 17, 22, 38]], 0.25, 0.7, 0.6, 0.3),
    )
    return 1 - max(np.exp(-near / 0.2), 0.6 * np.exp(-far / 0.3))


def stairs(x: Point) -> float:
    return np.floor(12 * np.abs(x - [0.15, 0.8, 0.3, 0.62, 0.9, 0.27])).sum()


def dike(x: Point) -> float:
    return 4 * x[0] + 4 * gap(x[1:], 0.3, 0.7)


ROUGH = {
    "wins-2d": unit_box(2, loses, lambda x, rng: rng.random() < loses(x), 0.15),
    "plateau-3d": unit_box(3, plateau, lambda x, rng: rng.normal(plateau(x), 0.05), 0),
    "rare-loss-3d": unit_box(
        3,
        lambda x: dike(x) + 20 * flood(x),
        lambda x, rng: rng.normal(dike(x), 0.1) + 20 * (rng.random() < flood(x)),
        None,
    ),
    "counts-4d": unit_box(4, crashes, lambda x, rng: rng.poisson(crashes(x)), 0.2),
    "glitch-4d": unit_box(
        4, bowl, lambda x, rng: 1e6 if rng.random() < 0.05 else rng.normal(bowl(x), 0.03), 0
    ),
    "overload-4d": unit_box(
        4,
        lambda x: 4 * x.sum() + queue(x),
        lambda x, rng: 4 * x.sum() + queue(x) * rng.gamma(3, 1 / 3),
        None,
    ),
    "breakage-5d": unit_box(
        5, breaks, lambda x, rng: rng.random() < breaks(x), 1 / (1 + np.exp(2.5))
    ),
    "stairs-6d": unit_box(6, stairs, lambda x, rng: stairs(x), 0),
    "worst-part-8d": unit_box(8, worst_part, lambda x, rng: rng.normal(worst_part(x), 0.03), 0),
    "few-matter-40d": unit_box(40, few_matter, lambda x, rng: rng.normal(few_matter(x), 0.05), 0),
}
