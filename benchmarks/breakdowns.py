"""How often a search stops for an outage or a limit on seeds, rightly and wrongly."""

from __future__ import annotations

import logging
import random
from collections.abc import Callable
from typing import Any

import numpy as np

import fewruns as fr
from benchmarks.report import publish, table

Fails = Callable[[float, int, int], bool]  # given the design, the seed and the number of the call
DESIGNS = fr.Designs([i / 8 for i in range(8)])


def at_random(rate: float) -> Fails:
    return lambda x, seed, call: random.Random(seed + 1).random() < rate


CASES: list[tuple[str, Fails, int, dict[str, Any]]] = [
    ("half of the runs, at random", at_random(0.5), 1000, {}),
    ("half of the seeds, with `crn=True`", at_random(0.5), 200, {"crn": True}),
    ("80% of the runs, at random", at_random(0.8), 200, {}),
    ("the best five designs", lambda x, seed, call: x < 0.6, 100, {}),
    ("every run after the 6th", lambda x, seed, call: call >= 6, 100, {}),
    ("every run after the 100th", lambda x, seed, call: call >= 100, 100, {}),
    ("seeds above 900,000,000", lambda x, seed, call: seed > 9e8, 100, {}),
    ("seeds above 32,767", lambda x, seed, call: seed > 32_767, 100, {}),
]


def search(fails: Fails, seed: int, **options: Any) -> tuple[bool, int]:
    """Whether it stopped early, and how many of its runs failed, refunded or not."""
    failed: list[bool] = []

    def f(x: float, seed: int) -> float | None:
        failed.append(fails(x, seed, len(failed)))
        return None if failed[-1] else x + random.Random(seed).gauss()

    best = fr.minimize(f, DESIGNS, budget=200, method="equal", seed=seed, **options)
    return best.stop_reason != "budget", sum(failed)


def main() -> None:
    logging.disable()
    rows = []
    for name, fails, times, options in CASES:
        stopped, failed = np.array([search(fails, seed, **options) for seed in range(times)]).T
        runs = f"{np.median(failed):.0f}", failed.max()
        rows.append([name, f"{stopped.sum()} of {times:,}", *runs])
    header = [
        "what fails, among 8 designs in 200 runs",
        "searches stopped",
        "failed runs: median",
        "most",
    ]
    publish("evidence/long-runs.md", "breakdowns", table(header, rows))


if __name__ == "__main__":
    main()
