"""Linz, Huang and Zabinsky, section 3: how often the chosen box holds the minimum."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import fewruns as fr
from benchmarks.report import publish, repeat, table

REPEATS = 200
ROOT_2PI = math.sqrt(2 * math.pi)


def _valley_and_spike(x: float) -> float:
    return -(16 * math.exp(-((x - 5) ** 2) / 2) + 20 * math.exp(-200 * (x - 2) ** 2)) / ROOT_2PI


def h1(x: np.ndarray) -> float:
    return _valley_and_spike(x[0]) + _valley_and_spike(x[1])


def h2(x: np.ndarray) -> float:
    return -sum(
        math.exp(-(v**2) / (4 * i)) / math.sqrt(4 * i * math.pi) for i, v in enumerate(x, 1)
    )


def h3(x: np.ndarray) -> float:
    """The printed centres lie outside the domain. This puts the minimum where the text has it."""
    steps = (
        2 if abs(v) <= 1 else math.sqrt(i) * math.exp(-(v**2) / 2) / ROOT_2PI
        for i, v in enumerate(x[1:], 2)
    )
    return _valley_and_spike(x[0] + 4) - sum(steps)


class Problem(NamedTuple):
    f: Callable[[np.ndarray], float]
    low: float
    high: float
    optimum: tuple[float, ...]
    n0: int
    batch: int
    budgets: tuple[int, ...]


PROBLEMS = {
    "H1": Problem(h1, 1, 7, (2, 2), 200, 50, (1000, 4000)),
    "H2": Problem(h2, -3, 3, (0, 0, 0), 1000, 200, (1400, 2200)),
    "H3": Problem(h3, -3, 3, (-2, 0, 0), 1000, 200, (1400, 2200)),
}


def picks_right_box(problem: Problem, budget: int, seed: int, **options: Any) -> bool:
    bounds = [(problem.low, problem.high)] * len(problem.optimum)
    opt = fr.PartitionSearch(bounds, budget=budget, seed=seed, **options)
    while not opt.done:
        trial = opt.ask()
        opt.tell(trial, problem.f(trial.x))
    return all(low <= v <= high for (low, high), v in zip(opt.box, problem.optimum, strict=True))


def uniform_picks_right_box(problem: Problem, budget: int, seed: int) -> bool:
    shape = (budget, len(problem.optimum))
    points = np.random.default_rng(seed).uniform(problem.low, problem.high, shape)
    cells = (np.array([min(points, key=problem.f), problem.optimum]) - problem.low) // 2
    return bool((cells[0] == cells[1]).all())


def right_boxes() -> None:
    lookaheads, rows = ("none", "apcs0", "apcs1"), []
    for name, problem in PROBLEMS.items():
        for budget in problem.budgets:
            published = partial(
                picks_right_box, problem, budget, n0=problem.n0, batch=problem.batch, paper=True
            )
            experiments = [partial(published, lookahead=lookahead) for lookahead in lookaheads]
            experiments += [partial(uniform_picks_right_box, problem, budget)]
            rows.append([name, budget, *(f"{repeat(e, REPEATS).mean():.2f}" for e in experiments)])
    header = ["", "T", *(f"paper, `{name}`" for name in lookaheads), "uniform sampling"]
    publish("evidence/papers.md", "partition", table(header, rows))
