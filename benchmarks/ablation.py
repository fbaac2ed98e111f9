"""What each published idea is worth: a default with it, and with only that idea switched off."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.arena import scoring
from benchmarks.arena.more_rough import MORE_ROUGH
from benchmarks.arena.own_problems import OWN_PROBLEMS
from benchmarks.arena.problems import PROBLEMS
from benchmarks.arena.rough import ROUGH
from benchmarks.report import publish, table

SETS = {"arena": PROBLEMS, "rough": ROUGH, "own": OWN_PROBLEMS | MORE_ROUGH}
SLOW = ("inventory-2d", "gamma-fit-2d", "ambulance-4d", "activity-net-13d")  # SimOpt's models
SEEDS = {  # by budget and problem
    200: {label: 4 if label in SLOW else 10 for label in scoring.EVERY_PROBLEM},
    2000: {
        label: 2 for label in [*PROBLEMS, *ROUGH, *list(SETS["own"])[1::4]] if label not in SLOW
    },
}
WORTHWHILE = 0.15
MINIMUM_ERROR = 0.22  # of a sample minimum, in lengths of the tail: the best of four tried
LEVELS = np.random.default_rng(0)  # each search seeds it again
Logs = dict[str, list[float]]


def sample_minima(cells: np.ndarray, costs: np.ndarray, intervals: int) -> tuple[Any, Any]:
    """Each interval's lowest cost, with an error that shrinks as its runs grow."""
    runs, dimension = cells.shape
    worked = costs[np.isfinite(costs)]
    tail = worked[min(max(3, min(int(0.4 * runs), int(2 * runs**0.5) + 3)), len(worked) - 1)]
    slots = (cells + intervals * np.arange(dimension)).ravel()
    minima = np.ones(dimension * intervals)
    np.minimum.at(minima, slots, ((costs - worked[0]) / (tail - worked[0] or 1)).repeat(dimension))
    errors = MINIMUM_ERROR * np.sqrt(
        runs / intervals / np.bincount(slots, minlength=len(minima)).clip(1)
    )
    return minima.reshape(dimension, -1), errors.reshape(dimension, -1)


def random_levels(rows: int) -> np.ndarray:
    """Columns that are not orthogonal. The runs still form a Latin hypercube."""
    return LEVELS.choice([-1, 1], (rows, rows - 1))


class Without(NamedTuple):
    """`patches` replace functions of `fewruns.strategies`, where no option would serve a user."""

    method: str
    instead: str
    options: dict[str, Any] = {}  # noqa: RUF012 (never changed)
    patches: dict[str, Any] = {}  # noqa: RUF012


IDEAS = {
    "OCBA-sb": Without("es", '`resampling="equal"`', {"resampling": "equal"}),
    "CSA": Without(
        "es", "a fixed step size", patches={"es.mutation.Mutation._log_growth": lambda *_: 0.0}
    ),
    "Lookahead": Without("partition", '`lookahead="none"`', {"lookahead": "none"}),
    "Weibull fit": Without(
        "partition",
        "the sample minimum",
        patches={"partition.revisiting.interval_minima": sample_minima},
    ),
    "Orthogonal array": Without(
        "taguchi-eda",
        "a Latin hypercube",
        patches={"taguchi.exploration.orthogonal_array": random_levels},
    ),
    "ε-greedy step": Without("taguchi-eda", "`epsilon=0`", {"epsilon": 0}),
}


def run_once(name: str, label: str, budget: int, seed: int) -> scoring.Row:
    """`name` is a method, or an idea to switch off."""
    without = IDEAS.get(name) or Without(name, "")
    variant = {"method": without.method, **without.options}
    LEVELS.bit_generator.state = np.random.default_rng(seed).bit_generator.state
    with ExitStack() as stack:
        stack.enter_context(patch.dict(scoring.VARIANTS, {name: variant}))
        for target, replacement in without.patches.items():
            stack.enter_context(patch(f"fewruns.strategies.{target}", replacement))
        return scoring.run_once(name, label, budget, seed)


def jobs(budget: int) -> Iterator[tuple[str, str, int, int]]:
    for name in [*dict.fromkeys(without.method for without in IDEAS.values()), *IDEAS]:
        for label, seeds in SEEDS[budget].items():
            for seed in range(seeds):
                yield name, label, budget, seed


def gain(default: Logs, without: Logs, labels: Any) -> tuple[float, float]:
    """The share of the regret that the idea removes, and its standard error over paired seeds."""
    changes = {label: list(np.subtract(default[label], without[label])) for label in without}
    mean, error = scoring.overall(changes, [label for label in labels if label in changes])
    return 1 - math.exp(mean), error * math.exp(mean)


def report(budget: int, rows: list[scoring.Row]) -> None:
    logs, lines = scoring.log_regrets(rows, budget), []
    for idea, without in IDEAS.items():
        pair = logs[without.method], logs[idea]
        regrets = (math.exp(scoring.overall(each, list(each))[0]) for each in pair)
        share, error = gain(*pair, pair[0])
        mark = "**" if share >= max(WORTHWHILE, 2 * error) else ""
        by_set = ("{:+.0%} ± {:.0%}".format(*gain(*pair, labels)) for labels in SETS.values())
        lines.append(
            [
                f"{idea} in `{without.method}`",
                without.instead,
                *(f"{regret:.4f}" for regret in regrets),
                f"{mark}{share:+.0%} ± {error:.0%}{mark}",
                *by_set,
            ]
        )
    header = ["Idea", "Replaced by", "With", "Without", "Gain", *SETS]
    publish("evidence/published-methods.md", f"ablation-{budget}", table(header, lines))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", type=int, choices=list(SEEDS), default=list(SEEDS))
    for runs in parser.parse_args().only:
        with ProcessPoolExecutor() as pool:
            report(runs, list(pool.map(run_once, *zip(*jobs(runs), strict=True), chunksize=10)))
