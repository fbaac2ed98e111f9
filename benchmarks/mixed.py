"""`auto` beside Optuna's TPE on mixed spaces, into docs/evidence/benchmarks.md."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import optuna

import fewruns as fr
from benchmarks.report import mean_and_error, publish, repeat, table
from examples import hospital

BUDGET = 200
Setting = dict[str, Any]


class Problem(NamedTuple):
    space: dict[str, Any]
    simulate: Callable[[Setting, int], float]
    truth: Callable[[Setting], float]
    seeds: int


def training(x: Setting) -> float:
    """The best rate depends on the solver."""
    best_rate, handicap = {"plain": (-1, 0.6), "momentum": (-2, 0.3), "adaptive": (-3.5, 0)}[
        x["solver"]
    ]
    cost = handicap + math.log1p((math.log10(x["rate"]) - best_rate) ** 2)
    cost += 0.1 * (math.log2(x["width"]) - 7) ** 2 + 0.1 * abs(x["depth"] - 5)
    return cost + 0.3 * (x["shape"] != "c") + (x["dropout"] - 0.2) ** 2


def plant(x: Setting) -> float:
    """Six stations, each with a kind of machine that has its own best buffer size."""
    kinds = [(x[f"kind{i}"] + i) % 4 for i in range(6)]
    return sum(0.25 * k + abs(x[f"buffer{i}"] - 3 - 2 * i - k) / 10 for i, k in enumerate(kinds))


def with_noise(truth: Callable[[Setting], float], x: Setting, seed: int) -> float:
    return truth(x) + 0.2 * (np.random.default_rng(seed).exponential() - 1)


def hospital_truth(plan: Setting) -> float:
    return float(np.mean(hospital.measure(plan, 40)))


TRAINING = {
    "rate": fr.Float(1e-6, 1, log=True),
    "width": fr.Int(4, 2048, log=True),
    "depth": fr.Int(1, 12),
    "dropout": fr.Float(0, 0.8, step=0.05),
    "solver": fr.Choice(["plain", "momentum", "adaptive"]),
    "shape": fr.Choice(list("abcde")),
}
PLANT = {f"kind{i}": fr.Choice(range(4)) for i in range(6)} | {
    f"buffer{i}": fr.Int(0, 20) for i in range(6)
}
PROBLEMS = {
    "training, 6 variables": Problem(TRAINING, partial(with_noise, training), training, 10),
    "plant, 12 variables": Problem(PLANT, partial(with_noise, plant), plant, 10),
    "hospital, 29 variables": Problem(hospital.SPACE, hospital.cost, hospital_truth, 8),
}


def suggest(trial: optuna.Trial, name: str, v: fr.Float | fr.Int | fr.Choice) -> Any:
    if isinstance(v, fr.Choice):
        return trial.suggest_categorical(name, v.values)
    ranged = trial.suggest_int if isinstance(v, fr.Int) else trial.suggest_float
    return ranged(name, v.low, v.high, step=v.step, log=v.log)


def both(problem: Problem, seed: int) -> tuple[float, float]:
    def objective(trial: optuna.Trial) -> float:
        x = {name: suggest(trial, name, variable) for name, variable in problem.space.items()}
        return problem.simulate(x, seed * BUDGET + trial.number)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(objective, n_trials=BUDGET)
    ours = fr.minimize(problem.simulate, problem.space, budget=BUDGET, seed=seed, progress=False)
    return problem.truth(ours.x), problem.truth(study.best_params)


def main() -> None:
    rows = []
    for name, problem in PROBLEMS.items():
        means, errors = mean_and_error(repeat(partial(both, problem), problem.seeds))
        digits = 0 if means.max() > 100 else 3
        cells = (f"{m:.{digits}f} ± {e:.{digits}f}" for m, e in zip(means, errors, strict=True))
        rows.append([name, problem.seeds, *cells])
    publish("evidence/benchmarks.md", "mixed", table(["", "seeds", "**auto**", "optuna-tpe"], rows))


if __name__ == "__main__":
    main()
