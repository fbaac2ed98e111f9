"""The CPU time of a search with several outputs, over one's: `python -m benchmarks.goals.cost`."""

from __future__ import annotations

import time

import numpy as np

import fewruns as fr
from benchmarks.goals import PAGE
from benchmarks.report import publish, table

DIMENSION, BUDGET, SEEDS = 5, 200, 3
CENTRES = np.random.default_rng(0).uniform(0.2, 0.8, (30, DIMENSION))
NAMES = [f"y{i}" for i in range(len(CENTRES))]
GOALS = {
    "one output": (1, {"objective": "y0"}),
    "1 limited output": (2, {"objective": "y0", "constraints": ["y1 <= 0.2"]}),
    "3 limited outputs": (
        4,
        {"objective": "y0", "constraints": [f"{y} <= 0.3" for y in NAMES[1:4]]},
    ),
    "3 objectives": (3, {"objective": NAMES[:3]}),
    "a formula of 30 outputs": (30, {"objective": " + ".join(f"({y} - 0.2)**2" for y in NAMES)}),
}


def seconds(count: int, goal: dict, seed: int) -> float:
    rng, start = np.random.default_rng(seed), time.process_time()

    def simulate(x: np.ndarray) -> dict[str, float]:
        means = ((x - CENTRES[:count]) ** 2).sum(axis=1)
        return dict(zip(NAMES, rng.normal(means, 0.05), strict=False))

    fr.minimize(simulate, [(0, 1)] * DIMENSION, budget=BUDGET, seed=seed, progress=False, **goal)
    return time.process_time() - start


def main() -> None:
    seconds(*GOALS["1 limited output"], seed=0)  # loads the libraries
    times = np.mean([[seconds(*goal, seed) for goal in GOALS.values()] for seed in range(SEEDS)], 0)
    rows = [
        [label, f"{own:.1f}", f"{own / times[0]:.1f}"]
        for label, own in zip(GOALS, times, strict=True)
    ]
    publish(PAGE, "cost", table(["goal", "CPU seconds", "ratio"], rows))


if __name__ == "__main__":
    main()
