"""`auto` on the arena through each adapter, beside a direct loop, for docs/evidence/adapters.md."""

from __future__ import annotations

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import fewruns_nevergrad
import fewruns_optuna
import nevergrad as ng
import numpy as np
import optuna

from benchmarks.arena import scoring
from benchmarks.arena.problems import PROBLEMS, Point, Problem, Simulator
from benchmarks.report import mean_and_error, publish, table

optuna.logging.set_verbosity(optuna.logging.ERROR)


def direct(simulate: Simulator, p: Problem, budget: int, seed: int) -> Point:
    return scoring.ours("auto", simulate, p, budget, seed).x


def through_optuna(simulate: Simulator, p: Problem, budget: int, seed: int) -> Point:
    """With no `search_space`. With one, the trials are those of the direct loop."""
    ranges = {f"x{i:02}": ends for i, ends in enumerate(zip(p.lower, p.upper, strict=True))}

    def objective(trial: optuna.Trial) -> float:
        return simulate(np.array([trial.suggest_float(n, *ends) for n, ends in ranges.items()]))

    study = optuna.create_study(sampler=fewruns_optuna.Sampler(budget=budget, seed=seed))
    study.optimize(objective, n_trials=budget)
    best = fewruns_optuna.recommend(study).x
    return np.array([best[name] for name in ranges])


def through_nevergrad(simulate: Simulator, p: Problem, budget: int, seed: int) -> Point:
    array = ng.p.Array(shape=p.lower.shape, lower=p.lower, upper=p.upper)
    array.random_state = np.random.RandomState(seed)
    return fewruns_nevergrad.Fewruns("auto")(array, budget=budget).minimize(simulate).value


ROUTES = {"direct": direct, "optuna": through_optuna, "nevergrad": through_nevergrad}


def log_regret(route: str, label: str, budget: int, seed: int) -> float:
    problem = scoring.problem_named(label)
    answer = ROUTES[route](problem.simulator(seed), problem, budget, seed)
    row = {"solver": route, "problem": label, "budget": budget, "truth": problem.truth(answer)}
    return scoring.log_regrets([row], budget)[route][label][0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--budget", type=int, default=200)
    args = parser.parse_args()
    jobs = product(ROUTES, PROBLEMS, [args.budget], range(args.seeds))
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(log_regret, *zip(*jobs, strict=True)))
    plain, *adapted = np.reshape(found, (len(ROUTES), -1))
    header = ["adapter", "runs", "pairs", "direct loop", "through the adapter", "ratio"]
    rows = []
    for route, logs in zip(list(ROUTES)[1:], adapted, strict=True):
        gap, error = mean_and_error(logs - plain)
        regrets = (f"{np.exp(each.mean()):.4f}" for each in (plain, logs))
        rows.append(
            [route.title(), args.budget, len(logs), *regrets, f"{np.exp(gap):.2f} ± {error:.0%}"]
        )
    publish("evidence/adapters.md", "arena", table(header, rows))


if __name__ == "__main__":
    main()
