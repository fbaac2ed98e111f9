"""What the Optuna sampler gains and costs, beside RandomSampler, into docs/evidence/adapters.md."""

from __future__ import annotations

import argparse
import time

import numpy as np
import optuna
from fewruns_optuna import Sampler, recommend

from benchmarks.report import mean_and_error, publish, repeat, table

METHODS = ("ocba-sb", "es", "taguchi-eda", "partition")
TRIALS, WINDOW = 5500, 500
optuna.logging.set_verbosity(optuna.logging.ERROR)


def picks_best(seed: int) -> tuple[bool, bool]:
    """Whether ocba-sb with `recommend`, and random sampling with `best_params`, find design 0."""
    rng = np.random.default_rng(seed)
    ours = optuna.create_study(sampler=Sampler("ocba-sb", budget=300, seed=seed))
    random = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed))
    for study in (ours, random):
        study.optimize(lambda t: rng.normal(t.suggest_categorical("design", range(10)), 6), 300)
    return recommend(ours).x == {"design": 0}, random.best_params == {"design": 0}


def milliseconds(method: str) -> tuple[np.ndarray, float]:
    """Our time for a trial and RandomSampler's by window, in turns, and our last 50 trials' sum."""
    rng = np.random.default_rng(0)

    def objective(trial: optuna.Trial) -> float:
        if method == "ocba-sb":
            return rng.normal(trial.suggest_int("design", 0, 9), 6)
        return rng.normal(sum(trial.suggest_float(f"x{i}", -5, 5) ** 2 for i in range(10)), 3)

    samplers = Sampler(method, budget=TRIALS + 50, seed=0), optuna.samplers.RandomSampler(0)
    studies = [optuna.create_study(sampler=sampler) for sampler in samplers]
    times = np.zeros((TRIALS // 50 + 1, 2))
    for turn, which in np.ndindex(times.shape):
        start = time.process_time()
        studies[which].optimize(objective, n_trials=50)
        times[turn, which] = (time.process_time() - start) / 50 * 1e3
    return times[:-1].reshape(-1, WINDOW // 50, 2).mean(axis=1), 50 * times[-1, 0]


def overhead() -> None:
    rows = []
    for method in METHODS:
        windows, last = milliseconds(method)
        cells = (f"{a - b:+.2f} ms ({a / b:.2f} times)" for a, b in windows[[0, -1]])
        rows.append([f"`{method}`", *cells, f"{last / 1000:.2f} s"])
    header = ["", "first 500 trials", "trials 5,000 to 5,500", "the last 50 in all"]
    publish("evidence/adapters.md", "overhead", table(header, rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=1000)
    studies = parser.parse_args().studies
    overhead()
    shares, errors = mean_and_error(repeat(picks_best, studies))
    names = "`ocba-sb` and `recommend(study)`", "`RandomSampler` and `study.best_params`"
    rows = [[n, f"{s:.1%} ± {e:.1%}"] for n, s, e in zip(names, shares, errors, strict=True)]
    publish(
        "evidence/adapters.md",
        "best-of-ten",
        table(["", f"picks the best, in {studies:,} studies"], rows),
    )


if __name__ == "__main__":
    main()
