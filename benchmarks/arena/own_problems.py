"""Our own small simulation models, with skewed or uneven noise, kinks, and scales that mislead.

Each is vectorised over replications, and its truth is the mean of many fixed ones.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from benchmarks.arena.problems import Point, Problem, Simulator, bbob

Model = Callable[[Point, np.random.Generator, int], np.ndarray]


def simulated(model: Model, lower: list[float], upper: list[float], reps: int = 4000) -> Problem:
    def simulator(seed: int) -> Simulator:
        rng = np.random.default_rng([seed, len(lower)])
        return lambda x: float(model(x, rng, 1)[0])

    def truth(x: Point) -> float:
        return float(model(x, np.random.default_rng(9999), reps).mean())

    return Problem(np.array(lower, float), np.array(upper, float), simulator, truth)


def restock(x: Point, rng: np.random.Generator, n: int) -> np.ndarray:
    """Order up to x[0] + x[1] below a stock of x[0]. Deliveries lag, and demand is lumpy."""
    stock, on_the_way, cost = np.full(n, x[0]), [np.zeros(n), np.zeros(n)], np.zeros(n)
    for demand in rng.gamma(0.7, 40, (40, n)):
        stock = stock + on_the_way.pop(0) - demand
        position = stock + on_the_way[0]
        on_the_way.append(np.where(position < x[0], x[0] + x[1] - position, 0))
        cost += np.maximum(stock, 0) + 12 * np.maximum(-stock, 0) + 150 * (on_the_way[-1] > 0)
    return cost / 40


def newsstand(x: Point, rng: np.random.Generator, n: int) -> np.ndarray:
    """Five products with log-normal demand. A shortage costs more than a leftover."""
    demand = rng.lognormal(np.log([20, 35, 50, 15, 60]), 0.4, (n, 3, 5))
    return (np.maximum(x - demand, 0) + 4 * np.maximum(demand - x, 0)).sum(axis=2).mean(axis=1)


def tandem(x: Point, rng: np.random.Generator, n: int) -> np.ndarray:
    """The rates of three servers in a row: they cost money, and slow ones build a long queue."""
    times = arrivals = rng.exponential(1, (n, 80)).cumsum(axis=1)
    for rate in x:
        work = rng.exponential(1 / rate, (n, 80))
        done = work.cumsum(axis=1)
        times = done + np.maximum.accumulate(times - done + work, axis=1)
    return (times - arrivals).mean(axis=1) + x @ [0.5, 1.0, 2.0]


def overhaul(x: Point, rng: np.random.Generator, n: int) -> np.ndarray:
    """When to replace four parts. A breakdown is rare and dear, so the median misleads."""
    lives = np.array([3, 5, 8, 6]) * rng.weibull(3, (n, 6, 4))
    return (1 / x + (12 * (lives < x) / x).mean(axis=1)).sum(axis=1)


def project(x: Point, rng: np.random.Generator, n: int) -> np.ndarray:
    """The mean durations of eight tasks in three stages. Short ones cost more."""
    tasks = rng.gamma(2, 0.5, (n, 8)) * x
    stages = (tasks[:, :3], tasks[:, 3:5], tasks[:, 5:])
    return sum(stage.max(axis=1) for stage in stages) + (np.arange(1, 9) / x).sum()


def far_end(x: Point, rng: np.random.Generator, n: int) -> np.ndarray:
    """Bounds that span decades, around a minimum that a log scale would squeeze into a corner."""
    offsets = (x - [850, 700, 920, 780]) / 150
    return np.log1p(offsets**2).sum() + 0.2 * rng.standard_normal(n)


OWN_PROBLEMS: dict[str, Callable[[], Problem]] = {
    "restock-2d": lambda: simulated(restock, [1, 1], [600, 600]),
    "tandem-3d": lambda: simulated(tandem, [0.5] * 3, [8] * 3),
    "overhaul-4d": lambda: simulated(overhaul, [0.3] * 4, [8] * 4, reps=20_000),
    "far-end-4d": lambda: simulated(far_end, [1] * 4, [1000] * 4),
    "newsstand-5d": lambda: simulated(newsstand, [0] * 5, [150] * 5),
    "project-8d": lambda: simulated(project, [0.2] * 8, [20] * 8),
    "peaks-3d": lambda: bbob(22, 3, "normal", instance=2),
    "valley-4d": lambda: bbob(9, 4, "growing", instance=2),
    "schaffer-5d": lambda: bbob(17, 5, "heavy", instance=2),
    "ridge-8d": lambda: bbob(13, 8, "growing", instance=2),
    "sector-12d": lambda: bbob(6, 12, "normal", instance=2),
    "ellipsoid-20d": lambda: bbob(2, 20, "normal", instance=2),
}
