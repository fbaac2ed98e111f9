"""Other problems of the rough set's kinds. `instance` moves each one's optimum at random."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from benchmarks.arena.problems import Point, Problem, Simulator
from benchmarks.arena.rough import unit_box

Run = Callable[[Point, Generator], float]


def _normal(truth: Simulator, deviation: float) -> Run:
    return lambda x, rng: rng.normal(truth(x), deviation)


def more_rough(instance: int = 0) -> dict[str, Callable[[], Problem]]:
    draws = np.random.default_rng([instance, 12])

    def distance(dim: int, among: int | None = None) -> Simulator:
        """The squared distance from a random centre, along `dim` axes of random scales."""
        axes = draws.permutation(among or dim)[:dim]
        centre, scales = draws.uniform(0.15, 0.85, dim), np.exp(draws.uniform(-0.3, 0.3, dim))
        return lambda x: float((((x[axes] - centre) * scales) ** 2).sum())

    def chance(dim: int, shape: Callable[[float], float]) -> Callable[[], Problem]:
        gap = distance(dim)
        return unit_box(
            dim, lambda x: shape(gap(x)), lambda x, rng: rng.random() < shape(gap(x)), shape(0)
        )

    def shaped(
        dim: int, shape: Callable[[float], float], deviation: float, among: int | None = None
    ) -> Callable[[], Problem]:
        gap = distance(dim, among)

        def truth(x: Point) -> float:
            return shape(gap(x))

        return unit_box(among or dim, truth, _normal(truth, deviation), shape(0))

    arrivals, misread, stock, delay = distance(3), distance(3), distance(3), distance(5)
    kinks, terraces = draws.uniform(0.15, 0.85, 6), draws.uniform(0.15, 0.85, 4)
    side = int(draws.integers(2))

    def defects(x: Point) -> float:
        return 0.5 + 10 * np.sqrt(arrivals(x) + 0.01) - 1

    def glitchy(x: Point, rng: Generator) -> float:
        wild = rng.choice([-1, 1]) * rng.uniform(100, 1e4)
        return wild if rng.random() < 0.06 else rng.normal(np.log1p(8 * misread(x)), 0.08)

    def margin(x: Point) -> float:
        return x[3] if side else 1 - x[3]

    def upkeep(x: Point) -> float:
        return 3 * stock(x) + 2 * margin(x)

    def outage(x: Point) -> float:
        return 0.3 * (1 - margin(x)) ** 4

    def ridges(x: Point) -> float:
        return float(np.abs(x - kinks) @ np.geomspace(1, 4, 6))

    def steps(x: Point) -> float:
        return float(np.floor(15 * np.linalg.norm(x - terraces)))

    return {
        "hits-3d": chance(3, lambda gap: 0.9 - 0.7 / (1 + gap / 0.08)),
        "faults-4d": chance(4, lambda gap: 0.05 + 0.85 * np.tanh(2 * gap)),
        "defects-3d": unit_box(3, defects, lambda x, rng: rng.poisson(defects(x)), 0.5),
        "crater-2d": shaped(2, lambda gap: min(np.sqrt(gap) / 0.12, 1), 0.08),
        "hollow-4d": shaped(4, lambda gap: 1 - np.exp(-gap / 0.04), 0.04),
        "misreads-3d": unit_box(3, lambda x: np.log1p(8 * misread(x)), glitchy, 0),
        # The best margin is 1 - (1 / 9) ** (1 / 3), where the two slopes cancel.
        "outage-4d": unit_box(
            4,
            lambda x: upkeep(x) + 15 * outage(x),
            lambda x, rng: rng.normal(upkeep(x), 0.05) + 15 * (rng.random() < outage(x)),
            2 - 1.5 * 9 ** (-1 / 3),
        ),
        "delays-5d": unit_box(
            5,
            lambda x: np.exp(4 * delay(x)),
            lambda x, rng: np.exp(4 * delay(x)) * rng.gamma(5, 0.2),
            1,
        ),
        "terraces-4d": unit_box(4, steps, _normal(steps, 0), 0),
        "ridges-6d": unit_box(6, ridges, _normal(ridges, 0.1), 0),
        "three-matter-25d": shaped(3, lambda gap: 1 - 1 / (1 + gap / 0.1), 0.04, among=25),
        "six-matter-50d": shaped(6, lambda gap: np.sqrt(gap + 0.05), 0.03, among=50),
    }


MORE_ROUGH = more_rough()
