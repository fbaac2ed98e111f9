"""What `crn=True` gains where a seed couples the runs, and what it costs where it does not."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

import fewruns as fr
from benchmarks.arena.scoring import FLOOR, HERE, problem_named
from benchmarks.mixed import hospital_truth
from benchmarks.report import mean_and_error, publish, repeat, table
from examples import hospital

COUPLED = ["inventory-2d", "gamma-fit-2d", "ambulance-4d", "activity-net-13d", "hospital"]
UNCOUPLED = ["gamma-fit-2d", "activity-net-13d", "buchholz-2d", "gallagher-3d", "sphere-10d"]
SEEDS = 8


class Task(NamedTuple):
    space: Any
    simulate: Callable[[Any, int], float]
    truth: Callable[[Any], float]
    best: float
    typical: float


def hospital_references() -> dict[str, float]:
    """The entry in reference.json: the end of a long search, and the median of random plans."""
    long = fr.minimize(
        hospital.cost, hospital.SPACE, budget=1000, seed=0, crn=True, x0=hospital.STARTING_PLAN
    )
    spread = fr.create("partition", hospital.SPACE, budget=1000, seed=0)  # which starts at random
    costs = [np.mean(hospital.measure(spread.ask().x, 4)) for _ in range(51)]
    return {"best": hospital_truth(long.x), "typical": float(np.median(costs))}


@cache
def task(label: str) -> Task:
    reference = json.loads((HERE / "reference.json").read_text())[label]
    if label == "hospital":
        return Task(hospital.SPACE, hospital.cost, hospital_truth, **reference)
    problem = problem_named(label)
    space = list(zip(problem.lower, problem.upper, strict=True))
    return Task(space, lambda x, seed: problem.simulator(seed)(x), problem.truth, **reference)


def log_regret(label: str, crn: bool, coupled: bool, seed: int) -> float:
    space, simulate, truth, best, typical = task(label)
    opt = fr.create("auto", space, budget=200, seed=seed, crn=crn)
    while not opt.done:
        trial = opt.ask()
        opt.tell(
            trial, simulate(trial.x, trial.seed if coupled else 10_000 + 200 * seed + trial.id)
        )
    return float(np.log(max((truth(opt.recommend().x) - best) / (typical - best), FLOOR)))


def rows(labels: list[str], coupled: bool) -> list[list[str]]:
    logs = np.array(
        [
            [repeat(partial(log_regret, label, crn, coupled), SEEDS) for crn in (False, True)]
            for label in labels
        ]
    )
    lines = []
    for name, each in [*zip(labels, logs, strict=True), ("**all**", logs.mean(axis=0))]:
        (without, using), errors = mean_and_error(each.T)
        ratio = f"{np.exp(using - without):.2f} ± {np.hypot(*errors):.0%}"
        lines.append([name, f"{np.exp(without):.4f}", f"{np.exp(using):.4f}", ratio])
    return lines


def main() -> None:
    header = ["", "without", "with `crn=True`", "ratio"]
    publish("evidence/benchmarks.md", "crn-coupled", table(header, rows(COUPLED, coupled=True)))
    publish(
        "evidence/benchmarks.md", "crn-uncoupled", table(header, rows(UNCOUPLED, coupled=False))
    )


if __name__ == "__main__":
    main()
